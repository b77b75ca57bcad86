package discovery

import (
	"context"
	"errors"
	"time"
)

// stay keeps our offer lodged with a bootstrap peer until the connection is lost.
func (s *Service) stay(l *link, lost signal) {
	s.catchUp(l)
	// Offers that were gossiped while we had few neighbours may have passed us by.
	again := time.After(about(walkSpread))
	s.spreadSoon.raise()
	retry := minRedial
	for {
		l.lodgeSoon.clear()
		wait := announceEvery
		if err := s.lodge(l); err != nil {
			s.cfg.Log.Debug("offer not lodged", "peer", l.peer.ID, "error", err)
			wait, retry = retry, min(2*retry, announceEvery)
		} else {
			retry = minRedial
		}
		select {
		case <-l.lodgeSoon:
		case <-again:
			s.catchUp(l)
		case <-time.After(about(wait)):
		case <-lost:
			return
		case <-s.ctx.Done():
			return
		}
	}
}

func (s *Service) catchUp(l *link) {
	if s.gossip != nil && len(s.Seen()) < sampleSize {
		// Gossip brings the same offers in time, so a failure costs nothing.
		_ = s.requestList(s.ctx, l.peer.ID, nil, sampleSize, func(n note) { s.book.put(n, listed, time.Now()) })
	}
}

// lodge leaves our offer with a bootstrap peer, and has that confirmed.
func (s *Service) lodge(l *link) error {
	a, addrs := s.advert.Load(), usefulAddrs(s.host.Addrs())
	if a == nil {
		return nil
	}
	signed, err := s.ownOffer()
	if signed == nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.ctx, askTimeout)
	defer cancel()
	if s.gossip != nil {
		err = s.requestList(ctx, l.peer.ID, signed, 0, nil)
	}
	if s.table != nil && !s.crowded() {
		// Either route is enough.
		if byDHT := s.table.lodge(ctx, l.peer.ID); byDHT == nil || s.gossip == nil {
			err = byDHT
		}
	}
	switch {
	case err != nil:
		return err
	case !sameAddrs(addrs, usefulAddrs(s.host.Addrs())):
		return errors.New("our addresses changed meanwhile") // most likely we got a relay
	}
	a.lodged()
	return nil
}
