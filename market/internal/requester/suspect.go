package requester

import (
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

// suspect ranks an executor last, also in later jobs: for ten minutes, doubling
// with each failure to about a day, which is also the term for cheating.
func suspect(book Book, id peer.ID, cheated bool) error {
	const first, doublings = 10 * time.Minute, 7
	suspects, err := book.Suspects()
	if err != nil {
		return err
	}
	s := suspects[id]
	if s.Failures++; cheated {
		s.Failures += doublings
	}
	s.Until = time.Now().Add(first << min(s.Failures-1, doublings))
	return book.Judge(id, s)
}

// acquit forgets the failures of an executor that has served well.
func acquit(book Book, id peer.ID) error {
	suspects, err := book.Suspects()
	if _, known := suspects[id]; err != nil || !known {
		return err
	}
	return book.Judge(id, Suspect{})
}
