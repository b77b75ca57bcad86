package requester

import (
	"context"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// stock is what a session's enclave holds already.
type stock struct{ module, image bool }

// sendProgram sends a module that is not sealed. A sealed one goes with the
// first task.
func (p *purchase) sendProgram(ctx context.Context, accept protocol.Accept) error {
	p.line.SetBodyLimit(uint64(p.channel.Keys.MaxCiphertext()))
	if p.stock = (stock{accept.HasModule, accept.HasImage}); p.form.sealed() || !p.form.program.Kind.NeedsModule() {
		return nil
	}
	if p.ledger.exposeTo(p.offer.Peer); accept.HasModule {
		return nil
	}
	return p.line.Send(ctx, protocol.Module{Code: p.spec.module})
}

// assign seals a task and sends it, once the book can follow its receipts.
func (p *purchase) assign(ctx context.Context, t task) error {
	ch := p.channel.Outgoing
	sealed, pieces, err := p.seal(t)
	if err != nil {
		return err
	}
	ch.Position, p.position = p.claim.First, p.claim.First
	ch.Audit = ch.Audit.Assign(time.Now())
	p.resize(p.position)
	if err := p.ledger.assign(ch); err != nil {
		return err
	}
	p.assigned = time.Now()
	if err := p.line.Send(ctx, protocol.Task{Round: p.size, Sealed: sealed}); err != nil || pieces == nil {
		return err
	}
	p.stock = stock{module: true, image: true}
	return p.sendPieces(ctx, pieces)
}

// seal returns no pieces for a kind that is not sealed.
func (p *purchase) seal(t task) (sealed []byte, pieces *enclave.Pieces, err error) {
	keys := &p.channel.Keys
	if !p.form.sealed() {
		sealed, err = keys.Seal(t.Task)
		return sealed, nil, err
	}
	return keys.Ship(enclave.Shipment{
		State: t.State, Cycles: t.Cycles, Setup: p.form.setup, Resumed: t.resumed,
		Module: p.form.module, HasModule: p.stock.module, Image: p.form.image, HasImage: p.stock.image,
	})
}

// sendPieces returns once the enclave has taken the manifest and every piece.
// All its waits share one allowance, so an executor cannot take long over each.
func (p *purchase) sendPieces(ctx context.Context, pieces *enclave.Pieces) error {
	allowed := protocol.LoadLimit(pieces.Left()) + line.AnswerLimit
	for ahead := 1; ahead > 0; ahead-- {
		for ; ahead < protocol.PieceWindow && pieces.Left() > 0; ahead++ {
			piece, start := pieces.Next(), time.Now()
			if err := p.line.Send(ctx, protocol.Piece{Sealed: piece}); err != nil {
				return err
			}
			allowed += max(0, line.TimeToSend(len(piece))-time.Since(start)) // it may yet be on its way
		}
		allowed = min(allowed, maxLoadWait)
		start := time.Now()
		m, err := p.line.Receive(ctx, start.Add(allowed), "took too long to load the task")
		if err != nil {
			return err
		}
		if _, ok := m.(protocol.Taken); !ok {
			return line.Cheated.For(line.OutOfTurn(m))
		}
		allowed -= time.Since(start)
	}
	return nil
}
