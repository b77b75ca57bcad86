package node

import (
	"context"
	"crypto/rand"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// A swindle is one stream of a scripted executor. The script ends where the
// requester hangs up, or says something that it does not expect.
type swindle struct {
	*forger
	conn   *protocol.Conn
	domain chain.Domain
	terms  protocol.Terms
}

// rogue advertises an executor that runs script on each stream. It asks 1 wei a
// cycle, and names a new payout address in each offer, unless edit says otherwise.
func (w *world) rogue(t *testing.T, edit func(*protocol.Offer), script func(*swindle)) peer.ID {
	h, service := w.peer(t)
	h.SetStreamHandler(protocol.JobProtocol, func(stream network.Stream) {
		s := &swindle{conn: protocol.NewConn(stream, math.MaxUint32), domain: w.network.Domain()}
		defer s.conn.Close()
		script(s)
	})
	check(t, service.Advertise(t.Context(), func() protocol.Offer {
		offer := protocol.Offer{
			Programs: []string{string(program.Life)}, Rate: chain.NewWei(1).Big(), Slots: 1, FreeSlots: 1, MaxWindow: 1,
			MaxState: program.MaxState, RoundTimeout: time.Minute, Attestation: string(attest.Simulated),
		}
		rand.Read(offer.Payout[:])
		if edit != nil {
			edit(&offer)
		}
		return offer
	}))
	return h.ID()
}

func paidTo(address common.Address) func(*protocol.Offer) {
	return func(o *protocol.Offer) { o.Payout = address }
}

func await[M protocol.Message](s *swindle) M {
	got, _ := s.conn.Receive(context.Background())
	m, ok := got.(M)
	if !ok {
		runtime.Goexit()
	}
	return m
}

func (s *swindle) send(m protocol.Message) {
	if s.conn.Send(m) != nil {
		runtime.Goexit()
	}
}

// accept takes a proposal, and waits until the requester has opened a channel.
func (s *swindle) accept(p protocol.Propose) protocol.Fund {
	forger, accept := newForger(p)
	s.forger, s.terms = forger, protocol.Terms{
		RequesterKey: p.Key, SessionKey: accept.SessionKey, ChainID: s.domain.ChainID, Contract: s.domain.Contract,
		Program: p.Program, Deal: p.Deal,
	}
	s.send(accept)
	return await[protocol.Fund](s)
}

// begin goes as far as the first round of a task.
func (s *swindle) begin(p protocol.Propose, payout common.Address) {
	consent := s.accept(p).Consent
	s.terms.Channel = chain.Channel{Payer: consent.Payer, Payee: payout, Salt: consent.Salt}.ID()
	s.send(protocol.Ready{})
	s.load(await[protocol.Task](s))
}

// bill sends a round, and returns its key once it is paid for.
func (s *swindle) bill(done uint64, final bool, diff []byte) protocol.Key {
	round, key := s.round(s.terms.Hash(), done, final, diff)
	s.send(round)
	await[protocol.Payment](s)
	return key
}

var noChange = packed(0, nil)
