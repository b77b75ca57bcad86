package requester

import (
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/protocol"
)

func TestRankingWeighsHistoryMoneyAndDistance(t *testing.T) {
	offer := func(name string, rate, price int64, rtt time.Duration) candidate {
		return candidate{Found: discovery.Found{RTT: rtt, Offer: protocol.Offer{Name: name, Rate: big.NewInt(rate), Price: big.NewInt(price)}}}
	}
	ours, kept, silent := offer("this job's channel", 50, 0, 0), offer("saves the gas", 11, 0, 0), offer("cheapest but silent", 1, 0, 0)
	ours.channel, ours.ours, kept.channel, silent.failures = true, true, true, 1
	again, failed := offer("silent twice", 1, 0, 0), offer("signed this job's failure", 1, 0, 0)
	again.failures, again.channel, failed.failedJob = 2, true, 1
	want := []candidate{
		ours, kept,
		offer("near", 10, 0, time.Millisecond),
		offer("far", 10, 0, 40*time.Millisecond),
		offer("dear", 20, 0, 0),
		offer("a low rate, but a high price", 1, 1e6, 0),
		silent, again, failed,
	}
	got := slices.Clone(want)
	slices.Reverse(got)
	slices.SortFunc(got, ranking{cycles: 1000, time: time.Hour, gas: chain.NewWei(2000)}.compare)
	for i := range want {
		if got[i].Offer.Name != want[i].Offer.Name {
			t.Errorf("place %d went to %q, not %q", i+1, got[i].Offer.Name, want[i].Offer.Name)
		}
	}
}
