package main

import (
	"fmt"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/schollz/progressbar/v3"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

const (
	barGap  = 100 * time.Millisecond
	lineGap = 10 * time.Second // off a terminal
)

// progress shows cycles, money spent, executor and time left: as a bar on a
// terminal, and otherwise as a line now and then. A nil one shows nothing.
type progress struct {
	out    io.Writer
	bar    *progressbar.ProgressBar // nil off a terminal
	drawn  bool
	shown  time.Time
	target uint64

	since time.Time // the first round of this process,
	base  uint64    // and the cycles done by then
}

func newProgress(out io.Writer, job node.JobInfo) *progress {
	p := &progress{out: out, target: job.Target, shown: time.Now()}
	if isTerminal(out) {
		size := int64(job.Target)
		if size == 0 {
			size = -1 // a spinner
		}
		p.bar = progressbar.NewOptions64(size, progressbar.OptionSetWriter(out), progressbar.OptionSetWidth(8),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionUseANSICodes(true),
			progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	return p
}

func (p *progress) update(executor peer.ID, cycles uint64, spent chain.Wei) {
	now := time.Now()
	if p.since.IsZero() {
		p.since, p.base = now, cycles
	}
	if waited := now.Sub(p.shown); waited < barGap || p.bar == nil && waited < lineGap {
		return
	}
	p.shown = now
	line := plural(cycles, "cycle")
	if executor != "" {
		line += fmt.Sprintf(", %s, on %s", spent.Brief(), text.Peer(executor.String()))
	}
	if cycles > p.base && p.target > cycles {
		left := float64(now.Sub(p.since)) * float64(p.target-cycles) / float64(cycles-p.base)
		line += ", " + time.Duration(min(left, 1<<62)).Round(time.Second).String() + " left"
	}
	if p.bar == nil {
		fmt.Fprintln(p.out, line)
		return
	}
	p.drawn = true
	p.bar.Describe(line)
	_ = p.bar.Set64(int64(cycles)) // a bar that cannot be drawn is no reason to stop
}

func (p *progress) clear() {
	if p != nil && p.drawn {
		fmt.Fprint(p.out, "\r\x1b[K")
		p.drawn = false
	}
}
