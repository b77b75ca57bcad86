package discovery

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/protocol"
)

// A route is how an offer reached us.
type route int

const (
	firstHand route = iota // from its own executor, so no replay
	gossiped
	listed
)

// withdrawal is the expiry of an offer that cancels earlier ones.
var withdrawal = time.Unix(0, 0)

// A note is an opened offer with its wire form, and who brought it.
type note struct {
	offer  protocol.Offer
	signed []byte
	from   origin
}

func (n note) withdrawn() bool { return n.offer.Expires.Equal(withdrawal) }

func (n note) addrInfo() peer.AddrInfo { return peer.AddrInfo{ID: n.offer.Peer, Addrs: n.offer.Addrs} }

// book keeps each executor's latest offer, in bounded memory. Space and
// samples are shared out by origin, so that a flood displaces only itself.
type book struct {
	mu      sync.Mutex
	entries map[peer.ID]*entry
}

type entry struct {
	note
	until    time.Time // by our clock
	gossiped uint64    // the highest sequence that came by gossip
}

func newBook() *book { return &book{entries: map[peer.ID]*entry{}} }

// put reports whether n is news by this route. Gossip is counted apart, since
// an offer that we already have first-hand must still be passed on once.
func (b *book) put(n note, by route, now time.Time) bool {
	if by != firstHand && !n.withdrawn() && !plausible(n.offer.Expires, now) {
		return false
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	e := b.entries[n.offer.Peer]
	news := e == nil || by == firstHand || n.offer.Sequence > e.offer.Sequence
	if e == nil {
		if n.withdrawn() {
			return false
		}
		b.makeRoom(now)
		e = &entry{note: n}
		b.entries[n.offer.Peer] = e
	}
	if news {
		if by != firstHand {
			n.from = e.from // a flooder cannot adopt an offer to get it evicted
		}
		e.note, e.until = n, now.Add(offerLifetime)
	}
	if by == gossiped {
		news = n.offer.Sequence > e.gossiped
		e.gossiped = max(e.gossiped, n.offer.Sequence)
	}
	return news
}

func plausible(expires, now time.Time) bool {
	return expires.After(now.Add(-clockSlack)) && expires.Before(now.Add(offerLifetime+clockSlack))
}

// makeRoom drops what has expired, or else the oldest entry of the origin that has most.
func (b *book) makeRoom(now time.Time) {
	if len(b.entries) < bookSize {
		return
	}
	maps.DeleteFunc(b.entries, func(_ peer.ID, e *entry) bool { return now.After(e.until) })
	if len(b.entries) < bookSize {
		return
	}
	share := map[origin]int{}
	for _, e := range b.entries {
		share[e.from]++
	}
	victim := slices.MaxFunc(slices.Collect(maps.Values(b.entries)), func(x, y *entry) int {
		return cmp.Or(cmp.Compare(share[x.from], share[y.from]), y.until.Compare(x.until))
	})
	delete(b.entries, victim.offer.Peer)
}

func (e *entry) live(now time.Time) bool { return !e.withdrawn() && !now.After(e.until) }

// sample returns up to n live offers at random, taking from each origin in turn.
func (b *book) sample(n int, now time.Time) []note {
	var notes []note
	b.mu.Lock()
	for _, e := range b.entries {
		if e.live(now) {
			notes = append(notes, e.note)
		}
	}
	b.mu.Unlock()
	var turns [][]note
	taken := map[origin]int{}
	for _, i := range rand.Perm(len(notes)) {
		turn := taken[notes[i].from]
		taken[notes[i].from]++
		if turn == len(turns) {
			turns = append(turns, nil)
		}
		turns[turn] = append(turns[turn], notes[i])
	}
	return slices.Concat(turns...)[:min(n, len(notes))]
}

func (b *book) lookup(id peer.ID, now time.Time) (note, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if e := b.entries[id]; e != nil && e.live(now) {
		return e.note, true
	}
	return note{}, false
}

func (b *book) offers(now time.Time) []protocol.Offer {
	b.mu.Lock()
	defer b.mu.Unlock()
	var offers []protocol.Offer
	for _, id := range slices.Sorted(maps.Keys(b.entries)) {
		if e := b.entries[id]; e.live(now) {
			offer := e.offer
			offer.Expires = e.until
			offers = append(offers, offer)
		}
	}
	return offers
}
