package scale

import (
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/node/devnet"
)

// auditResults requires a local run's bytes, unless a liar worked unchecked or two confirmed each other.
func auditResults(t *testing.T, jobs []*job) {
	for _, confirmed := range []bool{false, true} {
		var all, stopped, metLiar, wrong, caught int
		for _, j := range jobs {
			if j.confirmed != confirmed {
				continue
			}
			all, metLiar, caught = all+1, metLiar+min(1, j.liars()), caught+len(j.info.Caught)
			if j.id == "" {
				stopped++ // which has failed the test already
			} else if !j.right {
				if wrong++; j.liars() < j.copies() {
					t.Errorf("%s gave a wrong result", j)
				}
			}
		}
		t.Logf("confirmed %t: %d jobs, %d stopped; %d met a liar, %d liars caught, %d results wrong", confirmed, all, stopped, metLiar, caught, wrong)
	}
}

// copies is how many executors do each cycle.
func (j *job) copies() int {
	if j.confirmed {
		return 2
	}
	return 1
}

// auditPrices requires that a job which met no liar paid for a local run's
// cycles, and for at most one more round for each session that broke.
func auditPrices(t *testing.T, w *witness, jobs []*job) {
	var exact, dearer int
	var due, paid, toLiars chain.Wei
	for _, j := range jobs {
		if j.id == "" {
			continue
		}
		least := rate.Mul(j.cycles).Mul(uint64(j.copies()))
		due, paid, toLiars = due.Add(least), paid.Add(j.info.Paid), toLiars.Add(j.info.Lost)
		switch most := least.Add(rate.Mul(j.round).Mul(w.broken(j))); {
		case j.liars() > 0:
		case j.info.Paid == least:
			exact++
		case j.info.Paid.Less(least) || most.Less(j.info.Paid):
			t.Errorf("%s paid %s, not from %s to %s", j, j.info.Paid, least, most)
		default:
			dearer++
		}
	}
	t.Logf("of jobs that met no liar, %d paid exactly for their cycles, and %d more", exact, dearer)
	t.Logf("all jobs paid %d wei for cycles worth %d; %d went to liars that were caught", paid.Big(), due.Big(), toLiars.Big())
}

// auditChain requires that the blocks, the requesters' books and the vouchers that executors took all agree.
func auditChain(t *testing.T, d *devnet.Devnet, w *witness, buyers []*buyer) {
	a := ledger.NewAuditor(t, d.Chain().URL(), d.Chain().Domain().Contract)
	a.Empty(t)
	var total chain.Wei
	var channels int
	claimed := map[common.Address]chain.Wei{}
	for _, b := range buyers {
		var paid, gas chain.Wei
		for _, info := range b.books {
			paid, gas = paid.Add(info.Paid), gas.Add(info.Gas)
			for _, id := range info.Caught {
				i := slices.IndexFunc(d.Executors(), func(e *devnet.Executor) bool { peer, _ := e.Identity(); return peer == id })
				if i < 0 || conductOf(i) != lies {
					t.Errorf("job %s blames executor %d, which does not lie", info.ID, i+1)
				}
			}
		}
		a.Paid(t, b.address(), paid)
		if burned := a.Burned(t, b.address()); burned != gas {
			t.Errorf("requester %d burned %s, and its jobs say %s", b.index, burned, gas)
		}
		list, err := b.node.Channels(t.Context())
		ledger.Check(t, err)
		for _, ch := range list {
			claimed[ch.Other] = claimed[ch.Other].Add(ch.Claimed)
		}
		total, channels = total.Add(paid), channels+a.Channels(t, b.address())
	}
	for i, e := range d.Executors() {
		_, address := e.Identity()
		if a.Earned(t, address, claimed[address]); claimed[address] != w.taken[i] {
			t.Errorf("%s took vouchers for %s, and was paid %s", e.Name(), w.taken[i], claimed[address])
		}
	}
	t.Logf("%d wei went through %d channels to %d executors", total.Big(), channels, len(claimed))
}
