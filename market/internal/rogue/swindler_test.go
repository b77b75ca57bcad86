package rogue

import (
	"context"
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// Tricks of an executor.
const (
	chargeGas   trick = "countering for gas, with fewer cycles"
	raiseFee    trick = "countering with a higher fee"
	billTime    trick = "billing for time"
	shortDeal   trick = "countering with few cycles"
	dropTimed   trick = "countering with a window that is not timed"
	refuseLate  trick = "refusing once it is funded"
	largeRound  trick = "a larger round than was asked for"
	tinyRound   trick = "a round of one cycle"
	pastWindow  trick = "more rounds than the window"
	hoard       trick = "holding a window of rounds back, so that they seem to take no time"
	hideRounds  trick = "showing rounds only on Resume"
	hideMore    trick = "showing only on Resume what it would be left for"
	idleHalt    trick = "a round of one cycle, and a halt at the same rate"
	raiseRate   trick = "dawdling, to halt for a higher rate"
	keepKey     trick = "keeping a key"
	wrongKey    trick = "a wrong key"
	claimEarly  trick = "claiming"
	closeEarly  trick = "closing unasked"
	neverClose  trick = "not closing"
	spoilRound  trick = "changing a receipt"
	leaveEarly  trick = "leaving after a payment"
	falseClosed trick = "saying that it closes"
)

var executorTricks = []trick{
	anyMessage, again, garbage, hangUp, dawdle, chargeGas, raiseFee, billTime, shortDeal, refuseLate, largeRound, tinyRound, pastWindow, hideRounds,
	hideMore, idleHalt, raiseRate, keepKey, wrongKey, claimEarly, closeEarly, neverClose, spoilRound, leaveEarly, falseClosed, hoard, dropTimed,
}

// A swindler is a rogue executor. It has real enclaves, and all of a host's power over them.
type swindler struct {
	habits
	world   *world
	id      peer.ID
	wallet  *wallet
	offer   protocol.Offer
	each    time.Duration // that a cycle takes
	ballast int           // random bytes after each state
	bills   []chain.Wei   // that it may add to a round for time
	witness *requesterWitness

	turn     chan struct{} // one stream at a time touches the rest
	sessions map[chain.ChannelID]*session
}

// A session is the last that a swindler had on a channel.
type session struct {
	process *enclave.Process
	terms   protocol.Terms
	channel chain.Channel
	size    uint64 // that it was last asked for
	largest uint64
	inTask  bool
	given   time.Time // its last task
	earned  chain.Wei // by that task's rounds, the fee aside
	unpaid  []made
	last    chain.Payment // on the channel
}

// A made round is one that the enclave has computed.
type made struct {
	round     enclave.Round
	key       chain.Key
	rate      chain.Wei
	fee, time chain.Wei // charged beside the rate
	at        time.Time
}

func (m made) price() chain.Wei { return m.rate.Mul(m.round.Billed()).Add(m.fee).Add(m.time) }

func (w *world) newSwindler(id peer.ID, d *dice, witness *requesterWitness) *swindler {
	r := &swindler{
		habits: newHabits(w, d, executorTricks), world: w, id: id, wallet: w.chain.newWallet(), witness: witness,
		each: oneOf(d, 0, 30*time.Millisecond), turn: make(chan struct{}, 1), sessions: map[chain.ChannelID]*session{},
	}
	r.offer = protocol.Offer{
		Peer: id, Payout: r.wallet.address, Programs: []string{string(program.Life), string(program.OCR)}, Attestation: string(attest.Simulated),
		Rate: chain.NewWei(oneOf[uint64](d, 1, 100)).Big(), Price: perSecond(oneOf[uint64](d, 0, 1, 1e5)).Big(),
		Slots: 1, FreeSlots: 1, MaxWindow: 8, MaxState: 1 << 20, RoundTimeout: 20 * time.Second, Timed: !d.oneIn(4),
	}
	if d.oneIn(2) {
		r.offer.Fee = w.chain.gas.Mul(oneOf[uint64](d, 1, 5, 12, 39, 50)).Div(10).Big()
	}
	if r.every[chargeGas] > 0 && d.oneIn(2) { // it pays only over several sessions, which other tricks would cut short
		r.every, r.offer.Fee, r.offer.Price = map[trick]uint64{chargeGas: 1}, nil, perSecond(1).Big()
	}
	r.bills = []chain.Wei{worth(r.offer, time.Second), worth(r.offer, 9*time.Second), worth(r.offer, time.Hour), w.chain.gas}
	w.log.Info("a swindler", "id", string(id), "habits", r.every, "rate", r.offer.Rate, "price", r.offer.Price, "fee", r.offer.Fee)
	w.list(listing{id: id, offer: func() protocol.Offer { return r.offer }, serve: r.serve})
	return r
}

// A swindle is one stream of a swindler.
type swindle struct {
	*swindler
	mouth   *mouth
	session *session
	resumed bool
	halted  bool
	haggled bool
}

func (r *swindler) serve(on stream, _ peer.ID, _ netip.Prefix) {
	s := &swindle{swindler: r, mouth: newMouth(r.habits, on)}
	defer s.mouth.conn.Abort()
	r.turn <- struct{}{}
	defer func() { <-r.turn }()
	defer func() {
		if s.session != nil && !s.resumed {
			s.session.process.Close()
		}
	}()
	for m := range s.mouth.conn.Inbox() {
		if !s.answer(m) {
			return
		}
	}
}

func (s *swindle) answer(m protocol.Message) bool {
	switch m := m.(type) {
	case protocol.Propose:
		return s.bargain(m)
	case protocol.Resume:
		return s.resume(m)
	}
	if s.session == nil { // only after noise that it made itself
		return false
	}
	switch m := m.(type) {
	case protocol.Fund:
		return s.takeFund(m) && s.work()
	case protocol.Task:
		s.session.size, s.session.largest = m.Round, max(s.session.largest, m.Round)
		s.session.given, s.session.earned = time.Now(), chain.Wei{}
		s.session.inTask = s.session.process.Load(context.Background(), m.Sealed) == nil
		return s.work()
	case protocol.Payment:
		return s.takePayment(m) && s.work()
	case protocol.Finish:
		if m.Close && !s.plays(neverClose) {
			s.close()
		}
		s.mouth.say(protocol.Finished{})
	}
	return false
}

func (s *swindle) bargain(p protocol.Propose) bool {
	if deal := p.Deal; !s.haggled {
		s.haggled = true
		switch {
		case s.plays(chargeGas):
			deal.Rate = chain.WeiFromBig(deal.Rate).Max(s.world.chain.gas.Mul(oneOf[uint64](s.dice, 9, 19, 19, 30)).Div(10).Div(deal.Cycles)).Big()
			deal.Cycles = max(1, deal.Cycles*55/100)
			return s.mouth.say(protocol.Counter{Deal: deal})
		case s.plays(raiseFee):
			deal.Extras = &protocol.Extras{Fee: s.world.chain.gas.Mul(1 + s.dice.roll(6)).Big()}
			return s.mouth.say(protocol.Counter{Deal: deal})
		case s.plays(dropTimed):
			deal.Timed = false
			return s.mouth.say(protocol.Counter{Deal: deal})
		case s.plays(shortDeal):
			deal.Cycles = min(deal.Cycles, 1+s.dice.roll(20))
			return s.mouth.say(protocol.Counter{Deal: deal})
		}
	}
	if s.session != nil {
		s.session.process.Close()
	}
	ctx, id := context.Background(), program.ID{Kind: program.Kind(p.Program)}
	process := must(build{each: s.each, ballast: s.ballast}.start(ctx))
	greeting := must(process.Begin(ctx, p.Key, id))
	must(0, process.Prepare(ctx, id, nil))
	s.session = &session{process: process, terms: protocol.Terms{
		RequesterKey: p.Key, SessionKey: greeting.Key, ChainID: domain.ChainID, Contract: domain.Contract, Program: p.Program, Deal: p.Deal,
	}}
	return s.mouth.say(protocol.Accept{
		Attestation: string(attest.Simulated), Quote: process.Quote(), EnclaveKey: process.Key(), SessionKey: greeting.Key, Signature: greeting.Signature,
	})
}

func (s *swindle) channelOf(c protocol.Consent) chain.Channel {
	return chain.Channel{Payer: c.Payer, Payee: s.wallet.address, Salt: c.Salt}
}

func (s *swindle) takeFund(m protocol.Fund) bool {
	now := s.session
	now.channel, s.halted = s.channelOf(m.Consent), false
	now.terms.Channel, now.terms.Deal.Rate = now.channel.ID(), m.Rate
	if before := s.sessions[now.terms.Channel]; before != nil {
		now.last = before.last
	}
	s.sessions[now.terms.Channel] = now
	if s.plays(refuseLate) && s.dice.oneIn(2) {
		s.mouth.say(anyRefusal(s.dice))
		return false
	}
	return s.mouth.say(protocol.Ready{})
}

// work computes and sends as many rounds as it may, or as it likes.
func (s *swindle) work() bool {
	n := s.session
	for n.inTask && !s.halted && !s.resumed && (len(n.unpaid) < int(n.terms.Deal.Window) || s.plays(pastWindow)) {
		if s.plays(refuseLate) {
			s.mouth.say(anyRefusal(s.dice))
			return false
		}
		if s.plays(hideMore) {
			for range oneOf(s.dice, 1, 1, n.terms.Deal.Window+1) {
				s.compute(oneOf(s.dice, n.size, 3*n.size, largestRound))
			}
			return false
		}
		if s.plays(hoard) {
			return s.burst()
		}
		size := n.size
		if s.plays(largeRound) {
			size = oneOf(s.dice, size+1, 3*size, largestRound+1)
		} else if s.plays(tinyRound) || s.every[idleHalt] > 0 {
			size = 1
		}
		m := s.compute(size)
		if s.plays(spoilRound) {
			m.round.Done ^= 1
		}
		if s.plays(hideRounds) || !s.show(m) {
			return false
		}
		if s.every[idleHalt]+s.every[raiseRate] > 0 {
			break // a halt must find every round paid
		}
	}
	return true
}

// burst fills the window, and only then shows its rounds, or leaves them for a Resume.
func (s *swindle) burst() bool {
	n := s.session
	shown := len(n.unpaid)
	for n.inTask && len(n.unpaid) < int(n.terms.Deal.Window) {
		s.compute(n.size)
	}
	ok := !s.plays(hideRounds)
	for _, m := range n.unpaid[shown:] {
		ok = ok && s.show(m)
	}
	return ok
}

func (s *swindle) compute(size uint64) made {
	n := s.session
	round, key, err := n.process.Run(context.Background(), n.terms.Hash(), size)
	m := made{round: round, key: key, rate: chain.WeiFromBig(n.terms.Deal.Rate), at: time.Now()}
	if x := n.terms.Deal.Extras; x != nil && len(n.unpaid) == 0 && n.last.Voucher.Amount.IsZero() {
		m.fee = chain.WeiFromBig(x.Fee)
	}
	if s.plays(billTime) {
		m.time = oneOf(s.dice, s.bills...)
	}
	if n.inTask = err == nil && !round.Final; err == nil {
		n.unpaid, n.earned = append(n.unpaid, m), n.earned.Add(m.price().Sub(m.fee))
	}
	return m
}

func (s *swindle) show(m made) bool {
	billed := m.time.IsZero() || s.mouth.say(protocol.Bill{Price: m.price().Big()})
	return billed && s.mouth.say(protocol.Round(m.round))
}

func (s *swindle) takePayment(m protocol.Payment) bool {
	n := s.session
	voucher := chain.Voucher{Channel: n.channel.ID(), Amount: chain.WeiFromBig(m.Amount), KeyHash: m.KeyHash, Signature: m.Signature}
	if voucher != n.last.Voucher {
		covered := 1 + slices.IndexFunc(n.unpaid, func(r made) bool { return r.round.KeyHash == m.KeyHash })
		s.witness.voucher(s.offer, n, voucher, n.unpaid[:covered], s.resumed, s.every[anyMessage]+s.every[again] > 0)
		if covered == 0 {
			return false
		}
		n.last, n.unpaid = chain.Payment{Voucher: voucher, Key: n.unpaid[covered-1].key}, n.unpaid[covered:]
		if m.Round > 0 {
			n.size, n.largest = m.Round, max(n.largest, m.Round)
		}
	}
	if s.plays(claimEarly) {
		_ = s.wallet.Claim(context.Background(), n.channel, voucher, n.last.Key)
	}
	if s.plays(closeEarly) {
		s.close()
	}
	switch {
	case s.plays(keepKey):
		return true
	case s.plays(wrongKey):
		return s.mouth.say(protocol.Key{})
	}
	s.witness.gaveKey(n.last.Key)
	return s.mouth.say(protocol.Key{Key: n.last.Key}) && s.afterPayment()
}

func (s *swindle) afterPayment() bool {
	n := s.session
	rate := chain.WeiFromBig(n.terms.Deal.Rate)
	switch {
	case s.plays(leaveEarly):
		s.mouth.say(anyRefusal(s.dice))
		return false
	case !n.inTask || s.resumed || len(n.unpaid) > 0:
		return true
	case s.plays(raiseRate):
		waited := s.dice.upTo(20 * time.Second)
		time.Sleep(waited)
		rate = rate.Max(worth(s.offer, waited).Div(oneOf(s.dice, 1, n.size, 10*n.size)))
	case !s.plays(idleHalt):
		return true
	}
	s.halted = true
	return s.mouth.say(protocol.Halt{Rate: rate.Big()})
}

func (s *swindle) resume(m protocol.Resume) bool {
	channel := s.channelOf(m.Consent)
	if s.session, s.resumed = s.sessions[channel.ID()], true; s.session == nil {
		s.session = &session{channel: channel}
	}
	n := s.session
	standing := protocol.Standing{Amount: n.last.Voucher.Amount.Big(), Unpaid: uint32(min(len(n.unpaid), protocol.MaxWindow)), Closing: s.plays(falseClosed)}
	if !s.plays(keepKey) {
		standing.Key = n.last.Key
		s.witness.gaveKey(n.last.Key)
	}
	ok := s.mouth.say(standing)
	for _, r := range n.unpaid[:standing.Unpaid] {
		ok = ok && s.show(r)
	}
	return ok
}

func (s *swindle) close() {
	if n := s.session; n.last.Voucher.Amount.IsZero() || s.plays(keepKey) {
		_ = s.wallet.Release(context.Background(), n.channel)
	} else {
		_ = s.wallet.Close(context.Background(), n.channel, n.last.Voucher, n.last.Key)
	}
}
