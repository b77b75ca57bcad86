package store

import (
	"bytes"
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
)

var (
	domain  = chain.Domain{ChainID: 5, Contract: common.Address{1}}
	account = common.Address{2}
	wei     = chain.NewWei
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func openBook(t testing.TB, dir string) *Book {
	t.Helper()
	s, err := Open(dir)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s.Book(domain, "", account)
}

// The samples set every field, and put bytes that are not UTF-8 wherever they may be.

func sampleJob(id string) *Job {
	job := &Job{
		Job: market.Job{
			ID: id, Program: program.ID{Kind: program.WASI, Module: [32]byte{3}}, Args: []string{"-x", "", "\xff"}, Cycles: 1<<63 - 1,
			Options: market.Options{
				Round: 4, Window: 5, Parallel: 6, Budget: chain.MaxDeposit, MaxRate: wei(7), MaxFee: wei(24), MaxRTT: 8, Executor: "\x00\xfe", KeepOpen: true, Patience: 9,
			},
			Progress: market.Progress{
				Done: market.Spans{{First: 0, End: 2}, {First: 5, End: 1<<62 + 1}}, Finished: true, Failure: "\xfd", Emitted: 10, Session: [32]byte{11},
				Rounds: 12, Migrations: 13, Executors: []peer.ID{"\xfc", "b"}, Sent: 14, Received: 15, Discover: 16, Open: 17, Execute: 18,
			},
		},
		Label: "'); DROP TABLE jobs; --", Output: "/caf\xe9", Summary: Summary{Generation: 19, Population: 20},
	}
	p := &job.Progress
	p.FailedOn, p.Hung, p.Gas.Owed, p.Gas.Each, p.Gas.Work = []peer.ID{"\xf8"}, market.Spans{{First: 3, End: 4}}, 21, wei(22), wei(23)
	p.Stints = []market.Stint{{By: []peer.ID{"\xf7", "c"}, Done: market.Spans{{First: 1, End: 2}}, Emitted: 25, Checked: 26}}
	p.Caught, p.Simulated, p.Hardware = []peer.ID{"\xf6"}, true, true
	job.Options.Confirm, job.Options.Check, job.Options.Unchecked, job.Options.Standby = true, 0.05, true, true
	job.Source, job.Transcribed, job.Retried, job.RetriedAt = "/r\xe9seau", true, 27, time.Unix(28, 29).UTC()
	return job
}

// sampleJobIn returns the sample as a format could hold it.
func sampleJobIn(format int, id string) *Job {
	job := sampleJob(id)
	if p := &job.Progress; format < 2 {
		job.Options.MaxFee = chain.Wei{}
		p.FailedOn, p.Hung, p.Gas = nil, nil, market.Progress{}.Gas
		p.Stints, p.Caught, p.Simulated, p.Hardware = nil, nil, false, false
		job.Options.Confirm, job.Options.Check, job.Options.Unchecked, job.Options.Standby = false, 0, false, false
		job.Source, job.Transcribed, job.Retried, job.RetriedAt = "", false, 0, time.Time{}
	}
	return job
}

var (
	sampleItems   = []Item{{Path: "/in/a", Name: "a"}, {Path: "/in/\xfb", Name: "\xfb"}}
	sampleFailure = Failure{Path: "/in/\xfb", Status: 3, Detail: "\xfa"}
	sampleRounds  = []enclave.Round{
		{Number: 1, Done: 2, KeyHash: [32]byte{3}, Signature: [64]byte{4}, Ciphertext: []byte("five")},
		{Number: 1 << 63, Done: 7, Final: true, KeyHash: [32]byte{8}, Signature: [64]byte{9}, Ciphertext: []byte{0}},
	}
	sampleUnpaid = []market.Unpaid{
		{Debt: chain.Debt{Session: [32]byte{1}, Price: wei(2), Key: chain.Key{3}}, Round: sampleRounds[0]},
		{Debt: chain.Debt{Session: [32]byte{4}, Price: chain.MaxDeposit, Key: chain.Key{5}}, Round: sampleRounds[1]},
	}
	sampleFunding = chain.Funding{Status: chain.Open, Deposit: chain.MaxDeposit, Claimed: wei(1), Expiry: time.Unix(1<<40, 0)}
)

func sampleOutgoing(job string) market.Outgoing {
	channel := chain.NewChannel(account, common.Address{3})
	ch := market.Outgoing{
		Channel: channel, Executor: "\xf9", Block: 4, Funding: sampleFunding, Closing: true, Job: job, Base: wei(10),
		InSession: true, Terms: [32]byte{5}, Rate: wei(6), Position: 7, Rounds: sampleRounds, Key: &chain.Key{8},
	}
	a := &ch.Audit
	a.Offered, a.Floor, a.Price, a.Window, a.Round, a.Premium, a.Work, a.Credit = wei(12), wei(13), wei(14), 15, 16, wei(17), wei(18), wei(19)
	a.Fee, a.Last, a.Timed, a.Assigned, a.Earned = wei(20), wei(21), true, time.Unix(22, 23).UTC(), wei(24)
	keys := must(ch.Keys.MarshalBinary())
	for i := 1; i < len(keys); i++ {
		keys[i] = byte(i)
	}
	must(0, ch.Keys.UnmarshalBinary(keys))
	ch.Payer = chain.Payer{
		Channel: channel.ID(), Opened: wei(30), Session: ch.Keys.ID(), Paid: 9,
		Unopened: &chain.Voucher{Channel: channel.ID(), Amount: wei(50), KeyHash: [32]byte{10}, Signature: [65]byte{11}},
	}
	return ch
}

func storeSampleJob(t *testing.T, b *Book, id string, module, state []byte) {
	job := sampleJob(id)
	job.Progress = market.Progress{}
	check(t, b.CreateJob(job, Bulk{Module: module, State: state}, sampleItems))
	check(t, b.Write(market.Entry{
		Job: &sampleJob(id).Job, Failures: []market.Failure{{Item: 1, Status: sampleFailure.Status, Detail: sampleFailure.Detail}},
	}))
}

func checkSampleJob(t *testing.T, b *Book, want *Job, module, state []byte) {
	t.Helper()
	id := want.ID
	got := must(b.Jobs(id))[0]
	want.Network, want.Created, want.Updated = b.network, got.Created, got.Updated
	same(t, "job", &got, want)
	if bulk := bulkOf(t, b, id); !bytes.Equal(bulk.Module, module) || !bytes.Equal(bulk.State, state) {
		t.Error("the module or the state has changed")
	}
	same(t, "items", []Item{must(b.Item(id, 0)), must(b.Item(id, 1))}, sampleItems)
	_, failures, err := b.Failures(id, 10)
	check(t, err)
	same(t, "failures", failures, []Failure{sampleFailure})
}

// A field that is added to a record and not to its stored form fails the round
// trips below, but only if the sample sets it.
func TestSamplesLeaveNoFieldOut(t *testing.T) {
	job := sampleJob("a")
	for _, sample := range []any{job.Job, job.Options, job.Progress, sampleOutgoing("a"), sampleOutgoing("a").Payer, sampleOutgoing("a").Audit, job.Progress.Gas, sampleRounds[1], sampleFunding} {
		for field, value := range reflect.ValueOf(sample).Fields() {
			if value.IsZero() {
				t.Errorf("the sample %T has no %s", sample, field.Name)
			}
		}
	}
}

func TestJobComesBackAsItWasStored(t *testing.T) {
	dir := t.TempDir()
	module, state := bytes.Repeat([]byte("module!"), pieceSize/4), bytes.Repeat([]byte("state"), pieceSize/2)
	storeSampleJob(t, openBook(t, dir), "ab", module, state)
	checkSampleJob(t, openBook(t, dir), sampleJob("ab"), module, state)
}

func TestNewStateReplacesTheOldAndItsDiffs(t *testing.T) {
	b, job := openBook(t, t.TempDir()), &sampleJob("a").Job
	storeSampleJob(t, b, "a", []byte("module"), []byte("old"))
	for _, state := range [][]byte{[]byte("new"), {}} {
		check(t, b.Write(market.Entry{Job: job, Diffs: [][]byte{[]byte("\xff is no diff")}}))
		if err := b.ReadBulk("a", new(Bulk)); err == nil {
			t.Error("a damaged diff was passed over")
		}
		check(t, b.Write(market.Entry{Job: job, State: state}))
		checkSampleJob(t, b, sampleJob("a"), []byte("module"), state)
	}
}

func TestOutgoingChannelComesBackAsItWasStored(t *testing.T) {
	dir, ch := t.TempDir(), sampleOutgoing("a")
	check(t, openBook(t, dir).Write(market.Entry{Channels: []market.Outgoing{ch}}))
	b := openBook(t, dir)
	same(t, "channel", must(b.Outgoing(ch.Channel.ID())), ch)
	ch.Rounds = nil
	same(t, "unsettled", must(b.Unsettled()), []market.Outgoing{ch})
	same(t, "of another chain", must(b.Book(domain, "other", account).Unsettled()), nil)
}

func TestSpendingIsCountedOnceForEachSessionOfAJob(t *testing.T) {
	b, ch := openBook(t, t.TempDir()), sampleOutgoing("")
	ch.Payer.Unopened = nil
	for _, step := range []struct {
		job          string
		base, signed uint64
	}{{"a", 0, 10}, {"a", 0, 30}, {"b", 30, 35}, {"a", 35, 42}} {
		ch.Job, ch.Base, ch.Payer.Opened = step.job, wei(step.base), wei(step.signed)
		check(t, b.Write(market.Entry{Channels: []market.Outgoing{ch}}))
	}
	same(t, "spent", []chain.Wei{must(b.Spent("a")), must(b.Spent("b"))}, []chain.Wei{wei(37), wei(5)})
}

func TestIncomingChannelComesBackAsItWasStoredAndTakesNoPaymentOnceClosing(t *testing.T) {
	dir, channel, key := t.TempDir(), chain.NewChannel(common.Address{3}, account), chain.Key{4}
	id, b := channel.ID(), openBook(t, dir)
	last := chain.Payment{Key: key, Voucher: chain.Voucher{Channel: id, Amount: wei(5), KeyHash: key.Hash(), Signature: [65]byte{6, 64: 7}}}
	check(t, errors.Join(b.Observe(channel, sampleFunding), b.SavePayment(last), b.Leave(id, true, sampleUnpaid)))

	other := openBook(t, dir)
	got, _, err := other.Incoming(id)
	check(t, err)
	same(t, "channel", got, market.Incoming{Channel: channel, Funding: sampleFunding, Last: last, Kept: true, Left: got.Left, Unpaid: sampleUnpaid})
	same(t, "payment to close with", must(other.BeginClose(id)), last)
	later := last
	later.Voucher.Amount = wei(6)
	if err := b.SavePayment(later); !errors.Is(err, market.ErrClosing) {
		t.Errorf("a payment after the close began gave %v", err)
	}
	same(t, "payment to close with, again", must(b.BeginClose(id)), last)
}

func TestSuspectIsKeptUntilItIsCleared(t *testing.T) {
	b, suspect := openBook(t, t.TempDir()), market.Suspect{Failures: 2, Until: time.Unix(1<<33, 0)}
	check(t, errors.Join(b.Judge("\xf8", suspect), b.Judge("b", suspect), b.Judge("b", market.Suspect{})))
	same(t, "suspects", must(b.Suspects()), map[peer.ID]market.Suspect{"\xf8": suspect})
}
