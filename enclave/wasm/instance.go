package wasm

import (
	"context"
	"fmt"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/internal/excerpt"
)

// An instance is one running copy of a module, and all that it can reach.
type instance struct {
	ctx    context.Context // leads host functions back here; never done
	module api.Module
	memory linearMemory

	unread []byte          // what the import read has yet to deliver
	sink   *sink           // where the import write goes; nil when it is not allowed
	stdout *sink           // nil sends stdout to log
	log    excerpt.Excerpt // stderr
}

// instantiate starts the module. expect is about how many bytes the guest will
// take in. The caller closes the instance, even after an error.
func (in *instance) instantiate(c *compiled, config wazero.ModuleConfig, expect int) (err error) {
	in.memory.Expect = uint64(expect)
	in.ctx = context.WithValue(context.Background(), instanceKey{}, in)
	config = config.WithName("").WithStartFunctions().WithStdout(writer(in.print)).WithStderr(writer(in.log.Add))

	// wazero recovers an abort during a call, but not while it sets up memory.
	defer func() {
		r := recover()
		if reason, ok := r.(aborted); ok {
			err = fmt.Errorf("starting the module: %w", reason)
		} else if r != nil {
			err = fmt.Errorf("starting the module: %v", r)
		}
	}()
	in.module, err = c.runtime.InstantiateModule(experimental.WithMemoryAllocator(in.ctx, &in.memory), c.module, config)
	return err
}

func (in *instance) print(p []byte) {
	if in.stdout == nil {
		in.log.Add(p)
	} else if err := in.stdout.add(p); err != nil {
		// An errno would not do: most programs ignore it and carry on.
		abort(err)
	}
}

func (in *instance) close() {
	if in.module != nil {
		_ = in.module.Close(in.ctx)
		in.module = nil
	}
	in.memory.Release()
}

// A writer is a stream whose writes the guest never sees fail.
type writer func(p []byte)

func (w writer) Write(p []byte) (int, error) {
	w(p)
	return len(p), nil
}

// A sink collects a guest's output or state, up to a limit.
type sink struct {
	buf   []byte
	what  string
	limit int
	added int // buf may begin with bytes that are not the guest's
}

func (s *sink) add(p []byte) error {
	if len(p) > s.limit-s.added {
		return fmt.Errorf("its %s passed the limit of %d MiB", s.what, (s.limit+headerSize)>>20)
	}
	s.buf = append(s.buf, p...)
	s.added += len(p)
	return nil
}
