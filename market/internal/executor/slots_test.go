package executor

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/pause"
)

var errNoDevice = errors.New("no device")

// A slowRuntime starts enclaves in memory, and takes its time.
type slowRuntime struct {
	takes  time.Duration
	broken atomic.Bool
	starts atomic.Int32
}

func (r *slowRuntime) slots(t *testing.T, count, ready int) *slots {
	s := &slots{count: count, ready: ready, failed: func(error) {}, start: func(ctx context.Context) (*enclave.Process, error) {
		if r.starts.Add(1); r.broken.Load() {
			return nil, errNoDevice
		}
		if err := pause.For(ctx, r.takes); err != nil {
			return nil, err
		}
		host, inside := net.Pipe()
		go func() { _ = enclave.Serve(inside, attest.Simulator{}, nil) }()
		return enclave.Attach(ctx, host)
	}}
	s.wake()
	t.Cleanup(s.rest)
	return s
}

func takeWithin(t *testing.T, s *slots, limit time.Duration) (*enclave.Process, error) {
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	return s.take(ctx, program.ID{})
}

func mustTake(t *testing.T, s *slots, limit time.Duration) *enclave.Process {
	t.Helper()
	p, err := takeWithin(t, s, limit)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestEnclavesAreReadyBeforeJobsComeHoweverSlowlyTheyStart(t *testing.T) {
	for _, takes := range []time.Duration{45 * time.Second, time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			s := (&slowRuntime{takes: takes}).slots(t, 2, 2)
			if _, err := takeWithin(t, s, enclaveWait); !errors.Is(err, context.DeadlineExceeded) || s.slow() != 2 {
				t.Fatalf("while both start: %v, and %d are slow", err, s.slow())
			}
			time.Sleep(3 * takes)
			busy, idle := mustTake(t, s, 0), mustTake(t, s, 0)
			s.put(idle)
			busy.Close()
			idle.Close()
			s.put(busy)

			time.Sleep(takes + 2*enclavePeriod)
			for range 2 {
				defer s.put(mustTake(t, s, 0))
			}
			if s.slow() != 0 {
				t.Errorf("%d are still slow", s.slow())
			}
		})
	}
}

func TestFailingStartsAreReportedAndTriedAgainCalmly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		runtime := new(slowRuntime)
		runtime.broken.Store(true)
		s := runtime.slots(t, 1, 1)
		time.Sleep(time.Hour)
		if _, err := takeWithin(t, s, enclaveWait); !errors.Is(err, errNoDevice) || runtime.starts.Load() > 250 || s.slow() != 1 {
			t.Errorf("after %d starts: %v, and %d are slow", runtime.starts.Load(), err, s.slow())
		}
		runtime.broken.Store(false)
		s.put(mustTake(t, s, enclaveWait))
	})
}

func TestOnlyTheEnclavesAskedForAreKeptAndNoneAtRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		runtime := &slowRuntime{takes: time.Second}
		s := runtime.slots(t, 4, 1)
		if time.Sleep(time.Hour); runtime.starts.Load() != 1 {
			t.Errorf("with no job, %d were started", runtime.starts.Load())
		}
		idle, busy := mustTake(t, s, 0), mustTake(t, s, enclaveWait)
		s.put(idle)
		if s.rest(); idle.Alive() || !busy.Alive() {
			t.Error("resting must end the idle enclave, and no other")
		}
		s.put(busy)
		if time.Sleep(time.Hour); busy.Alive() || runtime.starts.Load() != 2 {
			t.Error("an enclave runs at rest")
		}
		s.wake()
		s.put(mustTake(t, s, enclaveWait))
	})
}
