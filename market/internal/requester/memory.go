package requester

import (
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// Nobody knows what memory a job needs until an executor says that it lacks it,
// and that word is not signed. So one such word only puts larger executors
// first, and it takes two to pass over the others.

func (s *setbacks) noteMemory(e ending) {
	if line.Refusal(e.err) == protocol.Unsupported && e.memory > 0 {
		s.tooSmall = append(s.tooSmall, e.memory)
	}
}

// outgrew returns how many executors with at least so much memory have lacked it.
func (s *setbacks) outgrew(memory uint64) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if memory == 0 { // it does not say
		return 0
	}
	return len(slices.DeleteFunc(slices.Clone(s.tooSmall), func(lacking uint64) bool { return lacking < memory }))
}

func errOutgrown(offer protocol.Offer) error {
	return fmt.Errorf("gives a job %s of memory, and others with as much have lacked it", text.Bytes(offer.MaxMemory))
}

// withMemory adds to a refusal of size the memory that may be the reason for it.
func withMemory(err error, offer protocol.Offer) error {
	if offer.MaxMemory == 0 {
		return err
	}
	return fmt.Errorf("%w (it gives a job %s of memory)", err, text.Bytes(offer.MaxMemory))
}
