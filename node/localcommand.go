package node

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
)

// localOutput is about the most of a command's output that a local round holds.
const localOutput = 1 << 20

func (l *local) runCommand(ctx context.Context, restore program.Restorer) error {
	process, err := restore(bytes.NewReader(l.bulk.State), len(l.bulk.State), l.bulk.Image)
	if err != nil {
		return l.fail(ctx, err)
	}
	defer process.Close()
	for !l.Over() {
		done, output, finished, err := l.runRound(process)
		if err != nil {
			return l.fail(ctx, err)
		}
		err = l.record(ctx, done, func(p *market.Progress) error {
			p.Finished = finished
			return command.SplitOutput(output, sinkWriter{l.sink, &p.Emitted}, cmp.Or(l.events.Stderr, io.Discard))
		})
		if err != nil {
			return err
		}
	}
	state := l.bulk.State[:0] // the process has its own copy
	if err := process.Save(func(r program.Range) { state = append(state, r.Data...) }); err != nil {
		return err
	}
	l.bulk.State = state
	return nil
}

func (l *local) runRound(process program.Process) (done uint64, output []byte, finished bool, err error) {
	most := min(cmp.Or(l.Options.Round, unbounded), l.Cycles-l.Progress.Done.Count())
	for start := time.Now(); done < most && len(output) < localOutput && time.Since(start) < localRound; done++ {
		ran, emitted, err := process.Run(1)
		if output = append(output, emitted...); err != nil || ran == 0 {
			return done, output, true, err
		}
	}
	return done, output, false, nil
}

// A sinkWriter writes to a sink at an offset, which it moves on.
type sinkWriter struct {
	sink   market.Sink
	offset *uint64
}

func (e sinkWriter) Write(p []byte) (int, error) {
	if err := e.sink.Emit(*e.offset, p); err != nil {
		return 0, err
	}
	*e.offset += uint64(len(p))
	return len(p), nil
}

func (l *local) runBatch(ctx context.Context, mapper program.Mapper) error {
	batch, err := mapper(l.bulk.Setup, l.bulk.Image)
	if err != nil {
		return l.fail(ctx, err)
	}
	defer batch.Close()
	return l.runItems(ctx, func(item []byte) program.Outcome {
		outcome, err := program.RunItem(ctx, batch, item)
		if errors.Is(err, program.ErrHostMemory) {
			return program.Outcome{HostError: err}
		}
		if err != nil {
			return program.Outcome{Status: 1, Detail: err.Error()}
		}
		return outcome
	})
}
