package simulation

import (
	"flag"
	"testing"
)

var (
	schedules = flag.Uint64("schedules", 2000, "how many schedules to run, with seeds from 1")
	replay    = flag.Uint64("seed", 0, "run only this schedule, and print each step")
)

// Of the first realSeeds schedules, one in realShare has real signatures.
const realSeeds, realShare = 2000, 10

type event int

const (
	honestSchedules event = iota // these three are in the order of the cheats
	cheatingPayerSchedules
	cheatingPayeeSchedules
	steps
	rounds
	vouchers
	refusals
	fullWindows
	payerCrashes
	payeeCrashes
	restores
	reorganisations
	topUpsUndone
	keysFromChain
	voids
	recoveries
	events
)

type tally [events]int64

var eventNames = [events]string{
	honestSchedules:        "schedules with no cheat",
	cheatingPayerSchedules: "schedules with a cheating payer",
	cheatingPayeeSchedules: "schedules with a cheating payee",
	steps:                  "steps checked",
	rounds:                 "rounds computed",
	vouchers:               "vouchers signed",
	refusals:               "vouchers refused",
	fullWindows:            "windows filled",
	payerCrashes:           "payer crashes",
	payeeCrashes:           "payee crashes",
	restores:               "backups restored",
	reorganisations:        "reorganisations",
	topUpsUndone:           "confirmed top-ups undone",
	keysFromChain:          "keys read from the chain",
	voids:                  "vouchers voided",
	recoveries:             "honest pairs that went on after the faults",
}

func newWorld(seed uint64, total *tally) *world {
	return &world{tally: total, notary: notary{secp256k1: seed <= realSeeds && seed%realShare == 0}}
}

func TestGuaranteesHoldAfterEveryStep(t *testing.T) {
	var total tally
	if *replay != 0 {
		w := newWorld(*replay, &total)
		w.trace = t.Logf
		if err := w.run(*replay); err != nil {
			t.Fatal(err)
		}
		return
	}
	for seed := uint64(1); seed <= *schedules; seed++ {
		if err := newWorld(seed, &total).run(seed); err != nil {
			t.Fatalf("%v\nsee its steps with -seed %d", err, seed)
		}
	}
	for e, n := range total {
		t.Logf("%11d %s", n, eventNames[e])
		if n == 0 {
			t.Errorf("the schedules are too tame: no %s", eventNames[e])
		}
	}
	if total[recoveries] < total[honestSchedules]/2 {
		t.Error("most honest pairs were excused from making progress")
	}
}

func TestASeedDecidesItsSchedule(t *testing.T) {
	for seed := uint64(1); seed <= 50; seed++ {
		var first, withRealSignatures tally
		if err := (&world{tally: &first}).run(seed); err != nil {
			t.Fatal(err)
		}
		if err := (&world{tally: &withRealSignatures, notary: notary{secp256k1: true}}).run(seed); err != nil {
			t.Fatal(err)
		}
		if first != withRealSignatures {
			t.Fatalf("seed %d gave %v, and then %v", seed, first, withRealSignatures)
		}
	}
}
