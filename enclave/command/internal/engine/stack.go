package engine

import (
	"context"

	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
)

// A frame is a call that has not returned, as data.
type frame struct {
	place *rewrite.Place
	words []uint64
}

// A callStack is the guest's stack. Its outer frames are data, and the rest are
// on wazero's stack, where they are called native even if it interprets.
//
// To save native frames, the guest unwinds them. If it runs as machine code, a
// snapshot then puts them back. Otherwise they stay data, and are resumed as
// after a move. So are those that would overfill wazero's stack, and that is why
// the guest's own limit can be the same on every engine.
type callStack struct {
	frames  []frame  // outermost first
	depth   uint32   // their weight
	results []uint64 // of the call that the innermost saved frame is in, if it has returned
	loading []uint64 // what the continuation that last began may load

	base        rewrite.Counter // with which the outermost native frame was called
	nativeDepth uint32          // at a stopping place, the weight of the frames yet to unwind

	pauseWhenSaved bool
	snapshot       experimental.Snapshot
	unwound        []frame // innermost first
	missing        int     // how many words the last of those still lacks
}

func (in *Instance) push(f frame) {
	in.frames = append(in.frames, f)
	in.depth += in.module.Weight(f.place.Function)
	if in.waiting[f.place.Function] == nil {
		in.waiting[f.place.Function] = map[uint32]bool{}
	}
	in.waiting[f.place.Function][f.place.Offset] = true
}

func (in *Instance) pop() frame {
	f := in.frames[len(in.frames)-1]
	in.frames = in.frames[:len(in.frames)-1]
	in.depth -= in.module.Weight(f.place.Function)
	return f
}

// segment returns how much may be added to wazero's stack, by weight.
func (in *Instance) segment() uint32 {
	if in.native {
		// It holds 50 MB or more, so 64 bytes for each unit. A function can be
		// contrived to spill more than that, and then fails the host.
		return 1 << 19
	}
	// It holds 2,000 frames, and each of ours is there twice if it ticked at its entry.
	return (2000 - 2*rewrite.MaxQuietFrames) / 2 * rewrite.MinWeight
}

// capture has the paused guest hand over its native frames, if it has not yet.
func (in *Instance) capture() error {
	if in.nativeDepth > 0 {
		in.pauseWhenSaved = true
		in.resume()
	}
	return in.err
}

// save serves [rewrite.Save].
func (in *Instance) save(words []uint64) {
	if in.missing == 0 {
		place, err := in.module.place(words[0])
		in.must(err)
		words, in.missing = words[1:], place.Words()
		in.unwound = append(in.unwound, frame{place, make([]uint64, 0, in.missing)})
	}
	f := &in.unwound[len(in.unwound)-1]
	f.words = append(f.words, words...)
	if in.missing -= len(words); in.missing > 0 {
		return
	}
	f.place.Mend(f.words)
	in.nativeDepth -= in.module.Weight(f.place.Function)
	if in.nativeDepth > 0 || in.snapshot == nil {
		return
	}

	// That was the outermost native frame, and so the last chance to go back.
	snapshot := in.snapshot
	in.snapshot, in.pauseWhenSaved = nil, false
	if !in.pause() {
		panic(errHalted)
	}
	in.unwound = nil
	snapshot.Restore(append(in.results, uint64(in.renew())))
}

// load serves [rewrite.Load].
func (in *Instance) load(_ context.Context, stack []uint64) {
	stack[0] = in.loading[uint32(stack[0])]
}
