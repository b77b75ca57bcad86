// Package wasi is WASI preview 1, but for sockets, as a function of a state
// that can be saved. It makes no call of the host's: files are a [memfs.Tree],
// time is fuel and sleeps, and chance is a seeded stream.
//
// It knows no engine. One calls [System.Call] with the guest's memory.
package wasi

import (
	"math/rand/v2"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

// Module is the name under which a guest imports the functions.
const Module = "wasi_snapshot_preview1"

// The limits that a guest can see, beside those of its files.
const (
	MaxDescriptors = 1024
	// MaxStrings bounds arguments and environment together, with a byte more for each.
	MaxStrings       = 512 << 10
	maxVectors       = 1024 // buffers in one read or write
	maxSubscriptions = 4 * MaxDescriptors
)

// What calls cost, in fuel. They are part of the state's format.
const (
	fuelPerCall  = 300
	fuelPerStep  = 100 // a name looked at, a buffer or a subscription
	bytesPerFuel = 4   // copied; a random byte costs a whole unit
)

// A Stream is one of a command's two outputs.
type Stream uint8

// The streams, by their usual descriptors.
const (
	Stdout Stream = 1
	Stderr Stream = 2
)

// A Printer takes what a guest writes to a stream, all of it or none.
type Printer interface {
	Print(s Stream, p []byte) errno.Errno
}

// A Config is how a system starts.
type Config struct {
	Args, Env []string
	Seed      [32]byte
	Start     uint64 // the date, in nanoseconds since 1970
	// Ticking makes the clocks move by a microsecond at each reading, not with fuel.
	Ticking bool
}

// A System is all that a command can reach.
type System struct {
	tree    *memfs.Tree
	printer Printer

	argv, env   []string
	clock       clock
	random      stream
	descriptors []*descriptor // nil where one is closed, and never at the end

	current call // kept here so that a call allocates nothing
}

// New returns a system with its standard streams, and with the tree's root as
// its one preopened folder. Every language's runtime then finds every path,
// absolute or relative, and a link may lead from one mount to another.
func New(c Config, tree *memfs.Tree, stdin *memfs.Node, p Printer) *System {
	s := &System{tree: tree, printer: p, argv: c.Args, env: c.Env, clock: clock{start: c.Start, ticking: c.Ticking}}
	s.random.source = *rand.NewChaCha8(c.Seed)
	s.descriptors = []*descriptor{
		{node: stdin, rights: fileRights &^ writeRights},
		{stream: Stdout, rights: streamRights},
		{stream: Stderr, rights: streamRights},
		{node: tree.Root(), rights: folderRights, inheriting: folderRights | fileRights, preopened: true},
	}
	tree.Hold(stdin)
	tree.Hold(tree.Root())
	return s
}

// Elapsed returns the nanoseconds that the guest has run and slept, by the time
// it has used the fuel.
func (s *System) Elapsed(fuel uint64) uint64 { return fuel + s.clock.skipped }

// Close closes every descriptor, as the end of a process does.
func (s *System) Close(fuel uint64) {
	s.tree.Now = s.clock.date(fuel)
	for len(s.descriptors) > 0 {
		s.drop(len(s.descriptors) - 1)
	}
}
