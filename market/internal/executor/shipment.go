package executor

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

var errLoadLimit = errors.New("the enclave took too long to compile the module and load the task")

// takePiece passes a piece to the worker, if the window has room for it.
func (w *worker) takePiece(sealed []byte) bool {
	select {
	case w.pieces <- sealed:
		w.held.Add(int64(len(sealed)))
		return true
	default:
		return false
	}
}

// noMorePieces tells a worker that waits for a piece that none will come.
func (w *worker) noMorePieces() {
	if w.pieces != nil {
		close(w.pieces)
		w.pieces = nil
	}
}

// loadShipment gives the enclave a manifest, and then each piece as it comes.
// Each side has a clock of its own, which stands while it waits for the other.
func (w *worker) loadShipment(task protocol.Task, pieces <-chan []byte) error {
	if task.Stream != nil {
		task.Sealed, _ = io.ReadAll(task.Stream) // the enclave rejects what is cut short
	}
	enclaveTime, requesterTime := protocol.LoadLimit(0), line.PieceGrace
	left, err := w.feed(w.process.Expect, task.Sealed, &enclaveTime)
	if err != nil {
		return err
	}
	// Module, image and state may each end with a short piece.
	if limit := w.config.Policy.MaxState; uint64(left) > (program.MaxModule+2*limit)/enclave.PieceSize+3 {
		return w.config.Policy.tooLarge("the state or the files are")
	}
	for enclaveTime += protocol.LoadLimit(left) - protocol.LoadLimit(0); left > 0; {
		piece, err := w.awaitPiece(pieces, &requesterTime)
		if err == nil {
			left, err = w.feed(w.process.Feed, piece, &enclaveTime)
			w.held.Add(-int64(len(piece)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) awaitPiece(pieces <-chan []byte, allowed *time.Duration) ([]byte, error) {
	start := time.Now()
	select {
	case piece, ok := <-pieces:
		if !ok {
			return nil, errStopped
		}
		*allowed += line.TimeToSend(len(piece)) - time.Since(start)
		return piece, nil
	case <-time.After(*allowed):
		return nil, refuse(protocol.TimedOut, errors.New("the task's pieces came too slowly"))
	case <-w.life.Done():
		return nil, errStopped
	}
}

// feed makes one request of the enclave, and tells the requester that it has.
func (w *worker) feed(request func(context.Context, []byte) (int, error), sealed []byte, allowed *time.Duration) (left int, err error) {
	ctx, cancel := context.WithTimeoutCause(w.life, *allowed, errLoadLimit)
	defer cancel()
	w.watch.start()
	left, err = request(ctx, sealed)
	if *allowed -= w.watch.stop(); err != nil {
		return 0, w.explain(err)
	}
	if w.send(protocol.Taken{}) != nil {
		return 0, errStopped // the reader reports why
	}
	return left, nil
}
