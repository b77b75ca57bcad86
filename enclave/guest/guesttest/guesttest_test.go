package guesttest_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/guest"
	"github.com/airtnt/airtnt/enclave/guest/guesttest"
)

func init() { guest.Register(new(sample)) }

// sample has the fault that its input names.
type sample struct {
	fault    string
	n        int
	leftover int64
}

var hiddenCount, hiddenSetting int

func (s *sample) Start(input []byte) error {
	if s.fault, hiddenSetting = string(input), 7; s.fault == "bad input" {
		return errors.New("no such thing")
	}
	return nil
}

func (s *sample) Step(out io.Writer) bool {
	if s.n == 10 {
		fmt.Println("end")
		return false
	}
	s.n++
	hiddenCount++
	fmt.Fprint(out, s.n, " ")
	switch s.fault {
	case "global":
		fmt.Fprint(out, hiddenCount)
	case "global set by Start":
		fmt.Fprint(out, hiddenSetting)
	case "global that ends the run":
		return hiddenCount < 9
	case "map order":
		m := map[int]bool{}
		for i := range 100 {
			m[i] = true
		}
		for k := range m {
			fmt.Fprint(out, k)
		}
	case "random":
		s.leftover = rand.Int64()
	case "time":
		s.leftover = time.Now().UnixNano()
	case "panic":
		panic("out of cheese")
	}
	return true
}

func TestSoundProgramPassesAndGivesItsOutput(t *testing.T) {
	for cycles, want := range map[uint64]string{0: "", 3: "1 2 3 ", 1<<64 - 1: "1 2 3 4 5 6 7 8 9 10 end\n"} {
		if got := string(guesttest.Check(t, nil, cycles)); got != want {
			t.Errorf("%d cycles gave %q, want %q", cycles, got, want)
		}
	}
}

// recorder keeps a failure instead of failing the test.
type recorder struct {
	testing.TB
	failure string
}

func (r *recorder) Fatalf(format string, args ...any) {
	r.failure = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestFaultIsFound(t *testing.T) {
	for fault, want := range map[string]string{
		"global":                   "of the output",
		"global set by Start":      "of the output",
		"global that ends the run": "did 8 cycles, but a split run did 10",
		"map order":                "of the output",
		"random":                   "different states",
		"time":                     "different states",
		"bad input":                "no such thing",
		"panic":                    "panic: out of cheese\n\tat github.com/airtnt/airtnt/enclave/guest/guesttest_test.(*sample).Step (",
	} {
		t.Run(fault, func(t *testing.T) {
			r, ended := &recorder{TB: t}, make(chan struct{})
			go func() {
				defer close(ended)
				guesttest.Check(r, []byte(fault), 20)
			}()
			<-ended
			if !strings.Contains(r.failure, want) {
				t.Errorf("failure %q, want %q", r.failure, want)
			}
		})
	}
}

func TestSecondProgramIsRefused(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "only one program") {
			t.Errorf("Register gave %s", got)
		}
	}()
	guest.Register(new(sample))
}
