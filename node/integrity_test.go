package node

import (
	"slices"
	"testing"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/protocol"
)

// editRound changes a job's third round.
func editRound(edit func(*protocol.Round)) tamper {
	return nth(3, func(_ *link, r protocol.Round) []protocol.Message {
		r.Ciphertext = slices.Clone(r.Ciphertext)
		edit(&r)
		return deliver(r)
	})
}

// substitute puts another round in the place of the nth.
func substitute(n int, other protocol.Round) tamper {
	return nth(n, func(*link, protocol.Round) []protocol.Message { return deliver(other) })
}

// replaySecondRound sends it again as the third, with its own number or the next.
func replaySecondRound(number uint64) tamper {
	var second protocol.Round
	return func(_ *link, m protocol.Message) []protocol.Message {
		if r, ok := m.(protocol.Round); ok && r.Number == 2 {
			second, second.Number = r, number
		} else if ok && r.Number == 3 {
			return deliver(second)
		}
		return deliver(m)
	}
}

// swapFirstRounds needs a window above 1.
func swapFirstRounds(renumber bool) tamper {
	var first protocol.Round
	return func(_ *link, m protocol.Message) []protocol.Message {
		r, ok := m.(protocol.Round)
		if ok && r.Number == 1 {
			first = r
			return nil
		} else if ok && r.Number == 2 {
			if renumber {
				r.Number, first.Number = 1, 2
			}
			return deliver(r, first)
		}
		return deliver(m)
	}
}

func TestBadReceiptIsNeverPaid(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	// With one slot, one enclave key signs every round that is spliced below.
	cheat := w.seller(t, func(c *ServeConfig) { c.Policy.Slots = 1 })
	honest := w.seller(t)

	accomplice, enclaves := w.buyer(t), map[[32]byte]bool{}
	genuine := func(job Job) []protocol.Round {
		accomplice.watch(cheat.Peer(), nil)
		accomplice.finish(pinned(job, cheat.Peer()))
		enclaves[heard[protocol.Accept](accomplice.tap)[0].EnclaveKey] = true
		return heard[protocol.Round](accomplice.tap)
	}
	otherState, otherProgram := lifeJob(50), lifeJob(50)
	otherState.Input = []byte(acorn)
	otherProgram.Program, otherProgram.Module, otherProgram.Input = program.Wasm, benchguest.Counter(), nil
	twin := genuine(lifeJob(50))

	for _, c := range []struct {
		name   string
		window uint32
		tamper tamper
		good   uint64 // cycles before the bad receipt
		reason error
	}{
		{"forged signature", 1, editRound(func(r *protocol.Round) { r.Signature[0]++ }), 20, enclave.ErrReceipt},
		{"changed ciphertext", 1, editRound(func(r *protocol.Round) { r.Ciphertext[0]++ }), 20, enclave.ErrReceipt},
		{"hash of another key", 1, editRound(func(r *protocol.Round) { r.KeyHash[0]++ }), 20, enclave.ErrReceipt},
		{"changed cycles", 1, editRound(func(r *protocol.Round) { r.Done-- }), 20, enclave.ErrReceipt},
		{"ended early", 1, editRound(func(r *protocol.Round) { r.Final = true }), 20, enclave.ErrReceipt},
		{"replayed", 1, replaySecondRound(2), 20, enclave.ErrRoundNumber},
		{"replayed and renumbered", 1, replaySecondRound(3), 20, enclave.ErrReceipt},
		{"reordered", 4, swapFirstRounds(false), 0, nil},
		{"reordered and renumbered", 4, swapFirstRounds(true), 0, nil},
		{"spliced from a session of the same job", 1, substitute(3, twin[2]), 20, enclave.ErrReceipt},
		{"for another state", 1, substitute(1, genuine(otherState)[0]), 0, nil},
		{"for another program", 1, substitute(1, genuine(otherProgram)[0]), 0, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			cheat.awaitIdle(t)
			b, job := w.buyer(t), lifeJob(50)
			job.Options.Window = c.window
			b.watch(cheat.Peer(), keysFirst(c.tamper))
			info := b.finish(job)

			enclaves[heard[protocol.Accept](b.tap)[0].EnclaveKey] = true
			wantEqual(t, "enclaves", len(enclaves), 1)
			wantEqual(t, "vouchers sent to the cheat", uint64(len(heard[protocol.Payment](b.tap))), c.good/10)
			wantEqual(t, "signed for the cheat", b.channelTo(cheat.Peer()).Signed, cost(c.good))
			wantEqual(t, "signed for the other", b.channelTo(honest.Peer()).Signed, cost(50-c.good))
			wantEqual(t, "paid", info.Paid, cost(50))
			if c.reason != nil {
				wantText(t, b.migrations[0], c.reason.Error())
			}
		})
	}
}

func TestHostThatSwapsTheProgramOrSessionKeyGetsNoStateAndNoChannel(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	hostKey := must(enclave.NewHandshake()).PublicKey()
	for name, tamper := range map[string]tamper{
		"program": nth(1, func(_ *link, p protocol.Propose) []protocol.Message {
			p.Program = string(program.OCR)
			return deliver(p)
		}),
		"requester's key": nth(1, func(_ *link, p protocol.Propose) []protocol.Message {
			p.Key = hostKey
			return deliver(p)
		}),
		"enclave's session key": nth(1, func(_ *link, a protocol.Accept) []protocol.Message {
			a.SessionKey = hostKey
			return deliver(a)
		}),
	} {
		t.Run(name, func(t *testing.T) {
			s.awaitIdle(t)
			b := w.buyer(t)
			b.watch(s.Peer(), tamper)
			b.fail(pinned(lifeJob(50), s.Peer()), enclave.ErrGreeting.Error())
			wantEqual(t, "tasks sent", len(heard[protocol.Task](b.tap)), 0)
			b.wantNothingSpent()
		})
	}
}

func TestEnclaveRefusesTheStateOfAnotherSession(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, b := w.seller(t), w.buyer(t)
	job := pinned(lifeJob(50), s.Peer())
	b.finish(job)
	old := heard[protocol.Task](b.tap)[0]

	b.watch(s.Peer(), nth(1, func(*link, protocol.Task) []protocol.Message { return deliver(old) }))
	info := b.fail(job, "not sealed for this point of this session")
	wantEqual(t, "rounds", len(heard[protocol.Round](b.tap)), 0)
	wantEqual(t, "paid", info.Paid, cost(0))
}
