package executor

import (
	"context"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// MinJobMemory is the least memory that a slot can work with, in bytes.
const MinJobMemory = 32 << 20

const (
	bareEnclave = 16 << 20 // bytes, before it has a program
	stateCopies = 4        // that an enclave and its host hold at the worst moment of a round

	// Memory is measured again before a program that fills it this fast could pass its share.
	fastestGrowth = 4 << 30 // bytes a second
	minGaugeWait  = 2 * time.Millisecond
	maxGaugeWait  = time.Second
)

// jobMemory returns a slot's share of MaxMemory, or zero if there is no limit.
// Shares are equal and fixed, so that no job is ended for what another takes.
func (p *Policy) jobMemory() uint64 { return p.MaxMemory / uint64(max(p.Slots, 1)) }

// fitted returns the policy with no larger a state than its memory holds. That
// also steers requesters that know nothing of memory.
func (p Policy) fitted() Policy {
	if share := p.jobMemory(); share > 0 {
		p.MaxState = min(p.MaxState, (share-bareEnclave)/stateCopies)
	}
	return p
}

// EnclaveEnv adds to the policy's variables one that has Go collect an enclave's
// garbage before that would count against a job.
func EnclaveEnv(p *Policy) []string {
	if p.MaxMemory == 0 {
		return p.EnclaveEnv
	}
	return append([]string{fmt.Sprint("GOMEMLIMIT=", p.jobMemory()/3*2)}, p.EnclaveEnv...)
}

// What is merely useful to keep gets a small part of a share.

func (p *Policy) keptByEnclave() uint64 {
	if p.MaxMemory == 0 {
		return 0
	}
	return bareEnclave + p.jobMemory()/4
}

func (p *Policy) keptUnpaid() int { return fraction(p.jobMemory(), line.MaxUnpaidBytes) }

func (p *Policy) keptModules() int { return fraction(p.MaxMemory, moduleCacheBytes) }

func fraction(memory, most uint64) int {
	if memory == 0 {
		return int(most)
	}
	return int(min(memory/16, most))
}

// tooLarge is the refusal of a state or of files, before any memory is spent on them.
func (p *Policy) tooLarge(what string) error {
	err := refuse(protocol.Unsupported, fmt.Errorf("%s over the limit of %d bytes", what, p.MaxState))
	if share := p.jobMemory(); share > 0 && p.MaxState == (share-bareEnclave)/stateCopies {
		return causeMemory.of(err)
	}
	return err
}

// lacksMemory is the refusal of a job that has passed its share, or that the system could not serve.
func (p *Policy) lacksMemory() error {
	detail := "this executor lacks the memory for the job"
	if share := p.jobMemory(); share > 0 {
		detail += ": it gives one " + text.Bytes(share)
	}
	return causeMemory.of(protocol.Refuse{Code: protocol.Unsupported, Detail: detail})
}

// gauge kills the enclave if the session passes its share, until stop is called.
// The system's own limits would not do: they need privilege, or count address
// space, of which runtimes reserve far more than they use.
func (w *worker) gauge() (stop func()) {
	share := w.config.Policy.jobMemory()
	if share == 0 {
		return func() {}
	}
	ctx, cancel := context.WithCancel(w.life)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			used := w.process.Memory() + w.buffered()
			if used > share {
				w.starved.Store(true)
				w.process.Close()
				return
			}
			wait := time.Duration(float64(share-used) / fastestGrowth * float64(time.Second))
			if pause.For(ctx, min(max(wait, minGaugeWait), maxGaugeWait)) != nil {
				return
			}
		}
	}()
	return func() {
		cancel()
		<-stopped
	}
}

// buffered returns the bytes that the host holds for the session.
func (w *worker) buffered() uint64 {
	return uint64(w.held.Load()) + uint64(w.account.unpaidBytes()+w.modules.size()/w.config.Policy.Slots)
}
