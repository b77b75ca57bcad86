package rogue

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

func TestSilentStreamsFromTwentyOriginsLeaveRoomForAJob(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.start()
		usual := w.plainBuyer(1).timeToFinish()
		for origin := range byte(20) {
			for range 64 {
				host{world: w, id: "silent", origin: 10 + origin}.connect(s.config.Self)
			}
			time.Sleep(time.Millisecond)
		}
		flooded := w.plainBuyer(1).timeToFinish()
		w.require(flooded <= 2*usual, "a job took %s and not %s", flooded, usual)
	})
}

// squatOn shows a channel again and again to get a slot, and never begins a session.
func (w *world) squatOn(ctx context.Context, s *seller) {
	payer := w.chain.newWallet()
	channel, offer := chain.NewChannel(payer.address, s.wallet.address), s.Offer()
	w.require(payer.Open(ctx, channel, chain.WeiFromBig(offer.Rate), time.Now().Add(1000*time.Hour)) == nil, "it has no channel")
	for n := 0; ctx.Err() == nil; n++ {
		h := host{world: w, id: peer.ID(fmt.Sprint("squatter ", n)), origin: 9}
		signature := must(domain.SignConsent(payer.key, channel.ID(), protocol.ResumeStatement(h.id, s.config.Self)))
		conn := protocol.NewConn(h.connect(s.config.Self), 1<<20)
		_ = conn.Send(protocol.Propose{
			Program: string(program.Life), Key: must(enclave.NewHandshake()).PublicKey(),
			Channel: channel.ID(), Holder: protocol.Consent{Payer: channel.Payer, Salt: channel.Salt, Signature: signature},
			Deal: protocol.Deal{Rate: offer.Rate, Cycles: 1, Round: 1, Window: 1, Extras: &protocol.Extras{Fee: offer.Fee}},
		})
		time.AfterFunc(2*time.Second, conn.Abort)
		time.Sleep(time.Second)
	}
}

func TestAChannelThatIsOnlyShownDoesNotKeepASlot(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.config.Policy.Slots, s.config.ConfirmTime = 1, time.Second
		s.start()
		ctx, stop := context.WithCancel(context.Background())
		defer stop()
		w.running.Go(func() { w.squatOn(ctx, s) })
		time.Sleep(3 * time.Minute)
		took := w.plainBuyer(1).timeToFinish()
		w.require(took < 15*time.Second, "a job took %s", took)
	})
}
