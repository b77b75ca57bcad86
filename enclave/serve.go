package enclave

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime/debug"
	"slices"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/child"
	"github.com/airtnt/airtnt/enclave/program"
)

// Connect returns the connection to the host that started this process with
// [Start]. From then on the process exits as soon as that host is gone.
//
// It reads the variable AIRTNT_ENCLAVE_HOST, which an enclave runtime must pass
// through. The value only says where the host is, and the host is not trusted.
func Connect() (net.Conn, error) { return child.Connect() }

// Serve is the inside of an enclave. It makes a signing key, has it attested,
// and serves one session at a time until the host hangs up, which is no error.
// It refuses a request that is out of order, and stops at a malformed one.
func Serve(conn io.ReadWriter, attester attest.Attester, load program.Loader) error {
	key, signer, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return fmt.Errorf("make the enclave's key: %w", err)
	}
	quote, err := attester.Quote(ReportData([32]byte(key)))
	if err != nil {
		return fmt.Errorf("attest the enclave's key: %w", err)
	}
	s := server{signer: signer, programs: cache{load: load}}
	defer s.programs.close()
	defer s.end()

	l := newLink(conn)
	err = l.send(msgHello, append(appendName([]byte{linkVersion}, string(attester.Kind())), key...), quote)
	for err == nil {
		err = s.answer(l)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return fmt.Errorf("serve the host: %w", err)
}

type server struct {
	signer    ed25519.PrivateKey
	programs  cache
	images    images
	collector collector

	session Session
	program program.ID
	lastKey [32]byte // k of the session's latest round
	task    runner   // set exactly while the session has cycles left
}

func (s *server) answer(l link) error {
	m, request, err := l.receive(requestSizes)
	if err != nil {
		return err
	}
	heldBefore := s.held()
	var head, tail []byte
	switch m {
	case msgBegin:
		var g Greeting
		g, err = s.begin(request.bytes32(), request.id())
		head = slices.Concat(g.Key[:], g.Signature[:])
	case msgPrepare:
		id := request.id()
		head, err = s.prepare(id, request)
	case msgLoad:
		err = s.load(request)
	case msgManifest:
		head, err = s.expect(l, request)
	case msgPiece:
		err = errors.New("no piece is due")
	case msgRun, msgRunWithin:
		head, tail, err = s.answerRun(m, request)
	case msgEnd:
		s.end()
	}
	if broken := (brokenLink{}); errors.As(err, &broken) {
		return broken.error
	}
	if err != nil {
		err = l.send(msgRejected, []byte(clip(err.Error())), nil)
	} else {
		err = l.send(msgOK, head, tail)
	}
	if (m == msgRun || m == msgRunWithin) && s.task != nil {
		s.collector.afterRound(s.held())
	} else if max(len(request), heldBefore, s.held()) >= largeState {
		debug.FreeOSMemory()
	}
	return err
}

func (s *server) answerRun(m message, request fields) (head, tail []byte, err error) {
	terms, cycles := request.bytes32(), request.uint64()
	var deadline time.Time
	if m == msgRunWithin {
		deadline = time.Now().Add(time.Duration(request.uint64()))
	}
	r, k, err := s.runUntil(terms, cycles, deadline)
	return roundHead(r, k), r.Ciphertext, err
}

func (s *server) held() int {
	if s.task == nil {
		return len(s.images.oversize.content)
	}
	return max(len(s.images.oversize.content), s.task.held())
}

func (s *server) begin(requesterKey [32]byte, id program.ID) (Greeting, error) {
	if err := checkID(id); err != nil {
		return Greeting{}, err
	}
	h, err := NewHandshake()
	if err != nil {
		return Greeting{}, err
	}
	session, g, err := h.greet(s.signer, requesterKey, id)
	if err != nil {
		return Greeting{}, err
	}
	s.end()
	s.session, s.program = session, id
	return g, nil
}

// prepare replies with all the programs that are now ready.
func (s *server) prepare(id program.ID, module []byte) (ready []byte, err error) {
	if id.Kind.Sealed() {
		return nil, fmt.Errorf("a module of kind %s comes only sealed", id.Kind)
	}
	if err := s.programs.add(id, module, s.program); err != nil {
		return nil, err
	}
	return s.programs.appendIDs(nil), nil
}

func (s *server) load(sealed []byte) error {
	if err := s.session.idle(); err != nil {
		return err
	}
	if s.program.Kind.Sealed() {
		return errNoTicket
	}
	p, ok := s.programs.get(s.program)
	if !ok {
		return fmt.Errorf("%s has not been prepared", s.program)
	}
	t, err := s.session.unseal(sealed)
	if err != nil {
		return err
	}
	s.task = wrap(p, t)
	return nil
}

func (s *server) runUntil(terms [32]byte, cycles uint64, deadline time.Time) (r Round, k [32]byte, err error) {
	if s.task == nil {
		return r, k, ErrNoTask
	}
	if cycles == 0 {
		return r, k, errors.New("a round needs at least one cycle")
	}
	rep, err := runRound(s.task, min(cycles, s.session.left), deadline)
	if err == nil {
		rand.Read(k[:])
		r, err = s.session.encrypt(rep, k, s.lastKey)
	}
	if err != nil {
		s.end() // the program is now ahead of the receipts
		return r, k, err
	}
	s.session.sign(s.signer, terms, &r)
	s.lastKey = k
	if r.Final {
		s.endTask()
	}
	return r, k, nil
}

func (s *server) endTask() {
	if s.task != nil {
		s.task.close()
		s.task = nil
	}
}

func (s *server) end() {
	s.endTask()
	s.images.endSession()
	s.session, s.program, s.lastKey = Session{}, program.ID{}, [32]byte{}
}
