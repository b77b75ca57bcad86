package devnet

import (
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/node/devnet"
)

func TestJobLeavesACheatAndTheLogSaysWhatItCost(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		experiment devnet.Experiment
		cheatGets  uint64 // payments
	}{
		"stall":    {devnet.Experiment{Stall: 1}, 1},
		"keep key": {devnet.Experiment{KeepKey: 1}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, log := startPair(t, c.experiment)
			job := e2e.NewUser(t, d.NetworkFile()).Start("run", "life", acorn, "--cycles=100", "--round=10", "--window=1", "--wait=2m", "-o", filepath.Join(t.TempDir(), "out.rle"))
			cheat := job.Await("round").Executor
			must(t, d.Executors()[1].Start(t.Context()))
			honest, _ := d.Executors()[1].Identity()
			done := job.Succeed()

			moves := readLog(t, log, "migration")
			if done.Cycles != 100 || len(moves) != 1 || moves[0].From != cheat || moves[0].Executor != honest.String() || done.Migrations != 1 {
				t.Fatalf("the job ended with %s, and the log has the migrations %+v", done.Line, moves)
			}
			var toCheat uint64
			var total chain.Wei
			for _, l := range readLog(t, log, "payment") {
				if total = total.Add(l.Amount); l.Executor == cheat {
					toCheat++
				}
				if l.Job != 1 {
					t.Errorf("a payment is put down to job %d", l.Job)
				}
			}
			if toCheat != c.cheatGets || total != done.Paid {
				t.Errorf("the log has %d payments to the cheat and %s in all; the requester paid %s", toCheat, total, done.Paid)
			}
		})
	}
}

func TestFlagsSetRatesAndLatencyAndEveryRoundIsLogged(t *testing.T) {
	t.Parallel()
	log := filepath.Join(t.TempDir(), "events.jsonl")
	ready := e2e.Devnet(t, "--latency=0ms..100ms", "--rate=1000..3000", "--stall=1", "--keep-key=1", "--log", log)
	ups := readLog(t, log, "up")
	slices.SortFunc(ups, func(a, b line) int { return strings.Compare(a.Name, b.Name) })
	for i, conduct := range []string{"stalls", "keeps the key", "honest"} {
		if up := ups[i]; up.Conduct != conduct || up.Rate != chain.NewWei(1000).Mul(uint64(i+1)) || up.Latency != 0.05*float64(i) {
			t.Errorf("executor %d came up as %+v", i+1, up)
		}
	}

	done := e2e.NewUser(t, ready.Network).Run("run", "life", acorn, "--cycles=95", "--round=10", "--window=1", "--executor", ready.Executors[2], "-o", filepath.Join(t.TempDir(), "out.rle"))
	rounds, payments := readLog(t, log, "round"), readLog(t, log, "payment")
	if len(rounds) != 10 || len(payments) != 10 || done.Rounds != 10 || rounds[9].Cycles != 5 || payments[9].Amount != chain.NewWei(5*3000) {
		t.Fatalf("the log of %d rounds has %+v and %+v", done.Rounds, rounds, payments)
	}
	// A busy machine can only make these gaps longer.
	for i, round := range rounds {
		if gap := payments[i].Time.Sub(round.Time); round.Round != uint64(i+1) || gap < 100*time.Millisecond {
			t.Errorf("round %d is numbered %d, and was paid after %s", i+1, round.Round, gap)
		}
	}
}

func TestChurnFollowsItsSeedAndExecutorsComeBackToWork(t *testing.T) {
	t.Parallel()
	log, owner := filepath.Join(t.TempDir(), "events.jsonl"), e2e.NewUser(t, "")
	// With this seed the first executor goes down at once, and the others stay up for minutes.
	network := owner.Start("devnet", "--uptime=5m", "--downtime=200ms", "--seed=37553", "--log", log)
	ready := network.Await("ready")
	eventually(t, "an executor to come back", func() bool { return len(readLog(t, log, "up")) > 3 })
	if changes := readLog(t, log, "up", "down")[3:]; changes[0].Event != "down" || changes[0].Executor != ready.Executors[0] || changes[1].Executor != ready.Executors[0] {
		t.Fatalf("the changes were %+v", changes)
	}
	owner.Run("run", "life", acorn, "--cycles=100", "--executor", ready.Executors[0], "-o", filepath.Join(t.TempDir(), "out.rle"))
	must(t, network.Signal(syscall.SIGTERM))
	network.Succeed()
}

func TestBadExperimentIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	for args, cause := range map[string]string{
		"--latency=80ms..5ms":                 "rising",
		"--latency=3s":                        "from 0 to 2s",
		"--rate=0":                            "--rate",
		"--uptime=1s":                         "both",
		"--stall=2 --keep-key=2":              "of 3 executors",
		"--host=0.0.0.0":                      "name or an IPv4 address",
		"--bootstrap=somewhere:4001":          "not a multiaddr",
		"--log=" + t.TempDir() + "/no/such":   "--log",
		"--executors=501":                     "500",
		"probe file:///nothing-is-named-this": "neither",
	} {
		p := e2e.NewUser(t, "").Start(append([]string{"devnet"}, strings.Fields(args)...)...)
		if p.Status() != 2 || !strings.Contains(p.Stderr(), cause) {
			t.Errorf("devnet %s ended with status %d: %s", args, p.Status(), p.Stderr())
		}
	}
}
