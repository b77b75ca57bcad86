package enclave

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/child"
	"github.com/airtnt/airtnt/enclave/program"
)

// A Process is an enclave as its host sees it. It serves one session at a time.
//
// Its methods may be called concurrently; requests take turns. If a context
// ends during its request, the process is killed, since nothing else stops a
// program that spins, and the error wraps [context.Cause].
type Process struct {
	child inside
	kind  attest.Kind
	key   [32]byte
	quote []byte

	// What the enclave last said that it holds: in any reply, and in one that lists images too.
	ready, shipped atomic.Pointer[[]program.ID]

	turn chan struct{} // holds a token during a request
	link link
}

// inside is what runs an enclave: a child process, or whatever serves a connection.
type inside interface {
	PID() int
	Alive() bool
	Memory() uint64
	Kill()
	Close()
	Lost(error) error
	Explain(error) error
}

// Start runs command, which must call [Connect] and [Serve], and waits for its
// quote. The command gets this process's environment with env added. ctx bounds
// only the start. The caller must call [Process.Close].
func Start(ctx context.Context, command []string, env []string) (*Process, error) {
	return StartNice(ctx, command, env, 0)
}

// StartNice is [Start] at a lower priority, from 0 to 19 as nice(1) counts, for
// all of the command's threads and children.
func StartNice(ctx context.Context, command []string, env []string, nice int) (*Process, error) {
	c, err := child.Start(ctx, command, env, nice)
	if err != nil {
		return nil, fmt.Errorf("start the enclave: %w", err)
	}
	return meet(ctx, c, c.Conn())
}

// Attach is [Start] for an enclave that [Serve] runs at the other end of conn,
// such as a [net.Pipe]. Its PID is 0, and killing it only closes conn, which
// does not stop a program that spins.
func Attach(ctx context.Context, conn io.ReadWriteCloser) (*Process, error) {
	return meet(ctx, &attached{conn: conn}, conn)
}

func meet(ctx context.Context, c inside, conn io.ReadWriter) (*Process, error) {
	p := &Process{child: c, turn: make(chan struct{}, 1), link: newLink(conn)}
	if err := p.supervise(ctx, p.readHello); err != nil {
		return nil, fmt.Errorf("start the enclave: %w", err)
	}
	return p, nil
}

func (p *Process) readHello() error {
	_, hello, err := p.link.receive(helloSizes)
	if err != nil {
		return err
	}
	if v := hello.byte(); v != linkVersion {
		return fmt.Errorf("it speaks version %d, and this host %d", v, linkVersion)
	}
	p.kind, p.key = attest.Kind(hello.name()), hello.bytes32()
	p.quote = hello
	return nil
}

// Kind returns how the enclave is attested.
func (p *Process) Kind() attest.Kind { return p.kind }

// Quote returns the quote that binds [ReportData] of the enclave's key.
func (p *Process) Quote() []byte { return slices.Clone(p.quote) }

// Key returns the Ed25519 key that signs the enclave's greetings and receipts.
func (p *Process) Key() [32]byte { return p.key }

// PID returns the operating system's id of the process.
func (p *Process) PID() int { return p.child.PID() }

// Alive reports whether the process has neither exited nor been killed.
func (p *Process) Alive() bool { return p.child.Alive() }

// Memory returns the bytes that the process and its group hold, with those of a
// reply that is arriving from it. It does not wait for a request.
func (p *Process) Memory() uint64 { return p.child.Memory() + p.link.arriving.Load() }

// Close kills the process and its group, and waits for it. It ends a request
// that is under way, and may be called again.
func (p *Process) Close() { p.child.Close() }

// Begin starts a session for a requester and a program, and ends any earlier one.
func (p *Process) Begin(ctx context.Context, requesterKey [32]byte, id program.ID) (Greeting, error) {
	if err := checkID(id); err != nil {
		return Greeting{}, fmt.Errorf("%w: %w", ErrRejected, err)
	}
	reply, err := p.call(ctx, msgBegin, appendID(requesterKey[:], id), nil)
	if err != nil {
		return Greeting{}, err
	}
	return Greeting{Key: reply.bytes32(), Signature: reply.bytes64()}, nil
}

// Has reports whether a program is ready. Only [Process.Prepare] and a shipment
// change that.
func (p *Process) Has(id program.ID) bool {
	ready := p.ready.Load()
	return ready != nil && slices.Contains(*ready, id)
}

// Prepare checks a module against its id and compiles it. A built-in program
// has no module, but is prepared too. The enclave keeps the last few programs
// that it has used, and always that of its session. A module of a sealed kind
// comes only in a [Shipment].
func (p *Process) Prepare(ctx context.Context, id program.ID, module []byte) error {
	if err := checkID(id); err != nil {
		return fmt.Errorf("%w: %w", ErrRejected, err)
	}
	reply, err := p.call(ctx, msgPrepare, appendID(nil, id), module)
	if err != nil {
		return err
	}
	ready := reply.ids()
	p.ready.Store(&ready)
	return nil
}

// Load gives the enclave what [Session.Seal] returned. The session's program
// must be ready, and its last task over. A state that the program cannot read
// is no error here: the first round tells the requester alone.
func (p *Process) Load(ctx context.Context, sealedTask []byte) error {
	_, err := p.call(ctx, msgLoad, nil, sealedTask)
	return err
}

// LoadFrom is [Process.Load] for a sealed task that is still arriving, so that
// the host need not hold it. If r fails, the enclave rejects the task.
func (p *Process) LoadFrom(ctx context.Context, r io.Reader, size int) error {
	_, err := p.request(ctx, msgLoad, size, func() error { return p.link.stream(msgLoad, r, size) })
	return err
}

// Run computes a round of at most the given cycles, and returns it with its key
// k. The receipt binds terms, which may differ from round to round. k opens
// this round and every earlier one of the session.
func (p *Process) Run(ctx context.Context, terms [32]byte, cycles uint64) (Round, [32]byte, error) {
	return p.round(ctx, msgRun, binary.BigEndian.AppendUint64(terms[:], cycles))
}

func (p *Process) round(ctx context.Context, request message, body []byte) (Round, [32]byte, error) {
	reply, err := p.call(ctx, request, body, nil)
	if err != nil {
		return Round{}, [32]byte{}, err
	}
	r, k := parseRound(reply)
	return r, k, nil
}

// End wipes the session, if there is one, and frees its memory.
func (p *Process) End(ctx context.Context) error {
	_, err := p.call(ctx, msgEnd, nil, nil)
	return err
}

func (p *Process) call(ctx context.Context, request message, head, tail []byte) (fields, error) {
	return p.request(ctx, request, len(head)+len(tail), func() error { return p.link.send(request, head, tail) })
}

func (p *Process) request(ctx context.Context, request message, size int, send func() error) (reply fields, err error) {
	if limit := requestSizes[request].max; size > limit {
		return nil, fmt.Errorf("%w: %d bytes are %w: the limit is %d", ErrRejected, size, ErrTooLarge, limit)
	}
	p.turn <- struct{}{}
	defer func() { <-p.turn }()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var m message
	err = p.supervise(ctx, func() (err error) {
		if err = send(); err == nil {
			m, reply, err = p.link.receive(replySizes[request])
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if m == msgRejected && string(reply) == program.ErrHostMemory.Error() {
		return nil, fmt.Errorf("%w: %w", ErrRejected, program.ErrHostMemory)
	}
	if m == msgRejected {
		return nil, fmt.Errorf("%w: %s", ErrRejected, child.Printable(reply))
	}
	return reply, nil
}

// supervise runs an exchange on the link. After any failure the link is out of
// step, so the process is gone by the time an error is returned.
func (p *Process) supervise(ctx context.Context, exchange func() error) error {
	stop := context.AfterFunc(ctx, p.child.Kill)
	err := exchange()
	if !stop() {
		p.child.Close()
		return p.child.Explain(fmt.Errorf("the enclave was stopped: %w", context.Cause(ctx)))
	}
	if err != nil {
		return p.child.Lost(err)
	}
	return nil
}
