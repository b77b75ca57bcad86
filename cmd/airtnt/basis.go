package main

import (
	"fmt"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

// mismatchEvent names an executor whose result from a cycle on, or for that item, was wrong.
type mismatchEvent struct {
	Job      string  `json:"job"`
	Executor peer.ID `json:"executor"`
	Cycle    uint64  `json:"cycle"`
}

func (mismatchEvent) name() string { return "mismatch" }

func (r *reporter) mismatch(executor peer.ID, cycle uint64) {
	if r.json {
		r.emit(mismatchEvent{r.job.ID, executor, cycle})
		return
	}
	r.say("Executor %s gave a wrong result at cycle %s. The job leaves it, and does its work again.", text.Peer(executor.String()), text.Count(cycle))
}

// basis says what a job's result rests on.
func basis(job node.JobInfo) string {
	var grounds []string
	if job.Hardware {
		grounds = append(grounds, "attested hardware")
	}
	if job.Options.Confirm {
		grounds = append(grounds, "a second executor, which repeated all of it")
	}
	switch sampled := job.Options.Check > 0; {
	case job.Options.Confirm: // Checked does not tell whether a sample drew anything
	case sampled && job.Checked > 0:
		grounds = append(grounds, fmt.Sprintf("a sample: %s of %s repeated here", text.Count(job.Checked), plural(job.Cycles, "cycle")))
	case sampled && !job.Hardware:
		return "nothing: no hardware vouches for it, and the sample drew no cycle"
	}
	if len(grounds) == 0 {
		return "nothing: no hardware vouches for it, and no work was repeated (see --confirm)"
	}
	return strings.Join(grounds, ", and on ")
}

// loss says who was caught, and what that cost.
func loss(job node.JobInfo) string {
	var names []string
	for _, executor := range job.Caught {
		names = append(names, text.Peer(executor.String()))
	}
	return fmt.Sprintf("%s, for wrong results; %s of what was paid went there", strings.Join(names, " and "), job.Lost.Brief())
}
