package rogue

import (
	"context"
	"fmt"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/requester"
	"github.com/airtnt/airtnt/protocol"
)

func inWorld(t *testing.T, seed uint64, play func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, seed, &census{counts: map[string]int{}})
		defer w.end()
		play(w)
	})
}

// plainBuyer has a stateful job with no limits.
func (w *world) plainBuyer(cycles uint64) *buyer {
	b := w.newBuyer()
	b.length, b.book.state = cycles, toyState(0, cycles)
	b.book.job = requester.Job{ID: "job", Program: program.ID{Kind: program.Life}, Cycles: cycles}
	b.budgeted.Store(false)
	return b
}

// timeToFinish returns how long a job takes, with the second that each of its deposits does.
func (b *buyer) timeToFinish() time.Duration {
	b.wallet.deposits = func(chain.Channel, chain.Wei) { time.Sleep(time.Second) }
	began := time.Now()
	b.finish(0)
	return time.Since(began)
}

// squat asks for a slot again and again, and never funds it.
func (w *world) squat(ctx context.Context, s *seller, origin byte, pause time.Duration) {
	for n := 0; ctx.Err() == nil; n++ {
		h := host{world: w, id: peer.ID(fmt.Sprint("squatter ", origin, n)), origin: origin}
		conn := protocol.NewConn(h.connect(s.config.Self), 1<<20)
		offer := s.Offer()
		_ = conn.Send(protocol.Propose{Program: string(program.Life), Key: must(enclave.NewHandshake()).PublicKey(), Deal: protocol.Deal{
			Rate: offer.Rate, Cycles: 1, Round: 1, Window: 1, Extras: &protocol.Extras{Fee: offer.Fee},
		}})
		for _, err := conn.Receive(ctx); err == nil; _, err = conn.Receive(ctx) {
			w.seen.count("slots lent to squatters")
		}
		conn.Abort()
		time.Sleep(pause)
	}
}

func TestAFloodFromTwentyOriginsAtMostDoublesAJobsTime(t *testing.T) {
	for _, pause := range []time.Duration{100 * time.Millisecond, time.Second, 20 * time.Second} {
		for seed := range uint64(4) {
			inWorld(t, seed, func(w *world) {
				s := w.newSeller("honest")
				s.config.ConfirmTime = time.Second
				s.start()
				usual := w.plainBuyer(1).timeToFinish()
				ctx, stop := context.WithCancel(context.Background())
				defer stop()
				for origin := range byte(20) {
					w.running.Go(func() { w.squat(ctx, s, 10+origin, pause) })
				}
				time.Sleep(3*time.Second + w.dice.upTo(40*time.Second))
				w.require(s.Status().FreeSlots == 0 || pause > time.Second, "the flood does not hold every slot")
				flooded := w.plainBuyer(1).timeToFinish()
				w.require(flooded <= 2*usual, "with pauses of %s, a job took %s and not %s", pause, flooded, usual)
			})
		}
	}
}

func TestALockedDepositGetsASlotFromSquattersOfItsOwnOrigin(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.config.Policy.Slots = 1
		s.start()
		b := w.plainBuyer(1)
		b.book.job.Options.KeepOpen = true
		b.finish(0)
		ctx, stop := context.WithCancel(context.Background())
		defer stop()
		w.running.Go(func() { w.squat(ctx, s, 1, time.Millisecond) })
		time.Sleep(time.Second)
		b.length, b.book.job.Cycles, b.book.state = 2, 2, toyState(1, 2)
		took := b.timeToFinish()
		w.require(took < time.Second, "its second job took %s", took)
	})
}

func TestTwoHonestStrangersDoNotTakeASlotFromEachOther(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.config.Policy.Slots, s.config.ConfirmTime = 1, time.Second
		s.start()
		ctx, stop := context.WithTimeout(context.Background(), 900*time.Millisecond)
		defer stop()
		w.running.Go(func() {
			time.Sleep(100 * time.Millisecond)
			w.squat(ctx, s, 9, 100*time.Millisecond)
		})
		w.plainBuyer(1).timeToFinish()
		w.require(w.seen.counts["slots lent to squatters"] == 0, "a stranger lost its slot while its channel was being opened")
	})
}

func TestASlotThatEarnsTooLittleIsGivenUp(t *testing.T) {
	for slots, wantKept := range map[int]bool{1: false, 2: true} {
		inWorld(t, 1, func(w *world) {
			s := w.newSeller("honest")
			s.config.Policy.Slots = slots
			s.start()
			b := w.plainBuyer(30)
			b.book.job.Options.Round = 1
			q := b.process(0)
			q.Network = slowPayer{q.Network}
			job, state := b.book.reopen()
			_ = b.run(q, &job, state, 5*time.Minute)
			refused := s.Status().Refusals[protocol.TimedOut]
			w.require(refused == 0 == wantKept, "with %d slots it was refused %d times", slots, refused)
			w.require(wantKept || job.Progress.Done.Count() < 30, "it came back, and got its slot again")
		})
	}
}

// A slowPayer takes seven seconds over each message but a heartbeat.
type slowPayer struct{ requester.Network }

func (n slowPayer) Dial(ctx context.Context, id peer.ID) (protocol.Stream, func(), error) {
	s, done, err := n.Network.Dial(ctx, id)
	return slowStream{s}, done, err
}

type slowStream struct{ protocol.Stream }

func (s slowStream) Write(b []byte) (int, error) {
	if len(b) > 1 {
		time.Sleep(7 * time.Second)
	}
	return s.Stream.Write(b)
}

// crawler lists an executor that is the cheapest, and takes so long over each cycle.
func (w *world) crawler(id peer.ID, each time.Duration) *seller {
	s := w.newSeller(id)
	s.config.Policy.Rate, s.config.Policy.Price, s.config.Policy.MaxRound = chain.NewWei(1), chain.Wei{}, 1
	s.config.StartEnclave = func(ctx context.Context) (*enclave.Process, error) { return startEnclave(ctx, each) }
	s.start()
	return s
}

func TestAnExecutorThatCrawlsJustInsideItsLimitIsLeft(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.crawler("crawler", 59*time.Second)
		w.newSeller("honest").start()
		took := w.plainBuyer(200).timeToFinish()
		w.require(took < 3*time.Minute, "the job took %s", took)
	})
}

func TestAJobThatFallsFarBelowItsOwnPaceMoves(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.crawler("crawler", 5*time.Second)
		w.newSeller("honest").start()
		took := w.halfDoneBuyer().timeToFinish()
		w.require(took < time.Minute, "the job took %s", took)
	})
}

func TestASlowJobMovesOnlyAFewTimesAndStaysWithItsOnlyExecutor(t *testing.T) {
	for executors, most := range map[int]uint64{1: 1, 5: 5} {
		inWorld(t, 1, func(w *world) {
			for i := range executors {
				w.crawler(peer.ID(fmt.Sprint("crawler ", i)), 30*time.Second)
			}
			b := w.plainBuyer(100)
			b.finish(0)
			w.require(b.wallet.count("open") <= most, "%d executors cost %d channels", executors, b.wallet.count("open"))
		})
	}
}

func TestPastItsAllowanceAnExecutorLeavesEmptyChannelsToExpire(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.config.Policy.Price = perSecond(1)
		s.start()
		r := w.newDebtor(w.dice, s, &executorWitness{world: w, seller: s, channels: map[chain.ChannelID]*history{}})
		clear(r.every)
		for range 40 {
			r.openChannel()
			h := host{world: w, id: "opener", origin: 2}
			r.mouth = newMouth(r.habits, h.connect(s.config.Self))
			r.mouth.say(protocol.Resume{Consent: r.consent(protocol.ResumeStatement(h.id, s.config.Self))})
			r.mouth.say(protocol.Finish{Close: true})
			time.Sleep(time.Second)
			r.mouth.conn.Abort()
		}
		time.Sleep(lifetime / 2)
		w.require(s.wallet.count("close") == 24, "it paid for %d closes", s.wallet.count("close"))
		b := w.plainBuyer(5)
		b.finish(0)
		time.Sleep(time.Second)
		w.require(s.wallet.count("close") == 25, "a channel that paid its fee was not closed")
		time.Sleep(2 * time.Hour)
		w.require(len(must(s.book.Uncollected())) == 0 && s.wallet.count("close") == 25, "expired channels are still looked after")
	})
}

func TestASlowBodyDoesNotHoldAJob(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("dripper")
		s.config.Policy.Rate, s.config.Policy.Price, s.config.Policy.PayTimeout = chain.NewWei(1), chain.Wei{}, time.Hour
		s.config.Hooks.Say = func(send func(protocol.Message) error) func(protocol.Message) error {
			return func(m protocol.Message) error {
				if round, ok := m.(protocol.Round); ok {
					round.Ciphertext = make([]byte, 30<<20) // half an hour's worth
					m = round
				}
				return send(m)
			}
		}
		s.start()
		w.list(listing{id: "dripper", offer: s.Offer, serve: func(on stream, from peer.ID, origin netip.Prefix) { s.Handle(drip{on}, from, origin) }})
		w.newSeller("honest").start()
		took := w.plainBuyer(50).timeToFinish()
		w.require(time.Minute < took && took < 5*time.Minute, "the job took %s", took)
	})
}

// A drip passes a piece of a large body every four seconds, which is twice the least speed allowed.
type drip struct{ stream }

func (d drip) Write(b []byte) (int, error) {
	if len(b) > 60<<10 {
		time.Sleep(4 * time.Second)
	}
	return d.stream.Write(b)
}
