package tariff

import (
	"time"

	"github.com/airtnt/airtnt/chain"
)

const (
	// freeStay is how long a channel may hold a slot that earns nothing.
	freeStay = 2 * time.Minute
	// stayPerWork is how many times as long as its paid work it may hold one.
	stayPerWork = 10
	// slowUpload is the speed at which sending a task counts as using the slot, in bytes a second.
	slowUpload = 256 << 10
)

// A Tenancy says whether a channel's sessions earn the slots that they hold.
type Tenancy struct {
	idle time.Duration // held and not earned
}

// Hold counts time in a slot.
func (t *Tenancy) Hold(d time.Duration) { t.idle += d }

// Away counts time in none. Coming back at once gains nothing.
func (t *Tenancy) Away(d time.Duration) { t.earn(d / stayPerWork) }

// Upload counts bytes that the requester has sent.
func (t *Tenancy) Upload(bytes uint64) {
	t.earn(time.Duration(bytes) * (time.Second / slowUpload))
}

// Pay counts a voucher for so much enclave time. At a price, it counts for as
// much time as it would buy, if that is more.
func (t *Tenancy) Pay(amount, price chain.Wei, worked time.Duration) {
	if second := Worth(price, time.Second); !second.IsZero() {
		worked = max(worked, time.Duration(min(amount.Mul(1000).Buys(second), 1<<30))*time.Millisecond)
	}
	t.earn(stayPerWork * worked)
}

// Overstayed reports whether the slot should go to another.
func (t *Tenancy) Overstayed() bool { return t.idle > freeStay }

func (t *Tenancy) earn(d time.Duration) { t.idle = max(t.idle-d, 0) }
