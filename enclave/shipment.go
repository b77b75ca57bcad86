package enclave

import (
	"crypto/cipher"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/internal/ticket"
)

// A Parcel is a module or an image, which travels sealed and which an enclave
// keeps for later sessions that prove that they hold it. The zero Parcel is none.
type Parcel struct {
	content []byte
	salt    [32]byte
	ticket  ticket.Ticket
}

// NewParcel hashes content, which must not change afterwards. A module's salt
// is zero. An image's should be secret, or else a host can test guesses at it.
func NewParcel(content []byte, salt [32]byte) Parcel {
	if len(content) == 0 {
		return Parcel{}
	}
	return Parcel{content, salt, ticket.For(salt, content)}
}

// Name returns what a host may know the parcel by, or zeros if there is none.
func (p Parcel) Name() [32]byte {
	if len(p.content) == 0 {
		return [32]byte{}
	}
	return p.ticket.Name()
}

// A Shipment is the task of a program of a sealed kind.
type Shipment struct {
	State  []byte // as in a [Task]
	Cycles uint64

	Setup   []byte // for kind Map: what its items have in common
	Resumed bool   // for kind Map: the first item is a [Result.Checkpoint]

	Module, Image       Parcel
	HasModule, HasImage bool // the enclave holds it, so only its ticket is sent
}

// Pieces seals the bulk of a shipment, one piece at a time.
type Pieces struct {
	aead   cipher.AEAD
	parts  [3][]byte // what is left of module, image and state
	sealed uint32
	buf    []byte
}

// Ship is [Session.Seal] for a program of a sealed kind. It returns a manifest
// for [Process.Expect], and the pieces for [Process.Feed]. The shipment's bytes
// must not change until the last piece has been taken.
func (s *Session) Ship(sh Shipment) (manifest []byte, pieces *Pieces, err error) {
	var salt [saltSize]byte
	rand.Read(salt[:])
	return s.ship(sh, salt)
}

func (s *Session) ship(sh Shipment, salt [saltSize]byte) ([]byte, *Pieces, error) {
	if err := s.idle(); err != nil {
		return nil, nil, err
	}
	parts := [...][]byte{sh.Module.content, sh.Image.content, sh.State}
	if sh.HasModule {
		parts[0] = nil
	}
	if sh.HasImage {
		parts[1] = nil
	}
	m := manifest{
		cycles: sh.Cycles, resumed: sh.Resumed, setup: sh.Setup,
		module: sh.Module.ticket, image: sh.Image.ticket, imageSalt: sh.Image.salt,
		moduleSize: uint64(len(parts[0])), imageSize: uint64(len(parts[1])), stateSize: uint64(len(parts[2])),
	}
	if err := m.check(s.command); err != nil {
		return nil, nil, err
	}
	aead, err := s.shipmentCipher(salt[:])
	if err != nil {
		return nil, nil, err
	}
	sealed := aead.Seal(salt[:], pieceNonce(0), m.encode(), nil)
	s.fold(sha256.Sum256(sealed), sh.Cycles)
	return sealed, &Pieces{aead: aead, parts: parts}, nil
}

// Left returns how many pieces [Pieces.Next] has yet to give.
func (p *Pieces) Left() (n int) {
	for _, part := range p.parts {
		n += piecesIn(uint64(len(part)))
	}
	return n
}

// Next returns the next piece, or nil after the last. It is valid until the
// next call.
func (p *Pieces) Next() []byte {
	for i, part := range p.parts {
		if n := min(len(part), PieceSize); n > 0 {
			p.parts[i], p.sealed = part[n:], p.sealed+1
			p.buf = pack.Append(slices.Grow(p.buf[:0], pack.Room(n)+tagSize), part[:n])
			return p.aead.Seal(p.buf[:0], pieceNonce(p.sealed), p.buf, nil)
		}
	}
	return nil
}

func piecesIn(size uint64) int { return int((size + PieceSize - 1) / PieceSize) }

// shipmentCipher seals one manifest and its pieces. Nothing else is ever sealed
// under the same salt, so a receipt that binds the manifest binds them all.
func (s *Session) shipmentCipher(salt []byte) (cipher.AEAD, error) {
	return cipherFor(s.secret, labelShipmentKey, slices.Concat(s.chain[:], salt))
}

// pieceNonce numbers the pieces from 1. The manifest has 0.
func pieceNonce(number uint32) []byte {
	return binary.BigEndian.AppendUint32(make([]byte, 8, len(nonce)), number)
}

// openManifest is the enclave's side of Ship. Its errors go to the host, so
// they say nothing of the plaintext.
func (s *Session) openManifest(sealed []byte) (manifest, cipher.AEAD, error) {
	if err := s.idle(); err != nil {
		return manifest{}, nil, err
	}
	if len(sealed) < saltSize {
		return manifest{}, nil, errForeign
	}
	aead, err := s.shipmentCipher(sealed[:saltSize])
	if err != nil {
		return manifest{}, nil, err
	}
	plain, err := aead.Open(nil, pieceNonce(0), sealed[saltSize:], nil)
	if err != nil {
		return manifest{}, nil, errForeign
	}
	m, ok := parseManifest(plain)
	if !ok || m.check(s.command) != nil {
		return manifest{}, nil, errors.New("the manifest is malformed")
	}
	return m, aead, nil
}
