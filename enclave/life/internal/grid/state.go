package grid

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/program"
)

// A state is a header and then the tiles; docs/life.md gives the fields. Each
// has a fixed size and tiles carry their own place, so that a change to a cell
// changes one byte, and a new tile leaves the bytes of the others as they were.
const (
	version    = 1
	headerSize = 22
	keySize    = 8
	// MaxTileSize is the size of a whole tile in a state, in bytes.
	MaxTileSize = keySize + Side*Side/8
)

// This compiles only while the largest universe fits in the largest state.
const _ uint = program.MaxState - (headerSize + MaxTiles*MaxTileSize)

var le = binary.LittleEndian

// AppendHeader starts a state.
func (h Header) AppendHeader(buf []byte) []byte {
	var torus byte
	if h.Space.Torus {
		torus = 1
	}
	buf = append(buf, version, torus)
	buf = le.AppendUint16(buf, h.Rule.Birth)
	buf = le.AppendUint16(buf, h.Rule.Survival)
	buf = le.AppendUint32(buf, uint32(h.Space.Width))
	buf = le.AppendUint32(buf, uint32(h.Space.Height))
	return le.AppendUint64(buf, h.Generation)
}

// AppendTile continues a state with a tile that has a live cell and follows
// the one before in reading order.
func (h Header) AppendTile(buf []byte, k Key, rows *Rows) []byte {
	buf = le.AppendUint32(buf, uint32(k.X))
	buf = le.AppendUint32(buf, uint32(k.Y))
	spare := (Side - h.Space.Width.Span(k.X)) / 8
	for _, row := range rows[:h.Space.Height.Span(k.Y)] {
		buf = le.AppendUint64(buf, row)
		buf = buf[:len(buf)-spare]
	}
	return buf
}

// Encode returns the universe's state.
func (u Universe) Encode() []byte {
	buf := slices.Grow(u.AppendHeader(nil), len(u.Tiles)*MaxTileSize)
	for _, t := range u.Tiles {
		buf = u.AppendTile(buf, t.Key, &t.Rows)
	}
	return buf
}

// Decode reads an untrusted state. It accepts only what Encode would write, so
// that a universe has exactly one state.
func Decode(state []byte) (Universe, error) {
	u, err := decode(state)
	if err != nil {
		return Universe{}, fmt.Errorf("invalid Life state: %w", err)
	}
	return u, nil
}

var errShort = errors.New("it is cut short")

func decode(state []byte) (u Universe, err error) {
	if u.Header, err = decodeHeader(state); err != nil {
		return u, err
	}
	for rest := state[headerSize:]; len(rest) > 0; {
		n := len(u.Tiles)
		if n == MaxTiles {
			return u, ErrTooLarge
		}
		t := new(Tile)
		if rest, err = t.decode(u.Space, rest); err != nil {
			return u, err
		}
		if n > 0 && u.Tiles[n-1].Compare(t.Key) >= 0 {
			return u, fmt.Errorf("tile %d,%d is out of order", t.X, t.Y)
		}
		u.Tiles = append(u.Tiles, t)
	}
	return u, nil
}

func decodeHeader(b []byte) (Header, error) {
	switch {
	case len(b) > 0 && b[0] != version:
		return Header{}, fmt.Errorf("it has version %d, and this build reads version %d", b[0], version)
	case len(b) < headerSize:
		return Header{}, errShort
	case b[1] > 1:
		return Header{}, fmt.Errorf("topology %d is unknown", b[1])
	}
	h := Header{
		Rule:       Rule{Birth: le.Uint16(b[2:]), Survival: le.Uint16(b[4:])},
		Space:      Space{Width: Axis(le.Uint32(b[6:])), Height: Axis(le.Uint32(b[10:])), Torus: b[1] == 1},
		Generation: le.Uint64(b[14:]),
	}
	return h, h.check()
}

func (t *Tile) decode(s Space, b []byte) (rest []byte, err error) {
	if len(b) < keySize {
		return nil, errShort
	}
	t.Key, b = Key{X: int32(le.Uint32(b)), Y: int32(le.Uint32(b[4:]))}, b[keySize:]
	if !s.holds(t.Key) {
		return nil, fmt.Errorf("tile %d,%d is outside the grid", t.X, t.Y)
	}
	width, height := s.Width.Span(t.X), s.Height.Span(t.Y)
	stride := (width + 7) / 8
	if len(b) < height*stride {
		return nil, errShort
	}
	var columns uint64
	for y := range height {
		var word [8]byte
		b = b[copy(word[:], b[:stride]):]
		t.Rows[y] = le.Uint64(word[:])
		columns |= t.Rows[y]
	}
	switch {
	case columns == 0:
		return nil, fmt.Errorf("tile %d,%d is empty", t.X, t.Y)
	case columns>>width != 0:
		return nil, fmt.Errorf("tile %d,%d has a cell outside the grid", t.X, t.Y)
	}
	return b, nil
}
