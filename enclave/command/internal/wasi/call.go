package wasi

import (
	"encoding/binary"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

var le = binary.LittleEndian

// A call is one call of a function, under way.
type call struct {
	*System
	memory []byte
	args   []uint64
	fuel   uint64 // used before the call
	cost   uint64
	bufs   [][]byte
}

// fault is the panic of a call that was given an address outside the memory.
// It ends in [System.Call], and spares each access a check of its own.
type fault struct{}

// Call runs f for a guest that has used so much fuel, and returns the result
// and its cost in fuel. [Exit] is left to the caller.
func (s *System) Call(f *Function, memory []byte, args []uint64, fuel uint64) (result errno.Errno, cost uint64) {
	c := &s.current
	*c = call{System: s, memory: memory, args: args, fuel: fuel, cost: fuelPerCall, bufs: c.bufs}
	s.tree.Now, s.tree.Steps = s.clock.date(fuel), 0
	defer func() {
		switch r := recover(); r.(type) {
		case nil:
		case fault:
			result = errno.Fault
		default:
			panic(r)
		}
		cost = c.cost + fuelPerStep*s.tree.Steps
	}()
	return f.run(c), 0
}

func (c *call) chargeBytes(n int64) { c.cost += uint64(max(n, 0)) / bytesPerFuel }

func (c *call) at(address, size uint64) []byte {
	if address+size > uint64(len(c.memory)) {
		panic(fault{})
	}
	return c.memory[address : address+size]
}

// out returns the size bytes that argument i points to.
func (c *call) out(i int, size uint64) []byte { return c.at(c.args[i], size) }

// span returns the bytes that argument i points to, and the next one counts.
func (c *call) span(i int) []byte { return c.at(c.args[i], c.args[i+1]) }

// path is span for a path. One that is too long is cut, to a length that still is.
func (c *call) path(i int) string {
	p := c.span(i)
	p = p[:min(len(p), memfs.MaxPath+1)]
	c.chargeBytes(int64(len(p)))
	return string(p)
}

// vectors returns the buffers that argument i lists, and the next one counts.
func (c *call) vectors(i int) ([][]byte, errno.Errno) {
	count, total := c.args[i+1], uint64(0)
	if count > maxVectors {
		return nil, errno.Inval
	}
	c.bufs = c.bufs[:0]
	for list := c.out(i, 8*count); len(list) > 0; list = list[8:] {
		buf := c.at(uint64(le.Uint32(list)), uint64(le.Uint32(list[4:])))
		c.bufs, total = append(c.bufs, buf), total+uint64(len(buf))
		c.cost += fuelPerStep
	}
	if total > memfs.MaxBytes { // only buffers that overlap come to so much
		return nil, errno.Inval
	}
	return c.bufs, errno.OK
}
