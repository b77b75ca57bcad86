package program

import "io"

// MaxCommandState is the largest state of a command, and the largest checkpoint
// of an item, in bytes. With a round's output it still fits a 32-bit int.
const MaxCommandState = 1920 << 20

// MaxImage is the largest image of a command's read-only files, in bytes.
const MaxImage = 1152 << 20

// A Restorer makes a [Process] of a state of size bytes, which it reads once,
// to its end. image may be empty. It outlives the process, which must not
// change it.
type Restorer func(state io.Reader, size int, image []byte) (Process, error)

// A Process is a [Machine] whose state is too large to copy in each round.
type Process interface {
	// Run is [Machine.Run]. An enclave calls it for one cycle at a time, so it
	// must be cheap to stop, and one cycle may emit at most half of MaxOutput.
	// The output is valid until the next call.
	Run(cycles uint64) (done uint64, output []byte, err error)
	// Save gives the whole state, from start to end, as ranges. The state before
	// is the one last saved, or at first the one restored.
	Save(add func(Range)) error
	// Unsaved estimates how many bytes have changed since that state. It is asked
	// every few milliseconds, so it should look at a sample of them only.
	Unsaved() int
	// Close frees the process.
	Close()
}

// A Range is the next stretch of a state. Its bytes are only read, and only
// during the call that it is given to.
type Range struct {
	Data []byte
	// Was is nil if the range is new. Otherwise it is as long as Data, and is
	// what the state before held at the offset From. It may be Data itself,
	// which says at no cost that nothing has changed.
	//
	// A range whose From lies before the end of an earlier one counts as new.
	Was  []byte
	From int
}

// A Mapper readies a command for a batch of items. setup is what they have in
// common, such as arguments and environment. Both it and image outlive the
// batch, which must not change them.
type Mapper func(setup, image []byte) (Batch, error)

// A Batch runs items, one at a time. No item's outcome depends on another's.
//
// An error that wraps [ErrHostMemory] ends the session. Any other error of a
// batch or an item fails that item alone.
type Batch interface {
	// Start begins an item. Its bytes stay as they are until it is closed.
	Start(item []byte) (Item, error)
	// Resume takes up an item from the size bytes that [Item.Checkpoint] wrote,
	// here or elsewhere, under the same setup and image.
	Resume(checkpoint io.Reader, size int) (Item, error)
	// Close frees the batch.
	Close()
}

// An Item is one run of a batch's command, part way through.
type Item interface {
	// Step runs for about a million instructions, and returns the outcome once
	// there is one. Before that it returns nil.
	Step() (*Outcome, error)
	// Checkpoint writes all that the rest of the run needs beside setup and
	// image, with the item itself and its output so far. Only Close follows it.
	Checkpoint(w io.Writer) error
	// Close frees the item. Its outcome is not read afterwards.
	Close()
}
