package node

import (
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/protocol"
)

func TestAJobWithNoWindowProposesATimedOneUnlessItsRoundsAreChecked(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	w.seller(t)
	for name, c := range map[string]struct {
		options Options
		window  uint32
	}{
		"default":   {Options{}, 128},
		"standby":   {Options{Standby: true}, 128},
		"window 8":  {Options{Window: 8}, 8},
		"confirmed": {Options{Confirm: true}, 1},
		"sampled":   {Options{Check: 0.5}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			b, job := w.buyer(t), lifeJob(200)
			job.Options = c.options
			job.Options.Budget = ether
			b.finish(job)
			deal := heard[protocol.Propose](b.tap)[0].Deal
			wantEqual(t, "window", deal.Window, c.window)
			wantEqual(t, "timed", deal.Timed, c.window == 128)
		})
	}
}

func TestAKeptKeyCostsACommandOneVoucherAtTheDefaultWindow(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheat := w.seller(t, func(c *ServeConfig) { c.Policy.Conduct = market.KeepsKey })
	w.seller(t, dearer)
	b, job := w.buyer(t), toolJob(t, program.Command, "say:first", "work:20", "say:last")
	job.Options.Round = 5
	b.watch(cheat.Peer(), cutEvery[protocol.Resume])
	info := b.finish(job)
	wantText(t, b.migrations[0], "took a voucher and gave no key")
	lost := b.channelTo(cheat.Peer()).Unopened
	if lost.IsZero() || cost(5*128).Less(lost) || cost(info.Cycles).Less(lost) {
		t.Errorf("it lost %s of a job of %d cycles", lost, info.Cycles)
	}
}
