package executor

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

func (w *worker) lacksModule() bool {
	return w.program.Kind.NeedsModule() && w.module == nil && !w.process.Has(w.program)
}

// awaitsModule reports whether a Module must come before the first task.
func (w *worker) awaitsModule() bool { return w.lacksModule() && !w.program.Kind.Sealed() }

func (w *worker) takeModule(code []byte) error {
	if len(code) > program.MaxModule || program.Identify(w.program.Kind, code) != w.program {
		return refuse(protocol.Violation, errors.New("the module is not the one proposed"))
	}
	w.module = code
	w.held.Add(int64(len(code)))
	return nil
}

// load gives the enclave a task, and first its program if need be.
func (w *worker) load(task protocol.Task) error {
	if !w.process.Has(w.program) {
		if task.Stream != nil && len(w.module) > quickModule {
			// The requester would take a long wait in mid-upload for a dead link.
			task.Sealed, _ = io.ReadAll(task.Stream) // the enclave rejects what is cut short
			task.Stream = nil
			w.held.Add(int64(len(task.Sealed)))
			defer w.held.Add(-int64(len(task.Sealed)))
		}
		if err := w.compile(); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithCancelCause(w.life)
	defer cancel(nil)
	limit := max(w.config.Policy.RoundTimeout, line.AnswerLimit)
	timer := time.AfterFunc(limit, func() { cancel(errTimeLimit) })
	defer timer.Stop()
	w.watch.start()
	defer w.watch.stop()
	if task.Stream == nil {
		return w.explain(w.process.Load(ctx, task.Sealed))
	}
	return w.explain(w.process.LoadFrom(ctx, untimed{task.Stream, timer, limit, &w.watch}, task.Size))
}

func (w *worker) compile() error {
	ctx, cancel := context.WithTimeoutCause(w.life, line.CompileLimit, errTimeLimit)
	defer cancel()
	w.watch.start()
	defer w.watch.stop()
	if err := w.process.Prepare(ctx, w.program, w.module); err != nil {
		return w.explain(err)
	}
	if w.module != nil {
		w.modules.add(w.program, w.module)
	}
	return nil
}

// untimed keeps the requester's upload off the enclave's time, and its limit.
type untimed struct {
	io.Reader
	timer *time.Timer
	limit time.Duration
	watch *stopwatch
}

func (u untimed) Read(p []byte) (int, error) {
	u.watch.stop()
	defer u.watch.start()
	u.timer.Stop()
	defer u.timer.Reset(u.limit)
	return u.Reader.Read(p)
}
