package state

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
)

const (
	// MaxCycleOutput is the most that one cycle emits.
	MaxCycleOutput = 16 << 20
	maxFrame       = 1 << 20 // without its head
	maxFrameHead   = 4
)

// Output frames what a guest prints. A write is never cut short for a round's
// sake: what does not fit its cycle waits in a file, and leaves with the next.
// Writing costs more cycles than leaving does, so the wait is short.
type Output struct {
	// Frames is what has been emitted. Its reader cuts it back between cycles.
	Frames []byte

	room    int // left in this cycle
	tree    *memfs.Tree
	backlog *memfs.Node
	sent    int64 // of the backlog
}

// Waiting reports whether some output has yet to be emitted.
func (o *Output) Waiting() bool { return o.sent < o.backlog.Size() }

// BeginCycle emits what has waited, as far as one cycle may.
func (o *Output) BeginCycle() {
	if o.room = MaxCycleOutput; !o.Waiting() {
		return
	}
	start, size := len(o.Frames), int(min(o.backlog.Size()-o.sent, MaxCycleOutput))
	waited := slices.Grow(o.Frames, size)[:start+size]
	o.backlog.ReadAt(waited[start:], o.sent)
	if whole := wholeFrames(waited[start:]); whole > 0 { // only a forged backlog has none
		size = whole
	}
	o.Frames, o.room, o.sent = waited[:start+size], o.room-size, o.sent+int64(size)
	if !o.Waiting() {
		o.tree.Now, o.sent = o.backlog.Times().Modify, 0
		o.tree.Resize(o.backlog, 0)
	}
}

// Print implements [wasi.Printer].
func (o *Output) Print(s wasi.Stream, p []byte) errno.Errno {
	if size := len(p) + maxFrameHead*(len(p)/maxFrame+1); size <= o.room && !o.Waiting() {
		for part := range slices.Chunk(p, maxFrame) {
			o.Frames = append(appendHead(o.Frames, s, len(part)), part...)
		}
		o.room -= size
		return errno.OK
	}
	start := o.backlog.Size()
	for part := range slices.Chunk(p, maxFrame) {
		for _, piece := range [][]byte{appendHead(nil, s, len(part)), part} {
			if e := o.tree.WriteAt(o.backlog, piece, o.backlog.Size()); e != errno.OK {
				o.tree.Resize(o.backlog, start)
				return errno.NoSpc
			}
		}
	}
	return errno.OK
}

func appendHead(b []byte, s wasi.Stream, size int) []byte {
	return binary.AppendUvarint(b, uint64(size)<<1|uint64(s-wasi.Stdout))
}

func cutFrame(frames []byte) (s wasi.Stream, data, rest []byte, ok bool) {
	head, n := binary.Uvarint(frames)
	if n <= 0 || head>>1 == 0 || head>>1 > uint64(len(frames)-n) {
		return 0, nil, frames, false
	}
	end := n + int(head>>1)
	return wasi.Stdout + wasi.Stream(head&1), frames[n:end], frames[end:], true
}

// wholeFrames returns how many bytes at the start of b are whole frames.
func wholeFrames(b []byte) int {
	rest := b
	for ok := true; ok; {
		_, _, rest, ok = cutFrame(rest)
	}
	return len(b) - len(rest)
}

// EachFrame gives each frame to f, in order, unless some frame is malformed.
func EachFrame(frames []byte, f func(s wasi.Stream, data []byte) error) error {
	if wholeFrames(frames) != len(frames) {
		return errors.New("the command's output is malformed")
	}
	for len(frames) > 0 {
		s, data, rest, _ := cutFrame(frames)
		if err := f(s, data); err != nil {
			return err
		}
		frames = rest
	}
	return nil
}
