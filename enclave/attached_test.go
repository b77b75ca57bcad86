package enclave

import (
	"net"
	"testing"
	"testing/synctest"

	"github.com/airtnt/airtnt/enclave/attest"
)

// attach serves an enclave in this process.
func attach(t testing.TB) *Process {
	host, inside := net.Pipe()
	served := make(chan struct{})
	go func() {
		defer close(served)
		defer inside.Close()
		_ = Serve(inside, attest.Simulator{}, loadToy) // its host sees how it ended
	}()
	p := must(Attach(t.Context(), host))
	t.Cleanup(func() { p.Close(); <-served })
	return p
}

func TestAttachedEnclaveWorksInOneBubbleAfterAnother(t *testing.T) {
	for range 2 {
		synctest.Test(t, func(t *testing.T) {
			p := attach(t)
			s := startTask(p, "scatter", Task{State: toyState(9, string(make([]byte, 1<<20))), Cycles: 9})
			r, k, err := p.Run(t.Context(), terms, 5)
			check(err)
			check(s.Verify(terms, r))
			if res := must(s.Open([]Round{r}, k))[0]; res.Done != 5 {
				t.Errorf("%d cycles were done", res.Done)
			}
			p.Close()
			if err := p.End(t.Context()); err == nil || p.Alive() {
				t.Errorf("a closed enclave answers: %v", err)
			}
		})
	}
}
