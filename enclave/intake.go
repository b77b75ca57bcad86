package enclave

import (
	"cmp"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/internal/ticket"
	"github.com/airtnt/airtnt/enclave/program"
)

var (
	errNoTicket  = errors.New("the task does not prove that its sender holds the module")
	errNoParcel  = errors.New("the task needs a module or an image that this enclave lacks")
	errBadPiece  = errors.New("the piece is not the next one of this task")
	errAbandoned = errors.New("the host ended the session")
)

// A brokenLink is an error after which the host can be told nothing.
type brokenLink struct{ error }

// expect takes a manifest, and all its pieces. Each but the last is answered
// from within; the reply that it returns is to whichever request came last.
func (s *server) expect(l link, sealed []byte) (reply []byte, err error) {
	m, aead, err := s.session.openManifest(sealed)
	if err != nil {
		return nil, err
	}
	// Whoever can name a module could otherwise run it, and read it from the state.
	if !s.program.Kind.Sealed() || m.module.Name() != s.program.Module {
		return nil, errNoTicket
	}
	_, hasModule := s.programs.get(s.program)
	_, hasImage := s.images.get(m.image)
	if !hasModule && m.moduleSize == 0 || !hasImage && m.imageSize == 0 {
		return nil, errNoParcel
	}
	in := &intake{link: l, aead: aead, left: m.pieces(), status: s.status}
	if err = s.unpack(m, in); err == nil {
		s.session.fold(sha256.Sum256(sealed), m.cycles)
		return s.status(0), nil
	}
	s.end()
	if errors.Is(err, errAbandoned) {
		return nil, nil
	}
	return nil, err
}

func (s *server) unpack(m manifest, in *intake) error {
	if m.moduleSize > 0 {
		module, err := in.whole(m.moduleSize)
		if err != nil {
			return err
		}
		if err := s.programs.add(s.program, module, s.program); errors.Is(err, program.ErrHostMemory) {
			return program.ErrHostMemory
		} else if err != nil {
			return errors.New("the module cannot be run") // the reason may quote it
		}
	}
	if m.imageSize > 0 {
		image, err := in.whole(m.imageSize)
		if err != nil {
			return err
		}
		if ticket.For(m.imageSalt, image) != m.image {
			return errors.New("the image does not match its ticket")
		}
		s.images.add(m.image, image)
	}
	p, _ := s.programs.get(s.program)
	image, _ := s.images.get(m.image)
	if p.Command != nil {
		in.unread = m.stateSize
		s.task = wrapCommand(p.Command, in, int(m.stateSize), image)
		// The host must not learn how far the program read before it failed.
		_, err := io.Copy(io.Discard, in)
		return cmp.Or(in.err, err)
	}
	state, err := in.whole(m.stateSize)
	if err != nil {
		return err
	}
	if t := (Task{State: state, Cycles: m.cycles}); p.Map != nil {
		s.task = wrapBatch(p.Map, t, m, image)
	} else {
		s.task = wrap(p, t)
	}
	return nil
}

// status is the reply to a manifest or a piece.
func (s *server) status(piecesLeft int) []byte {
	return s.images.appendNames(s.programs.appendIDs(binary.BigEndian.AppendUint32(nil, uint32(piecesLeft))))
}

// An intake reads the parts of a shipment, and asks the host for each piece
// when it is needed.
type intake struct {
	link   link
	aead   cipher.AEAD
	status func(piecesLeft int) []byte

	left, taken int    // pieces
	unread      uint64 // bytes of the part, after those in piece
	piece       []byte // in one of the two below, which serve for each piece in turn
	sealed, buf []byte
	// err is the host's doing. It outweighs whatever a program made of it.
	err error
}

func (in *intake) whole(size uint64) ([]byte, error) {
	part := make([]byte, size)
	in.unread = size
	_, err := io.ReadFull(in, part)
	return part, err
}

func (in *intake) Read(p []byte) (int, error) {
	if len(in.piece) == 0 && in.err == nil {
		if in.unread == 0 {
			return 0, io.EOF
		}
		in.err = in.fetch()
	}
	if in.err != nil {
		return 0, in.err
	}
	n := copy(p, in.piece)
	in.piece = in.piece[n:]
	return n, nil
}

func (in *intake) fetch() error {
	if err := in.link.send(msgOK, in.status(in.left), nil); err != nil {
		return brokenLink{err}
	}
	m, sealed, err := in.link.receiveInto(in.sealed, pieceSizes)
	if err != nil {
		return brokenLink{err}
	}
	if m == msgEnd {
		return errAbandoned
	}
	in.sealed, in.left, in.taken = sealed, in.left-1, in.taken+1
	packed, err := in.aead.Open(sealed[:0], pieceNonce(uint32(in.taken)), sealed, nil)
	if err != nil {
		return errBadPiece
	}
	size := min(in.unread, PieceSize)
	if in.piece, err = pack.Expand(&in.buf, packed, PieceSize); err != nil || uint64(len(in.piece)) != size {
		return errBadPiece
	}
	in.unread -= size
	return nil
}
