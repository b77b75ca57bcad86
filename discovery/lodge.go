package discovery

import (
	"context"
	"errors"
	"time"
)

// stay keeps our offer lodged with a bootstrap peer until the connection is lost.
func (s *Service) stay(l *link, lost signal) {
	if s.gossip != nil && len(s.Seen()) < sampleSize {
		// Gossip brings the same offers in time, so a failure costs nothing.
		_ = s.requestList(s.ctx, l.peer.ID, nil, sampleSize, func(n note) { s.book.put(n, listed, time.Now()) })
	}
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
		case <-time.After(about(wait)):
		case <-lost:
			return
		case <-s.ctx.Done():
			return
		}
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
	err = s.byEitherRoute(
		func() error { return s.requestList(ctx, l.peer.ID, signed, 0, nil) },
		func() error {
			if s.crowded() {
				return errors.New("the DHT has enough records")
			}
			return s.table.lodge(ctx, l.peer.ID)
		})
	switch {
	case err != nil:
		return err
	case !sameAddrs(addrs, usefulAddrs(s.host.Addrs())):
		return errors.New("our addresses changed meanwhile") // most likely we got a relay
	}
	a.lodged()
	return nil
}
