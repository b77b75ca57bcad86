package enclave

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/ticket"
	"github.com/airtnt/airtnt/enclave/program"
)

// A manifest says what a task is, and which bytes follow it.
type manifest struct {
	cycles        uint64
	resumed       bool
	module, image ticket.Ticket // image is zero if there is none
	imageSalt     [32]byte
	// A parcel's size is 0 if the enclave should have it.
	moduleSize, imageSize, stateSize uint64
	setup                            []byte
}

const manifestSize = 8 + 1 + 3*32 + 3*8 // before the setup

func (m manifest) encode() []byte {
	b := append(binary.BigEndian.AppendUint64(nil, m.cycles), 0)
	if m.resumed {
		b[8] = 1
	}
	b = slices.Concat(b, m.module[:], m.image[:], m.imageSalt[:])
	for _, size := range [...]uint64{m.moduleSize, m.imageSize, m.stateSize} {
		b = binary.BigEndian.AppendUint64(b, size)
	}
	return append(b, m.setup...)
}

func parseManifest(f fields) (manifest, bool) {
	if len(f) < manifestSize || f[8] > 1 {
		return manifest{}, false
	}
	m := manifest{
		cycles: f.uint64(), resumed: f.byte() == 1, module: f.bytes32(), image: f.bytes32(), imageSalt: f.bytes32(),
		moduleSize: f.uint64(), imageSize: f.uint64(), stateSize: f.uint64(),
	}
	m.setup = f
	return m, true
}

func (m manifest) check(command bool) error {
	maxState, maxImage := uint64(program.MaxState), uint64(0)
	if command {
		maxState, maxImage = program.MaxCommandState, program.MaxImage
	}
	for _, part := range [...]struct {
		what        string
		size, limit uint64
	}{
		{"a module", m.moduleSize, program.MaxModule}, {"an image", m.imageSize, maxImage},
		{"a state", m.stateSize, maxState}, {"a setup", uint64(len(m.setup)), maxSetup},
	} {
		if part.size > part.limit {
			return fmt.Errorf("%s of %d bytes is %w: the limit is %d", part.what, part.size, ErrTooLarge, part.limit)
		}
	}
	if m.cycles == 0 {
		return errors.New("a task needs at least one cycle")
	}
	return nil
}

func (m manifest) pieces() int {
	return piecesIn(m.moduleSize) + piecesIn(m.imageSize) + piecesIn(m.stateSize)
}
