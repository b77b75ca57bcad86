//go:build !edge

package discovery

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	pubsub "github.com/libp2p/go-libp2p-pubsub"
	pubsubpb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/time/rate"

	"github.com/airtnt/airtnt/protocol"
)

const clientOnly = false

// gossip is the market's topic. It runs until the Service's context ends.
type gossip struct {
	service *Service
	topic   *pubsub.Topic
	each    *throttle
	all     *rate.Limiter
}

func (s *Service) joinGossip() (*gossip, error) {
	// A thin mesh: offers are not urgent, and lists make up for any that are lost.
	params := pubsub.DefaultGossipSubParams()
	params.D, params.Dlo, params.Dhi, params.Dout, params.Dscore = 4, 3, 8, 1, 2
	params.Dlazy, params.GossipFactor, params.HistoryGossip = 3, 0.1, 2
	name := s.prefix + "/offers"
	g := &gossip{service: s, each: newThrottle(gossipPerOrigin), all: gossipInAll.limiter()}
	router, err := pubsub.NewGossipSub(s.ctx, s.host,
		pubsub.WithGossipSubParams(params),
		pubsub.WithFloodPublish(true),
		// An offer carries its own author and signature.
		pubsub.WithNoAuthor(),
		pubsub.WithMessageSignaturePolicy(pubsub.StrictNoSign),
		pubsub.WithMessageIdFn(func(m *pubsubpb.Message) string {
			sum := sha256.Sum256(m.Data)
			return string(sum[:20])
		}),
		pubsub.WithMaxMessageSize(16*protocol.MaxOfferSize),
		pubsub.WithSubscriptionFilter(pubsub.NewAllowlistSubscriptionFilter(name)),
		pubsub.WithPeerOutboundQueueSize(sampleSize),
		pubsub.WithValidateQueueSize(sampleSize),
		pubsub.WithValidateWorkers(1),
		pubsub.WithAppSpecificRpcInspector(g.throttle),
	)
	if err != nil {
		return nil, fmt.Errorf("gossip: %w", err)
	}
	if err := router.RegisterTopicValidator(name, g.validate, pubsub.WithValidatorInline(true)); err != nil {
		return nil, fmt.Errorf("gossip: %w", err)
	}
	if g.topic, err = router.Join(name); err != nil {
		return nil, fmt.Errorf("gossip: %w", err)
	}
	// The validator files each offer, so there is nothing left to subscribe to.
	if _, err := g.topic.Relay(); err != nil {
		return nil, fmt.Errorf("gossip: %w", err)
	}
	return g, nil
}

// validate files an offer, and lets it travel on only if it is news.
func (g *gossip) validate(_ context.Context, neighbour peer.ID, m *pubsub.Message) pubsub.ValidationResult {
	s := g.service
	if neighbour == s.host.ID() {
		return pubsub.ValidationAccept
	}
	n, err := s.open(m.Data, s.originOfPeer(neighbour))
	if err != nil {
		return pubsub.ValidationReject
	}
	now := time.Now()
	if n.offer.Peer == s.host.ID() || !s.book.put(n, gossiped, now) || !g.all.Allow() {
		return pubsub.ValidationIgnore
	}
	s.heard.add(now)
	return pubsub.ValidationAccept
}

// throttle drops a neighbour's excess before it is hashed, remembered or verified.
func (g *gossip) throttle(neighbour peer.ID, rpc *pubsub.RPC) error {
	if len(rpc.Publish) > 0 {
		from := g.service.originOfPeer(neighbour)
		rpc.Publish = slices.DeleteFunc(rpc.Publish, func(*pubsubpb.Message) bool { return !g.each.allow(from) })
	}
	return nil
}

func (s *Service) originOfPeer(id peer.ID) origin {
	if conns := s.host.Network().ConnsToPeer(id); len(conns) > 0 {
		return originOf(conns[0])
	}
	return "gone"
}

func (g *gossip) publish(ctx context.Context, signed []byte) error {
	return g.topic.Publish(ctx, signed)
}
