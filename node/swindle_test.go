package node

import (
	"encoding/binary"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/klauspost/compress/zstd"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

var roguePayout = common.Address{0xba, 0xd}

func TestDiffThatExpandsHugelyIsRefusedAndTheJobGoesOn(t *testing.T) {
	t.Parallel()
	oldSize := uint64(len(must(pattern.Read(strings.NewReader(pentomino)))))
	growth := binary.AppendUvarint(binary.AppendUvarint([]byte{1}, oldSize), program.MaxState)
	const zeros = 4 << 20
	bomb := must(zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))).EncodeAll(make([]byte, zeros), nil)
	for name, c := range map[string]struct {
		diff   []byte
		reason string
	}{
		"by copying":     {packed(uint64(len(growth)), growth), "it would grow a state"},
		"by compression": {packed(zeros, bomb), enclave.ErrCiphertext.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			rogue := w.rogue(t, paidTo(roguePayout), func(s *swindle) {
				s.begin(await[protocol.Propose](s), roguePayout)
				s.send(s.bill(10, false, c.diff))
				await[protocol.Finish](s)
			})
			b, job := w.buyer(t), pinned(lifeJob(50), rogue)
			info := b.fail(job, c.reason)

			honest := w.seller(t)
			info, err := b.Resume(t.Context(), info.ID, func(o *Options) { o.Executor = honest.Peer() }, b.events())
			check(t, err)
			b.wantResult(job)
			wantEqual(t, "paid, with the rogue's one round", info.Paid, cost(50).Add(chain.NewWei(10)))
		})
	}
}

func TestRoundPastTheAgreedSizeIsNeverPaid(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	rogue := w.rogue(t, paidTo(roguePayout), func(s *swindle) {
		s.begin(await[protocol.Propose](s), roguePayout)
		s.bill(50, true, noChange) // the whole job for one key, which it would then keep
	})
	info := w.buyer(t).fail(pinned(lifeJob(50), rogue), "more than the window or the round size allows")
	wantEqual(t, "paid", info.Paid, cost(0))
}

func TestExecutorThatIsAlwaysBusyIsGivenUp(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	rogue := w.rogue(t, nil, func(s *swindle) {
		await[protocol.Propose](s)
		s.send(protocol.Refuse{Code: protocol.Busy, Detail: "\x1b[2Jlater"})
	})
	b := w.buyer(t)
	_, err := b.try(pinned(lifeJob(50), rogue))
	if err == nil || !strings.Contains(err.Error(), "busy") || strings.Contains(err.Error(), "\x1b") {
		t.Errorf("got %q, want its refusal as plain text", err)
	}
	b.wantNothingSpent()
}

// takeChannel has the requester open a channel, and then says that it is busy.
// It is otherwise polite, so that it gives no other cause to leave it.
func takeChannel(s *swindle) {
	if proposal, ok := await[protocol.Message](s).(protocol.Propose); ok {
		s.accept(proposal)
		s.send(protocol.Refuse{Code: protocol.Busy})
		return
	}
	s.send(protocol.Standing{Amount: cost(0).Big()})
	await[protocol.Finish](s)
	s.send(protocol.Finished{})
}

func TestExecutorCannotMakeARequesterOpenChannelsWithoutEnd(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for name, rogue := range map[string]peer.ID{
		"busy once it is funded": w.rogue(t, nil, takeChannel),
		"leaving after one cycle": w.rogue(t, paidTo(roguePayout), func(s *swindle) {
			s.begin(await[protocol.Propose](s), roguePayout)
			s.send(s.bill(1, false, noChange))
			s.send(protocol.Refuse{Code: protocol.Leaving})
		}),
	} {
		t.Run(name, func(t *testing.T) {
			b, job := w.buyer(t), lifeJob(50)
			job.Options.Executor = rogue
			b.fail(job, "channels that bought less than their gas")
			wantEqual(t, "channels", len(b.channels()), 4)
		})
	}
}

func TestManyRoguesCannotMakeARequesterOpenChannelsWithoutEnd(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for range 6 {
		w.rogue(t, nil, takeChannel)
	}
	b := w.buyer(t)
	_, err := b.try(lifeJob(50))
	if n := len(b.channels()); err == nil || !strings.Contains(err.Error(), "stopped to save gas") || n > 17 {
		t.Errorf("%d channels were opened, and the job ended with %v", n, err)
	}
}

func TestRogueThatNamesAnothersPayoutCannotBarThatExecutor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	honest := w.seller(t)
	rogue := w.rogue(t, paidTo(honest.node.Address()), func(s *swindle) {
		s.begin(await[protocol.Propose](s), honest.node.Address())
		s.bill(10, false, noChange)
	})
	b := w.buyer(t)
	b.fail(pinned(lifeJob(50), rogue))
	wantEqual(t, "unopened", b.channelTo(rogue).Unopened, chain.NewWei(10))
	b.finish(pinned(lifeJob(50), honest.Peer()))
}

func TestExecutorCannotFillARequestersMemoryWithUnpaidRounds(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var calls atomic.Int32
	rogue := w.rogue(t, paidTo(roguePayout), func(s *swindle) {
		switch m := await[protocol.Message](s).(type) {
		case protocol.Propose:
			s.begin(m, roguePayout)
			s.send(protocol.Ready{}) // out of turn, so that it is not called back at once
		case protocol.Resume:
			calls.Add(1)
			s.send(protocol.Standing{Amount: cost(0).Big(), Unpaid: protocol.MaxWindow})
			junk := make([]byte, 11<<20)
			for number := range uint64(8) {
				s.send(protocol.Round{Number: number + 1, Done: 1, Ciphertext: junk})
			}
		}
	})
	b := w.buyer(t)
	b.fail(pinned(lifeJob(50), rogue), "out of turn")
	b.host = b.host.(tappedHost).Host // the tap would keep it all
	channels := must(b.Settle(t.Context()))
	wantEqual(t, "calls", calls.Load(), 1)
	wantText(t, channels[0].Waiting.Error(), "more unpaid rounds than an executor may keep")
}

func TestDepositWithAVanishedExecutorComesBackAtExpiry(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	rogue := w.rogue(t, paidTo(roguePayout), func(s *swindle) {
		s.begin(await[protocol.Propose](s), roguePayout)
		s.bill(10, false, noChange)
	})
	b := w.buyer(t)
	info := b.fail(pinned(lifeJob(50), rogue))
	wantEqual(t, "paid, while the voucher could be claimed", info.Paid, chain.NewWei(10))

	check(t, w.chain.AdvanceTime(25*time.Hour))
	ch := must(b.Settle(t.Context()))[0]
	wantEqual(t, "status", ch.Status, chain.Closed)
	wantEqual(t, "claimed", ch.Claimed, cost(0))
	wantEqual(t, "paid", must(b.Job(info.ID)).Paid, cost(0))
}
