package enclave

import (
	"context"
	"crypto/ed25519"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/airtnt/airtnt/enclave/attest"
)

// roleVariable makes the test binary play another process.
const roleVariable = "AIRTNT_TEST_ROLE"

func TestMain(m *testing.M) {
	switch os.Getenv(roleVariable) {
	case "enclave":
		fmt.Println("a runtime's banner")
		check(Serve(must(Connect()), attest.Simulator{}, loadToy))
	case "launcher": // as under ego run, the enclave is a grandchild
		cmd := exec.Command(os.Args[0])
		cmd.Env = append(os.Environ(), roleVariable+"=enclave")
		check(cmd.Run())
	case "host":
		p := must(startRole(context.Background(), os.Args[1]))
		startTask(p, "spin", Task{State: toyState(1, os.Args[2]), Cycles: 1})
		_, _, err := p.Run(context.Background(), terms, 1)
		check(err)
	case "broken":
		fmt.Fprintln(os.Stderr, "no such device")
		os.Exit(3)
	case "silent":
		defer must(Connect()).Close()
		select {}
	default:
		check(flag.Set("rapid.seed", "1"))
		goleak.VerifyTestMain(m)
	}
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func wantError(t testing.TB, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got error %v, want %v", what, got, want)
	}
}

func noise(n int) []byte {
	b := make([]byte, n)
	must(rand.NewChaCha8([32]byte{}).Read(b))
	return b
}

var terms = [32]byte{'t'}

// A pair is a requester's session with an enclave in this process.
type pair struct {
	Session
	enclave *server
}

func newServer() *server {
	return &server{signer: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), programs: cache{load: loadToy}}
}

// run is a round with no time budget.
func (s *server) run(terms [32]byte, cycles uint64) (Round, [32]byte, error) {
	return s.runUntil(terms, cycles, time.Time{})
}

func newPair(module string) *pair {
	s, id, h := newServer(), toyID(module), must(NewHandshake())
	must(s.prepare(id, []byte(module)))
	g := must(s.begin(h.PublicKey(), id))
	return &pair{must(h.Finish(publicKey(s.signer), id, g)), s}
}

func (p *pair) start(t Task) *pair {
	check(p.enclave.load(must(p.Seal(t))))
	return p
}

func (p *pair) run(cycles uint64) (Round, [32]byte) {
	r, k, err := p.enclave.run(terms, cycles)
	check(err)
	return r, k
}

// buy runs, verifies and opens one round.
func (p *pair) buy(cycles uint64) (Round, Result) {
	r, k := p.run(cycles)
	check(p.Verify(terms, r))
	return r, must(p.Open([]Round{r}, k))[0]
}

func startRole(ctx context.Context, role string) (*Process, error) {
	return Start(ctx, os.Args[:1], []string{roleVariable + "=" + role})
}

func startEnclave(t testing.TB) *Process {
	p := must(startRole(t.Context(), "enclave"))
	t.Cleanup(p.Close)
	return p
}

// startTask begins a session on p and loads its first task.
func startTask(p *Process, module string, t Task) Session {
	ctx, id, h := context.Background(), toyID(module), must(NewHandshake())
	s := must(h.Finish(p.Key(), id, must(p.Begin(ctx, h.PublicKey(), id))))
	check(p.Prepare(ctx, id, []byte(module)))
	check(p.Load(ctx, must(s.Seal(t))))
	return s
}
