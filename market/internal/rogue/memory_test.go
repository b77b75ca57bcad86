package rogue

import (
	"net/netip"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

func TestPeersThatSayTheyLackMemoryBarNoOtherExecutor(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.start()
		offer := s.Offer()
		offer.MaxMemory = 1 << 30
		w.list(listing{id: "honest", offer: func() protocol.Offer { return offer }, serve: w.listed()[0].serve})
		boast := offer
		boast.Rate, boast.Price, boast.MaxMemory = chain.NewWei(1).Big(), chain.Wei{}.Big(), 1<<40
		for _, id := range []peer.ID{"one", "two", "three"} {
			w.list(listing{id: id, offer: func() protocol.Offer { return boast }, serve: func(on stream, _ peer.ID, _ netip.Prefix) {
				conn := protocol.NewConn(on, 0)
				<-conn.Inbox()
				_ = conn.Send(protocol.Refuse{Code: protocol.Unsupported})
				conn.Close()
			}})
		}
		w.plainBuyer(5).finish(0)
	})
}
