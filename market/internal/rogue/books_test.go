package rogue

import (
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/executor"
	"github.com/airtnt/airtnt/market/internal/requester"
)

var errCrashed = errors.New("the process has crashed")

// A payerBook keeps one job and its channels in memory.
type payerBook struct {
	mu          sync.Mutex
	crashed     bool                       // nothing is written any more
	crashAfter  func(requester.Entry) bool // may be nil
	job         requester.Job
	state       []byte
	checkpoints map[uint64][]byte
	failures    []requester.Failure
	channels    []requester.Outgoing
	locked      map[chain.ChannelID]bool
	suspects    map[peer.ID]requester.Suspect
}

func cloneJob(job *requester.Job) requester.Job {
	clone, p := *job, &job.Progress
	clone.Progress.Executors, clone.Progress.FailedOn = slices.Clone(p.Executors), slices.Clone(p.FailedOn)
	clone.Progress.Stints, clone.Progress.Caught = slices.Clone(p.Stints), slices.Clone(p.Caught)
	return clone
}

func (b *payerBook) crash() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.crashed = true
}

// reopen returns the job as a new process finds it.
func (b *payerBook) reopen() (requester.Job, []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.crashed = false
	return cloneJob(&b.job), slices.Clone(b.state)
}

func (b *payerBook) find(id chain.ChannelID) int {
	return slices.IndexFunc(b.channels, func(ch requester.Outgoing) bool { return ch.Payer.Channel == id })
}

func (b *payerBook) Write(entry requester.Entry) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.crashed {
		return errCrashed
	}
	for _, ch := range entry.Channels {
		if i := b.find(ch.Payer.Channel); i >= 0 {
			b.channels[i] = ch
		} else {
			b.channels = append(b.channels, ch)
		}
	}
	if entry.Job != nil {
		b.job = cloneJob(entry.Job)
	}
	if entry.State != nil {
		b.state = slices.Clone(entry.State)
	}
	for _, diff := range entry.Diffs {
		b.state = must(enclave.Apply(b.state, diff))
	}
	for _, c := range entry.Checkpoints {
		if b.checkpoints[c.Item] = c.Data; c.Data == nil {
			delete(b.checkpoints, c.Item)
		}
	}
	b.failures = append(b.failures, entry.Failures...)
	b.crashed = b.crashAfter != nil && b.crashAfter(entry)
	return nil
}

func (b *payerBook) Unsettled() ([]requester.Outgoing, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(b.channels), func(ch requester.Outgoing) bool {
		return ch.Funding.Status == chain.Closed && ch.Key == nil && ch.Payer.Unopened == nil
	}), nil
}

func (b *payerBook) Outgoing(id chain.ChannelID) (requester.Outgoing, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.channels[b.find(id)], nil
}

func (b *payerBook) LockChannel(id chain.ChannelID) (func(), error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.locked[id] {
		return nil, requester.ErrLocked
	}
	b.locked[id] = true
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.locked, id)
	}, nil
}

func (b *payerBook) Spent(string) (spent chain.Wei, _ error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, ch := range b.channels {
		if ch.Funding.Status == chain.Closed {
			spent = spent.Add(ch.Funding.Claimed)
		} else {
			spent = spent.Add(ch.Payer.Signed())
		}
	}
	return spent, nil
}

// everSigned returns the price of all rounds that were paid for, claimed or not.
func (b *payerBook) everSigned() (sum chain.Wei) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, ch := range b.channels {
		sum = sum.Add(ch.Payer.Signed())
	}
	return sum
}

func (b *payerBook) Suspects() (map[peer.ID]requester.Suspect, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return maps.Clone(b.suspects), nil
}

func (b *payerBook) Judge(id peer.ID, s requester.Suspect) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.suspects[id] = s
	return nil
}

// A payeeBook keeps an executor's channels in memory.
type payeeBook struct {
	mu       sync.Mutex
	channels map[chain.ChannelID]executor.Incoming
}

func (b *payeeBook) update(id chain.ChannelID, change func(*executor.Incoming) error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	in := b.channels[id]
	err := change(&in)
	b.channels[id] = in
	return err
}

func (b *payeeBook) Incoming(id chain.ChannelID) (executor.Incoming, bool, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	in, known := b.channels[id]
	return in, known, nil
}

func (b *payeeBook) Uncollected() ([]executor.Incoming, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.DeleteFunc(slices.Collect(maps.Values(b.channels)), func(in executor.Incoming) bool { return in.Funding.Status == chain.Closed }), nil
}

func (b *payeeBook) Observe(c chain.Channel, funding chain.Funding) error {
	return b.update(c.ID(), func(in *executor.Incoming) error {
		if in.Left.IsZero() {
			in.Left = time.Now()
		}
		if in.Funding.Status != chain.Closed {
			in.Channel, in.Funding = c, funding
		}
		return nil
	})
}

func (b *payeeBook) SavePayment(p chain.Payment) error {
	return b.update(p.Voucher.Channel, func(in *executor.Incoming) error {
		if in.Closing {
			return executor.ErrClosing
		}
		in.Last = p
		return nil
	})
}

func (b *payeeBook) Leave(id chain.ChannelID, kept bool, unpaid []executor.Unpaid) error {
	return b.update(id, func(in *executor.Incoming) error {
		in.Kept, in.Unpaid, in.Left = kept, unpaid, time.Now()
		return nil
	})
}

func (b *payeeBook) Probe() error { return nil }

func (b *payeeBook) BeginClose(id chain.ChannelID) (last chain.Payment, err error) {
	err = b.update(id, func(in *executor.Incoming) error {
		in.Closing, in.Unpaid, last = true, nil, in.Last
		return nil
	})
	return last, err
}
