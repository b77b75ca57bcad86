//go:build !edge

package discovery

import (
	"testing"
	"time"

	"github.com/airtnt/airtnt/protocol"
)

func TestFloodOfOffersIsBoundedAndHidesNoHonestExecutor(t *testing.T) {
	cfg := Config{NoDHT: true}
	boot := start(t, cfg)
	before, flooder := start(t, cfg, boot).sell(t), start(t, cfg, boot)
	eventually(t, "the flooder joins the topic", func() bool { return len(flooder.gossip.topic.ListPeers()) > 0 })
	began := time.Now()
	for i := range 4 * gossipPerOrigin.burst {
		key, id := newKey(t)
		offer := protocol.Offer{Sequence: 1, Expires: time.Now().Add(offerLifetime), Addrs: flooder.info.Addrs}
		must(t, flooder.gossip.publish(t.Context(), signAs(t, key, offer)))
		if i%32 == 0 && i < gossipPerOrigin.burst {
			eventually(t, "offers within the quota arrive", func() bool { return boot.sees(id) })
		}
		time.Sleep(100 * time.Microsecond) // or the flooder's own queue would drop them
	}
	after := start(t, cfg, boot).sell(t)
	start(t, Config{NoDHT: true, Client: true}, boot).mustFind(t, before, after)
	allowed := 2 + gossipPerOrigin.burst + int(time.Since(began).Seconds()*float64(gossipPerOrigin.rate)) + 1
	if kept := len(boot.Seen()); kept > allowed {
		t.Errorf("kept %d offers, where the quota allows %d", kept, allowed)
	}
}
