package requester

import (
	"context"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/protocol"
)

// search gathers offers until there are no more, or the job is over, or for a
// moment after the first that will do.
func (k *picker) search(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, searchLimit)
	defer cancel()
	k.found, k.used = map[peer.ID]discovery.Found{}, map[peer.ID]bool{}
	defer func() { k.searched = time.Now() }()
	if id := k.spec.options.Executor; id != "" {
		found, err := k.network.Ask(ctx, id)
		found.Offer.Peer, found.Err = id, err
		k.found[id] = found
		return
	}
	var (
		grace, relayGrace <-chan time.Time
		late              bool // grace has passed
	)
	for offers := k.network.Find(ctx); ; {
		changed := k.ledger.changed.next()
		if k.ledger.view().over || late && !k.awaitsRelayed() {
			return
		}
		select {
		case found, ok := <-offers:
			if !ok {
				return
			}
			k.found[found.Offer.Peer] = found
			if grace == nil && k.passOver(found) == nil {
				wait := searchGrace + 4*found.RTT
				grace, relayGrace = time.After(wait), time.After(wait+min(4*wait, maxRelayGrace))
			}
		case <-grace:
			late = true
		case <-relayGrace:
			return
		case <-changed:
		}
	}
}

// awaitsRelayed reports whether an executor behind a relay, which takes several
// times as long to reach, has yet to answer and is listed as cheaper than all
// that have.
func (k *picker) awaitsRelayed() bool {
	waiting := slices.DeleteFunc(k.network.Seen(), func(listed protocol.Offer) bool {
		_, answered := k.found[listed.Peer]
		return answered || !slices.ContainsFunc(listed.Addrs, func(addr multiaddr.Multiaddr) bool {
			_, err := addr.ValueForProtocol(multiaddr.P_CIRCUIT)
			return err == nil
		})
	})
	for _, found := range k.found {
		if len(waiting) > 0 && k.passOver(found) == nil {
			waiting = slices.DeleteFunc(waiting, func(listed protocol.Offer) bool {
				return listed.Rate.Cmp(found.Offer.Rate) >= 0 && listed.Price.Cmp(found.Offer.Price) >= 0
			})
		}
	}
	return len(waiting) > 0
}
