package node

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/protocol"
)

// A client is a requester that takes each step only when a test tells it to.
// It buys Life in rounds of ten cycles.
type client struct {
	*market.Requester
	t      *testing.T
	node   *Node
	seller seller

	breakAfter int // bytes sent on each new stream, or 0

	channel chain.Channel
	funding chain.Funding // as it tells the executor
	paid    chain.Wei

	conn  *protocol.Conn
	early []protocol.Message
	terms protocol.Terms
	keys  enclave.Session
}

// client returns one that has opened a sound channel to s.
func (w *world) client(t *testing.T, s seller) *client {
	n := w.node(t)
	c := &client{Requester: must(n.requester(t.Context())), t: t, node: n, seller: s}
	check(t, c.Host.Connect(t.Context(), peer.AddrInfo{ID: s.Peer(), Addrs: s.executor.Host.Addrs()}))
	c.open(chain.NewChannel(n.Address(), s.node.Address()), cost(1000), c.Lifetime)
	return c
}

func (c *client) open(channel chain.Channel, deposit chain.Wei, life time.Duration) {
	c.channel = channel
	c.funding = chain.Funding{Deposit: deposit, Expiry: must(c.Chain.Now(c.t.Context())).Add(life).Truncate(time.Second)}
	check(c.t, c.Sender.Open(c.t.Context(), channel, deposit, c.funding.Expiry))
}

func (c *client) stream() network.Stream {
	stream, err := c.Host.NewStream(c.t.Context(), c.seller.Peer(), protocol.JobProtocol)
	check(c.t, err)
	c.t.Cleanup(func() { _ = stream.Reset() })
	if c.breakAfter > 0 {
		return &breakingStream{stream, c.breakAfter}
	}
	return stream
}

type breakingStream struct {
	network.Stream
	left int
}

func (s *breakingStream) Write(b []byte) (int, error) {
	if s.left -= len(b); s.left < 0 {
		_ = s.Reset()
	}
	return s.Stream.Write(b)
}

func (c *client) dial() {
	c.conn, c.early = protocol.NewConn(c.stream(), attest.MaxCollateral), nil
	c.t.Cleanup(c.conn.Abort)
}

// send ignores a failure, since the next receive gives its reason.
func (c *client) send(m protocol.Message) { _ = c.conn.Send(m) }

func receive(t *testing.T, conn *protocol.Conn) (protocol.Message, error) {
	ctx, cancel := context.WithTimeout(t.Context(), longWait)
	defer cancel()
	return conn.Receive(ctx)
}

func (c *client) next() (m protocol.Message, err error) {
	if len(c.early) == 0 {
		return receive(c.t, c.conn)
	}
	m, c.early = c.early[0], c.early[1:]
	return m, nil
}

// key waits for one, and keeps for later the rounds that overtake it.
func (c *client) key() chain.Key {
	c.t.Helper()
	for {
		switch m, err := receive(c.t, c.conn); m := m.(type) {
		case protocol.Key:
			return m.Key
		case protocol.Round:
			c.early = append(c.early, m)
		default:
			c.t.Fatalf("got %T, %v; want a key", m, err)
		}
	}
}

func expect[M protocol.Message](c *client) M {
	c.t.Helper()
	got, err := c.next()
	m, ok := got.(M)
	if !ok {
		c.t.Fatalf("got %T, %v; want %T", got, err, m)
	}
	return m
}

func refusal(err error) protocol.Code {
	refuse, _ := errors.AsType[protocol.Refuse](err)
	return refuse.Code
}

// refused expects the stream to end with nothing more given: no key, and no round.
func (c *client) refused(code protocol.Code, detail string) {
	c.t.Helper()
	m, err := c.next()
	if refusal(err) != code {
		c.t.Fatalf("got %T, %v; want the refusal %q", m, err, code)
	}
	wantText(c.t, err.Error(), detail)
}

func lifeProposal(key [32]byte, window uint32) protocol.Propose {
	return protocol.Propose{
		Program: string(program.Life), Key: key,
		Deal: protocol.Deal{Rate: cost(1).Big(), Cycles: 1000, Round: 10, Window: window},
	}
}

// propose gets a slot on a new stream.
func (c *client) propose(window uint32) {
	c.t.Helper()
	handshake, domain := must(enclave.NewHandshake()), c.Chain.Domain()
	proposal := lifeProposal(handshake.PublicKey(), window)
	var accept protocol.Accept
	eventually(c.t, "a slot is given", func() (accepted bool) {
		c.dial()
		c.send(proposal)
		m, err := receive(c.t, c.conn)
		if accept, accepted = m.(protocol.Accept); !accepted && refusal(err) != protocol.Busy {
			c.t.Fatalf("got %T, %v; want Accept", m, err)
		}
		return accepted
	})
	greeting := enclave.Greeting{Key: accept.SessionKey, Signature: accept.Signature}
	c.keys = must(handshake.Finish(accept.EnclaveKey, program.ID{Kind: program.Life}, greeting))
	c.terms = protocol.Terms{
		RequesterKey: proposal.Key, SessionKey: accept.SessionKey, ChainID: domain.ChainID, Contract: domain.Contract,
		Channel: c.channel.ID(), Program: proposal.Program, Deal: proposal.Deal,
	}
}

func (c *client) consent(statement [32]byte) protocol.Consent {
	signature := must(c.Chain.Domain().SignConsent(c.Key, c.channel.ID(), statement))
	return protocol.Consent{Payer: c.channel.Payer, Salt: c.channel.Salt, Signature: signature}
}

func (c *client) fund() protocol.Fund {
	return protocol.Fund{Consent: c.consent(c.terms.Hash()), Rate: c.terms.Deal.Rate, Deposit: c.funding.Deposit.Big(), Expiry: c.funding.Expiry}
}

// funded gets a slot and funds it.
func (c *client) funded(window uint32) {
	c.t.Helper()
	c.propose(window)
	c.send(c.fund())
	expect[protocol.Ready](c)
}

// start sets the executor to work.
func (c *client) start(window uint32) {
	c.t.Helper()
	c.funded(window)
	state := must(pattern.Read(strings.NewReader(pentomino)))
	c.send(protocol.Task{Round: 10, Sealed: must(c.keys.Seal(enclave.Task{State: state, Cycles: 1000}))})
}

func (c *client) round() enclave.Round {
	c.t.Helper()
	round := enclave.Round(expect[protocol.Round](c))
	check(c.t, c.keys.Verify(c.terms.Hash(), round))
	return round
}

func (c *client) voucher(amount chain.Wei, keyHash [32]byte) protocol.Payment {
	v := must(c.Chain.Domain().Sign(c.Key, c.channel.ID(), amount, keyHash))
	return protocol.Payment{Amount: amount.Big(), KeyHash: keyHash, Signature: v.Signature}
}

// buy pays for some rounds as it should, and opens them.
func (c *client) buy(rounds ...enclave.Round) chain.Key {
	c.t.Helper()
	for _, round := range rounds {
		c.paid = c.paid.Add(cost(round.Billed()))
	}
	c.send(c.voucher(c.paid, rounds[len(rounds)-1].KeyHash))
	key := c.key()
	_, err := c.keys.Open(rounds, key)
	check(c.t, err)
	return key
}

// resume asks where the channel stands, on a new stream.
func (c *client) resume() {
	c.dial()
	c.send(protocol.Resume{Consent: c.consent(protocol.ResumeStatement(c.Host.ID(), c.seller.Peer()))})
}
