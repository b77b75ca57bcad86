package engine

import (
	"context"
	"iter"
	"slices"

	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
)

// A coroutine runs the guest, so that it can wait with its native stack intact.
type coroutine struct {
	resume func() (struct{}, bool)
	cancel func()
	yield  func(struct{}) bool
}

// RunUntil runs the guest to the first stopping place at which it has used that
// much fuel since it first started, and then returns nil. If the guest ends
// first, this call and all later ones say how.
//
// An error is never the guest's doing, and leaves the instance useless.
func (in *Instance) RunUntil(fuel uint64) (*Ending, error) {
	if !in.ended() && in.fuel < fuel {
		if in.resume == nil {
			in.resume, in.cancel = iter.Pull(in.run)
		}
		in.target = fuel
		in.resume()
	}
	if in.err != nil {
		return nil, in.err
	}
	return in.ending, nil
}

// pause returns control to the instance's user, and reports whether to go on.
func (in *Instance) pause() bool { return in.yield(struct{}{}) }

// run is the coroutine. It runs each saved frame to its end, innermost first.
func (in *Instance) run(yield func(struct{}) bool) {
	in.yield = yield
	for len(in.frames) > 0 {
		if err := in.runTop(); err != nil {
			in.explain(err)
			return
		}
		if in.pauseWhenSaved {
			if in.pauseWhenSaved = false; !in.pause() {
				return
			}
		}
	}
	in.ending = &Ending{}
}

// runTop runs the innermost saved frame, until it returns or unwinds.
func (in *Instance) runTop() error {
	f, stack, counterAt, err := in.prepareTop()
	if err != nil {
		return err
	}
	in.native = isNative(f)
	top := in.pop()
	in.base = rewrite.NewCounter(min(maxDepth-in.depth, in.segment()+in.module.Weight(top.place.Function)))
	in.counter = in.base
	stack[counterAt] = uint64(in.renew())

	ctx := in.ctx
	if in.native {
		ctx = experimental.WithSnapshotter(ctx)
	}
	results := in.module.TypeOf(top.place.Function).Results
	n := wordsOf(results)
	stack = append(stack, make([]uint64, n+1)...)
	if err := f.CallWithStack(ctx, stack); err != nil {
		return err
	}
	if counter := rewrite.Counter(stack[n]); counter != rewrite.Unwind {
		in.read(counter)
		narrow(stack, results)
		in.results = stack[:n]
		return nil
	}
	for _, f := range slices.Backward(in.unwound) {
		in.push(f)
	}
	in.unwound = nil
	return nil
}

// tick serves [rewrite.Tick].
func (in *Instance) tick(ctx context.Context, stack []uint64) {
	in.read(rewrite.Counter(stack[0]))
	if in.depth+in.counter.DepthSince(in.base) > maxDepth {
		in.Trap(trapOverflow)
		panic(errHalted)
	}
	stack[0] = uint64(in.stoppingPlace(ctx, nil))
}

// stoppingPlace pauses the guest if it is due to, and returns the counter that
// it is to get. results are those of the host call that it is in, if any.
func (in *Instance) stoppingPlace(ctx context.Context, results []uint64) rewrite.Counter {
	in.passed = in.fuel
	in.nativeDepth = in.counter.DepthSince(in.base)
	if in.nativeDepth == 0 {
		// The import is itself the module's start or _start. There is no frame to pause in.
		return in.renew()
	}
	if in.fuel >= in.target && !in.pause() {
		panic(errHalted)
	}
	if !in.pauseWhenSaved && !in.counter.Full() {
		in.nativeDepth = 0
		return in.renew()
	}
	if in.native && !in.counter.Full() {
		in.snapshot = experimental.GetSnapshotter(ctx).Snapshot()
	}
	in.results = slices.Clone(results)
	return rewrite.Unwind
}
