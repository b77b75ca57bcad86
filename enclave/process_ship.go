package enclave

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
)

// Supports reports whether the enclave knows a kind of program: it may be older
// than its host. It ends any session. An enclave that knows no sealed kind dies
// of [Process.Expect] and [Process.RunWithin].
func (p *Process) Supports(ctx context.Context, kind program.Kind) (bool, error) {
	basePoint := [32]byte{9}
	_, err := p.Begin(ctx, basePoint, program.ID{Kind: kind})
	if errors.Is(err, ErrRejected) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return true, p.End(ctx)
}

// HasImage reports whether the enclave keeps the image with a [Parcel.Name].
func (p *Process) HasImage(name [32]byte) bool {
	held := p.shipped.Load()
	return held != nil && slices.Contains(*held, program.ID{Kind: kindImage, Module: name})
}

// Expect is [Process.Load] for the manifest that [Session.Ship] returned. Until
// the pieces that it announces have come, only [Process.Feed] and [Process.End]
// may follow.
func (p *Process) Expect(ctx context.Context, manifest []byte) (pieces int, err error) {
	return p.ship(ctx, msgManifest, manifest)
}

// Feed gives the enclave the next piece, and returns how many are left. It may
// take as long as compiling the module does. A rejected piece ends the session.
func (p *Process) Feed(ctx context.Context, piece []byte) (left int, err error) {
	return p.ship(ctx, msgPiece, piece)
}

func (p *Process) ship(ctx context.Context, request message, body []byte) (int, error) {
	reply, err := p.call(ctx, request, nil, body)
	if err != nil {
		return 0, err
	}
	left := binary.BigEndian.Uint32(reply.take(4))
	held := reply.ids()
	p.ready.Store(&held)
	p.shipped.Store(&held)
	return int(left), nil
}

// RunWithin is [Process.Run] for a program of a sealed kind. Once the budget is
// used, a command's round ends early, and an item is paused. Saving either takes
// further time.
func (p *Process) RunWithin(ctx context.Context, terms [32]byte, cycles uint64, budget time.Duration) (Round, [32]byte, error) {
	request := binary.BigEndian.AppendUint64(terms[:], cycles)
	return p.round(ctx, msgRunWithin, binary.BigEndian.AppendUint64(request, uint64(max(budget, 0))))
}
