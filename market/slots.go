package market

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
)

var errNoSlot = errors.New("no slot is free")

// slots hands out enclave processes, one session at a time each. A process is
// started when first needed, and again after it has died.
type slots struct {
	policy *Policy

	mu   sync.Mutex
	used int
	idle []*enclave.Process // the last is the warmest
}

func newSlots(policy *Policy) *slots { return &slots{policy: policy} }

func (s *slots) free() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.policy.Slots - s.used
}

func (s *slots) take(ctx context.Context) (process *enclave.Process, err error) {
	s.mu.Lock()
	if s.used == s.policy.Slots {
		s.mu.Unlock()
		return nil, errNoSlot
	}
	s.used++
	if n := len(s.idle); n > 0 {
		process, s.idle = s.idle[n-1], s.idle[:n-1]
	}
	s.mu.Unlock()
	if process != nil {
		if process.Alive() {
			return process, nil
		}
		process.Close()
	}
	if process, err = enclave.Start(ctx, s.policy.EnclaveCommand, s.policy.EnclaveEnv); err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.used--
	}
	return process, err
}

// put wipes a process's session, and frees its slot.
func (s *slots) put(process *enclave.Process) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	err := process.End(ctx)
	if err != nil {
		process.Close()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.used--
	if err == nil {
		s.idle = append(s.idle, process)
	}
}

// close ends the processes. No slot may be in use.
func (s *slots) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, process := range s.idle {
		process.Close()
	}
	s.idle = nil
}

// A moduleCache keeps the modules used last, so that a requester need not
// send one again for another slot or a restarted enclave.
type moduleCache struct {
	mu      sync.Mutex
	modules []cachedModule // the last is the newest
}

type cachedModule struct {
	id   program.ID
	code []byte
}

func (c *moduleCache) get(id program.ID) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.IndexFunc(c.modules, func(m cachedModule) bool { return m.id == id }); i >= 0 {
		return c.modules[i].code
	}
	return nil
}

func (c *moduleCache) add(id program.ID, code []byte) {
	const maxModules = 64
	c.mu.Lock()
	defer c.mu.Unlock()
	c.modules = append(slices.DeleteFunc(c.modules, func(m cachedModule) bool { return m.id == id }), cachedModule{id, code})
	size := 0
	for i, m := range slices.Backward(c.modules) {
		if size += len(m.code); size > moduleCacheBytes || len(c.modules)-i > maxModules {
			c.modules = slices.Delete(c.modules, 0, i+1)
			return
		}
	}
}
