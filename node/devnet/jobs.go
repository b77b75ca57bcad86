package devnet

import (
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

const (
	maxIdleJobs = 200 // kept beside those that are running
	maxHops     = 32  // kept of one job
)

// jobs pieces sessions together. Executors are never told which job they serve,
// so it infers that: a session continues the same requester's last unfinished
// one with the same program.
type jobs struct {
	list    []*job // oldest first
	count   uint64
	running map[chain.ChannelID]*job // one session uses a channel at a time
}

type jobState string

const (
	running     jobState = "running"
	interrupted jobState = "interrupted"
	finished    jobState = "finished"
)

type job struct {
	Number  uint64         `json:"number"`
	Program string         `json:"program"`
	Payer   common.Address `json:"payer"`
	State   jobState       `json:"state"`
	Paid    chain.Wei      `json:"paid"`
	Hops    []hop          `json:"hops"`

	requester peer.ID
}

// A hop is one session of a job.
type hop struct {
	Executor peer.ID `json:"executor"`
	Cycles   uint64  `json:"cycles"`

	channel  chain.ChannelID
	payments uint64
}

// begin returns a session's job, and the executor that had it before, if any did.
func (js *jobs) begin(executor peer.ID, s market.Session) (j *job, from peer.ID) {
	for _, old := range slices.Backward(js.list) {
		if old.State == interrupted && old.requester == s.Requester && old.Program == s.Program {
			j, from = old, old.Hops[len(old.Hops)-1].Executor
			break
		}
	}
	if j == nil {
		js.count++
		j = &job{Number: js.count, Program: s.Program, Payer: s.Payer, requester: s.Requester}
		js.list = append(js.list, j)
	}
	j.State = running
	j.Hops = append(j.Hops[max(0, len(j.Hops)+1-maxHops):], hop{Executor: executor, channel: s.Channel})
	if js.running == nil {
		js.running = map[chain.ChannelID]*job{}
	}
	js.running[s.Channel] = j
	if len(js.list) > maxIdleJobs+len(js.running) {
		oldest := slices.IndexFunc(js.list, func(j *job) bool { return j.State != running })
		js.list = slices.Delete(js.list, oldest, oldest+1)
	}
	return j, from
}

// find returns the latest session on a channel, which may have ended: an old
// round can be paid for later. If that is forgotten it returns blanks.
func (js *jobs) find(channel chain.ChannelID) (*job, *hop) {
	if j := js.running[channel]; j != nil {
		return j, &j.Hops[len(j.Hops)-1]
	}
	for _, j := range slices.Backward(js.list) {
		for i, h := range slices.Backward(j.Hops) {
			if h.channel == channel {
				return j, &j.Hops[i]
			}
		}
	}
	return new(job), new(hop)
}

func (js *jobs) end(channel chain.ChannelID, unfinished bool) {
	if j := js.running[channel]; j != nil {
		if j.State = finished; unfinished {
			j.State = interrupted
		}
		delete(js.running, channel)
	}
}

// latest returns copies of the newest n, running ones first.
func (js *jobs) latest(n int) []job {
	latest := []job{}
	for _, live := range []bool{true, false} {
		for _, j := range slices.Backward(js.list) {
			if (j.State == running) == live && len(latest) < n {
				latest = append(latest, *j)
				latest[len(latest)-1].Hops = slices.Clone(j.Hops)
			}
		}
	}
	return latest
}
