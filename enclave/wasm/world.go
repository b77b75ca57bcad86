package wasm

import (
	"math/rand/v2"
	"time"

	"github.com/tetratelabs/wazero"
)

// epoch is the date inside every guest: 2000-01-01 00:00 UTC, in Unix seconds.
const epoch = 946684800

// A clock moves when the guest sleeps, which takes no real time, and by tick
// at each reading.
type clock struct{ elapsed, tick time.Duration }

// nanotime starts above zero, which Go's runtime takes for a broken clock.
func (c *clock) nanotime() int64 {
	c.elapsed += c.tick
	return int64(time.Second + c.elapsed)
}

func (c *clock) walltime() (sec int64, nsec int32) {
	c.elapsed += c.tick
	return epoch + int64(c.elapsed/time.Second), int32(c.elapsed % time.Second)
}

func (c *clock) sleep(ns int64) { c.elapsed += time.Duration(ns) }

// commandWorld is what a command sees of time and chance. It lives for one
// item, so both may move on: each item begins from the same point.
func commandWorld() wazero.ModuleConfig {
	c := &clock{tick: time.Microsecond}
	return wazero.NewModuleConfig().
		WithWalltime(c.walltime, 1).
		WithNanotime(c.nanotime, 1).
		WithNanosleep(c.sleep).
		WithRandSource(rand.NewChaCha8([32]byte{}))
}

// programWorld is what a resumable program sees of time and chance. Neither is
// part of its state, so neither may tell how long this instance has run. Only
// the monotonic clock moves, by sleeps, or else a sleep would never end.
func programWorld() wazero.ModuleConfig {
	c := &clock{}
	return wazero.NewModuleConfig().
		WithWalltime(func() (int64, int32) { return epoch, 0 }, 1).
		WithNanotime(c.nanotime, 1).
		WithNanosleep(c.sleep).
		WithRandSource(sameBytes{})
}

// sameBytes answers every request with the start of one fixed stream.
type sameBytes struct{}

func (sameBytes) Read(p []byte) (int, error) { return rand.NewChaCha8([32]byte{}).Read(p) }
