package store

import (
	"fmt"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

// quickBook does not sync, for tests that write thousands of times.
func quickBook(t *testing.T) *Book {
	b := openBook(t, t.TempDir())
	must(b.conn.ExecContext(t.Context(), "PRAGMA synchronous = OFF"))
	return b
}

func rows(t *testing.T, b *Book, table string) (n int) {
	check(t, b.read(func(t tx) error { return t.row("SELECT count(*) FROM " + table).Scan(&n) }))
	return n
}

func TestAbandonedJobIsDroppedAfterAMonthButNotItsMoney(t *testing.T) {
	b := quickBook(t)
	storeSampleJob(t, b, "a", []byte("module"), []byte("state"))
	open, closed := sampleOutgoing("a"), sampleOutgoing("a")
	closed.Funding.Status = chain.Closed
	check(t, b.Write(market.Entry{Channels: []market.Outgoing{open, closed}}))
	check(t, b.Judge("p", market.Suspect{Failures: 1, Until: time.Now()}))

	check(t, b.Prune(time.Now().Add(keptIdle-time.Hour)))
	checkSampleJob(t, b, sampleJob("a"), []byte("module"), []byte("state"))
	same(t, "a closed channel whose key the job can use", must(b.Outgoing(closed.Channel.ID())), closed)

	check(t, b.Prune(time.Now().Add(keptIdle+time.Hour)))
	for _, table := range []string{"jobs", "pieces", "items", "failures", "spending", "suspects"} {
		same(t, table, rows(t, b, table), 0)
	}
	same(t, "the open channel", must(b.Outgoing(open.Channel.ID())), open)
	if ch := must(b.Outgoing(closed.Channel.ID())); ch.InSession || ch.Rounds != nil || len(must(b.Unsettled())) != 1 {
		t.Errorf("the closed channel keeps its session: %+v", ch)
	}
}

func TestOnlyTheNewestEndedJobsAndClosedChannelsAreKept(t *testing.T) {
	b, open := quickBook(t), sampleOutgoing("unfinished")
	storeSampleJob(t, b, open.Job, nil, []byte("state"))
	check(t, b.Write(market.Entry{Channels: []market.Outgoing{open}}))
	for i := range keptJobs + 2 {
		job := &Job{Job: market.Job{ID: fmt.Sprint(i)}, Ended: true}
		check(t, b.CreateJob(job, Bulk{Module: []byte("module")}, sampleItems[:1]))
		check(t, b.UpdateJob(job))
	}
	closed := make([]market.Outgoing, keptChannels+2)
	for i := range closed {
		closed[i] = sampleOutgoing("0")
		closed[i].Funding.Status = chain.Closed
	}
	check(t, b.Write(market.Entry{Channels: closed}))
	check(t, b.Prune(time.Now()))

	jobs, channels := must(b.Jobs("")), must(b.AllOutgoing())
	same(t, "counts", []int{len(jobs), len(channels), rows(t, b, "pieces"), rows(t, b, "items")}, []int{keptJobs + 1, keptChannels + 1, 1, len(sampleItems)})
	same(t, "oldest jobs", []string{jobs[0].ID, jobs[1].ID}, []string{open.Job, "2"})
	same(t, "oldest channels", []chain.Channel{channels[0].Channel, channels[1].Channel}, []chain.Channel{open.Channel, closed[2].Channel})
}

func TestEarningsOutliveTheirChannels(t *testing.T) {
	const count = keptChannels + 3
	b, open := quickBook(t), chain.NewChannel(common.Address{3}, account)
	check(t, b.Observe(open, chain.Funding{Status: chain.Open}))
	check(t, b.SavePayment(chain.Payment{Voucher: chain.Voucher{Channel: open.ID(), Amount: wei(5)}}))
	for range count {
		check(t, b.Observe(chain.NewChannel(common.Address{3}, account), chain.Funding{Status: chain.Closed, Claimed: wei(7)}))
	}
	claimed, unclaimed, err := b.Earnings()
	check(t, err)
	same(t, "earnings", []chain.Wei{claimed, unclaimed}, []chain.Wei{wei(7 * count), wei(5)})
	same(t, "channels", rows(t, b, "incoming"), keptChannels+1)
}

func TestResultInATranscriptOutlivesAnyNumberOfJobsForAMonth(t *testing.T) {
	b := quickBook(t)
	for i := range keptJobs + 2 {
		job := &Job{Job: market.Job{ID: fmt.Sprint("job", i, ".")}, Ended: true}
		check(t, b.CreateJob(job, Bulk{}, nil))
		check(t, b.UpdateJob(job))
	}
	check(t, b.Transcribe("job0.", []Remark{{Kind: Output, Data: []byte("paid for"), Result: true}}))
	check(t, b.Transcribe("job1.", []Remark{{Kind: Notice, Text: "not paid for"}}))
	check(t, b.Prune(time.Now()))
	same(t, "the result", string(must(b.Transcript("job0.", 0))[0].Data), "paid for")
	same(t, "jobs", rows(t, b, "jobs"), keptJobs+1)
	check(t, b.Prune(time.Now().Add(keptIdle+time.Hour)))
	same(t, "remarks", rows(t, b, "transcripts"), 0)
}

func TestInputsOfAJobWithFailuresAreKeptForAMonth(t *testing.T) {
	b, job := quickBook(t), &Job{Job: market.Job{ID: "a", Cycles: 2}}
	check(t, b.CreateJob(job, Bulk{Module: []byte("module")}, sampleItems))
	fail := func(item uint64) {
		check(t, b.Write(market.Entry{Job: &job.Job, Failures: []market.Failure{{Item: item, Status: 1}}}))
		job.Ended = true
		check(t, b.UpdateJob(job))
	}
	fail(1)
	check(t, b.Prune(time.Now()))
	check(t, b.Retry(job, nil))
	same(t, "the new item", must(b.Item("a", 2)), sampleItems[1])
	same(t, "the module", string(bulkOf(t, b, "a").Module), "module")

	fail(2)
	check(t, b.Prune(time.Now().Add(keptIdle+time.Hour)))
	same(t, "the error", b.Retry(job, nil), ErrInputsGone)
	same(t, "pieces and failures", []int{rows(t, b, "pieces"), rows(t, b, "failures")}, []int{0, 1})
}
