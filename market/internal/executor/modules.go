package executor

import (
	"slices"
	"sync"

	"github.com/airtnt/airtnt/enclave/program"
)

// A moduleCache keeps the modules used last, so that a requester need not
// send one again for another slot or a restarted enclave.
type moduleCache struct {
	limit int // bytes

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

func (c *moduleCache) size() (bytes int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, m := range c.modules {
		bytes += len(m.code)
	}
	return bytes
}

func (c *moduleCache) add(id program.ID, code []byte) {
	const maxModules = 64
	c.mu.Lock()
	defer c.mu.Unlock()
	c.modules = append(slices.DeleteFunc(c.modules, func(m cachedModule) bool { return m.id == id }), cachedModule{id, code})
	size := 0
	for i, m := range slices.Backward(c.modules) {
		if size += len(m.code); size > c.limit || len(c.modules)-i > maxModules {
			c.modules = slices.Delete(c.modules, 0, i+1)
			return
		}
	}
}
