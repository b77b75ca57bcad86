package executor

import (
	"maps"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// loans count the time for which each channel has had a seat only by being
// shown. Otherwise one deposit that is never spent would keep a slot for good.
type loans map[chain.ChannelID]loan

type loan struct {
	tenancy tariff.Tenancy
	ended   time.Time
}

// at returns a channel's tenancy after its absence until then.
func (l loans) at(channel chain.ChannelID, then time.Time) tariff.Tenancy {
	past := l[channel]
	past.tenancy.Away(max(then.Sub(past.ended), 0))
	return past.tenancy
}

// usedUp reports whether showing a channel no longer gets it a seat.
func (l loans) usedUp(channel chain.ChannelID, now time.Time) bool {
	tenancy := l.at(channel, now)
	return tenancy.Overstayed()
}

// end counts a seat that is no longer lent.
func (l loans) end(held *seat, now time.Time) {
	if !held.proven() || held.funded {
		return
	}
	if len(l) >= maxHistories {
		maps.DeleteFunc(l, func(channel chain.ChannelID, _ loan) bool { return l.at(channel, now) == tariff.Tenancy{} })
	}
	tenancy := l.at(held.channel, held.since)
	tenancy.Hold(now.Sub(held.since))
	l[held.channel] = loan{tenancy, now}
}
