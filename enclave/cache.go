package enclave

import (
	"errors"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/program"
)

// A cache holds the programs that are ready to run, in memory only: the host
// could alter machine code on disk.
type cache struct {
	load    program.Loader
	entries []cached // least recently used first
}

type cached struct {
	id      program.ID
	program program.Program
	size    int // of the module
}

func (c *cache) get(id program.ID) (program.Program, bool) {
	i := slices.IndexFunc(c.entries, func(e cached) bool { return e.id == id })
	if i < 0 {
		return program.Program{}, false
	}
	e := c.entries[i]
	c.entries = append(slices.Delete(c.entries, i, i+1), e)
	return e.program, true
}

// add readies a program. To make room it drops others, but never inUse.
func (c *cache) add(id program.ID, module []byte, inUse program.ID) error {
	if err := checkID(id); err != nil {
		return err
	}
	if _, ok := c.get(id); ok {
		return nil
	}
	if program.Identify(id.Kind, module) != id || (!id.Kind.NeedsModule() && len(module) > 0) {
		return fmt.Errorf("the module is not %s", id)
	}
	e := cached{id: id, size: len(module)}
	err := guard(func() (err error) {
		if id.Kind == program.SealedWasm {
			e.program, err = c.load(program.Identify(program.Wasm, module), module)
		} else {
			e.program, err = c.load(id, module)
		}
		return err
	})
	if err != nil {
		return err
	}
	if !fits(e.program, id.Kind) {
		e.release()
		return errors.New("the loader returned the wrong sort of program")
	}
	c.entries = append(c.entries, e)
	for c.overfull() {
		i := slices.IndexFunc(c.entries, func(e cached) bool { return e.id != inUse })
		c.entries[i].release()
		c.entries = slices.Delete(c.entries, i, i+1)
	}
	return nil
}

// fits reports whether a program has the one field that its kind calls for.
func fits(p program.Program, kind program.Kind) bool {
	plain := !isCommand(kind)
	return (p.Command != nil) == (kind == program.Command) && (p.Map != nil) == (kind == program.Map) &&
		(p.Pure != nil) == (plain && kind.Pure()) && (p.Stateful != nil) == (plain && !kind.Pure())
}

func isCommand(kind program.Kind) bool { return kind == program.Command || kind == program.Map }

func (c *cache) appendIDs(b []byte) []byte {
	for _, e := range c.entries {
		b = appendID(b, e.id)
	}
	return b
}

func (c *cache) overfull() bool {
	size := 0
	for _, e := range c.entries {
		size += e.size
	}
	return len(c.entries) > maxPrograms || size > maxModuleBytes
}

func (c *cache) close() {
	for _, e := range c.entries {
		e.release()
	}
	c.entries = nil
}

func (e cached) release() {
	if e.program.Release != nil {
		quietly(e.program.Release)
	}
}
