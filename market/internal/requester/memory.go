package requester

import (
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// Nobody knows what memory a job needs until an executor says that it lacks it,
// and that word is not signed. So it only puts larger executors first: anyone
// can make peers that claim much memory, and refuse every job.

func (s *setbacks) noteMemory(e ending) {
	if line.Refusal(e.err) == protocol.Unsupported && e.memory > 0 {
		s.tooSmall = append(s.tooSmall, e.memory)
	}
}

// outgrew reports whether an executor with at least so much memory has lacked it.
// Zero is that of an offer that does not say.
func (s *setbacks) outgrew(memory uint64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return memory > 0 && slices.ContainsFunc(s.tooSmall, func(lacking uint64) bool { return lacking >= memory })
}

// withMemory adds to a refusal of size the memory that may be the reason for it.
func withMemory(err error, offer protocol.Offer) error {
	if offer.MaxMemory == 0 {
		return err
	}
	return fmt.Errorf("%w (it gives a job %s of memory)", err, text.Bytes(offer.MaxMemory))
}
