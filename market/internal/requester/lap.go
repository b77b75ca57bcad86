package requester

import (
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// A lap is the rounds that have come since the last voucher. Their time steers the size of the next.
type lap struct {
	began         time.Time
	first         bool // the executor stood still before it
	rounds        int
	cycles, bytes uint64
}

func firstLap() lap { return lap{began: time.Now(), first: true} }

func (l *lap) add(round protocol.Round) {
	l.rounds, l.cycles, l.bytes = l.rounds+1, l.cycles+round.Done, l.bytes+uint64(len(round.Ciphertext))
}

// steer sets the pace by a lap, if it has any rounds, and begins the next.
func (p *purchase) steer(l *lap) {
	if l.rounds == 0 {
		return
	}
	took, deal := time.Since(l.began), p.terms.Deal
	if deal.Window == 1 || took < 2*p.rtt && !deal.Timed || l.first {
		took -= p.rtt // the executor spent that waiting for us
	}
	if p.form.program.Kind == program.Command {
		p.pace.aim(l.cycles, took, commandRound(l.bytes/uint64(l.rounds), len(p.ledger.view().state), p.rtt))
	} else {
		p.pace.observe(l.rounds, l.cycles, took)
	}
	*l = lap{began: time.Now()}
}
