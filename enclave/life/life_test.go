package life_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/life"
	"github.com/airtnt/airtnt/enclave/life/internal/grid"
	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
)

var _ program.Stateful = life.Restore

func TestMain(m *testing.M) {
	// The command line is parsed later, and so can choose another seed.
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// tester is what testing.TB and rapid.T share.
type tester interface {
	Helper()
	Fatal(...any)
}

func read(t tester, text string) []byte {
	t.Helper()
	state, err := pattern.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func restore(t tester, state []byte) program.Machine {
	t.Helper()
	m, err := life.Restore(state)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func run(t tester, m program.Machine, cycles uint64) (done uint64, state []byte) {
	t.Helper()
	done, _, err := m.Run(cycles)
	if err != nil {
		t.Fatal(err)
	}
	if state, err = m.AppendState(nil); err != nil {
		t.Fatal(err)
	}
	return done, state
}

const glider = "bo$2bo$3o!"

func TestPatternThatDiesOutFinishesEarly(t *testing.T) {
	const diehard = "6bo$2o$bo3b3o!"
	m := restore(t, read(t, diehard))
	done, state := run(t, m, math.MaxUint64)
	if want := read(t, "#CXRLE Gen=130\nx=0,y=0\n!"); done != 130 || !bytes.Equal(state, want) {
		t.Fatalf("did %d cycles and left %x, want 130 and %x", done, state, want)
	}
	for _, m := range []program.Machine{m, restore(t, state)} {
		if done, after := run(t, m, 1); done != 0 || !bytes.Equal(after, state) {
			t.Errorf("an empty universe ran %d cycles", done)
		}
	}
}

func TestStillLifeRunsEveryCycle(t *testing.T) {
	done, state := run(t, restore(t, read(t, "2o$2o!")), 1001)
	if done != 1001 || !bytes.Equal(state, read(t, "#CXRLE Gen=1001\n2o$2o!")) {
		t.Fatalf("did %d cycles and left %x", done, state)
	}
}

func TestPapersLargestGridFitsIn400Bytes(t *testing.T) {
	if _, state := run(t, restore(t, pattern.Soup(50, 50, 1)), 10); len(state) > 400 {
		t.Fatalf("the state has %d bytes", len(state))
	}
}

func TestStateChangesOnlyWhereCellsDo(t *testing.T) {
	before := read(t, "2o500b2o$2o500b2o200$10b3o200$2o$2o!") // blocks around a blinker
	_, after := run(t, restore(t, before), 1)
	if len(after) != len(before) {
		t.Fatalf("the state went from %d to %d bytes", len(before), len(after))
	}
	changed := 0
	for i := range before {
		if before[i] != after[i] {
			changed++
		}
	}
	if changed != 4 {
		t.Fatalf("%d bytes changed, want the generation and the blinker's 3 rows", changed)
	}
}

func TestMachineKeepsNoHoldOnBuffers(t *testing.T) {
	state := read(t, glider)
	want := append([]byte("kept"), state...)
	m := restore(t, state)
	clear(state)
	if got, err := m.AppendState([]byte("kept")); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("got %x, %v; want %x", got, err, want)
	}
}

func TestRoundOnSmallGridAllocatesNothing(t *testing.T) {
	m := restore(t, pattern.Soup(50, 50, 1))
	_, buf := run(t, m, 2)
	allocs := testing.AllocsPerRun(20, func() {
		_, _, _ = m.Run(10)
		buf, _ = m.AppendState(buf[:0])
	})
	if allocs != 0 {
		t.Fatalf("a round allocates %v times", allocs)
	}
}

func TestTravellingGliderLeavesNoTilesBehind(t *testing.T) {
	m := restore(t, read(t, glider))
	if _, state := run(t, m, 400_000); !bytes.Equal(state, read(t, "#CXRLE Pos=100000,100000 Gen=400000\n"+glider)) {
		t.Error("the glider is not where it should be")
	}
	if n := life.TilesInUse(m); n > 32 {
		t.Errorf("%d tiles are in use", n)
	}
}

// The glider has idle tiles dropped again and again. Each blinker reaches into
// a tile that is empty in every other generation, and so must be kept.
func TestBlinkersOnTileEdgesOutliveTidying(t *testing.T) {
	want := &model{Header: grid.Header{Rule: grid.Conway}, cells: map[cell]bool{}}
	for _, c := range []cell{
		{63, 10}, {63, 11}, {63, 12},
		{62, 141}, {63, 141}, {64, 141},
		{201, 200}, {202, 201}, {200, 202}, {201, 202}, {202, 202},
	} {
		want.cells[c] = true
	}
	m := restore(t, want.state())
	for _, cycles := range []uint64{5000, 1} {
		want.run(cycles)
		if _, state := run(t, m, cycles); !bytes.Equal(state, want.state()) {
			t.Fatalf("differs from the naive rule at generation %d", want.Generation)
		}
	}
}

func TestLimitsEndARunWithTheirCause(t *testing.T) {
	for cause, text := range map[string]string{
		"edge of the plane": fmt.Sprintf("#CXRLE Pos=%d,0\n%s", grid.Reach-10, glider),
		"would overflow":    fmt.Sprintf("#CXRLE Gen=%d\n%s", uint64(math.MaxUint64-5), glider),
	} {
		m := restore(t, read(t, text))
		done, _, err := m.Run(100)
		if err == nil || !strings.Contains(err.Error(), cause) || done == 0 {
			t.Errorf("did %d cycles with error %v, want %q", done, err, cause)
		}
		if _, stateErr := m.AppendState(nil); stateErr == nil {
			t.Errorf("%s: a failed machine gave a state", cause)
		}
	}
}

func TestGrowthPastTheTileLimitIsAnError(t *testing.T) {
	// A line thickens by a row each way, and so soon reaches a second row of tiles.
	line := fmt.Sprintf("#CXRLE Pos=0,2\n%do!", grid.MaxTiles*grid.Side*5/8)
	done, _, err := restore(t, read(t, line)).Run(10)
	if !errors.Is(err, grid.ErrTooLarge) || done != 1 {
		t.Fatalf("did %d cycles with error %v", done, err)
	}
}

func TestClosedMachineRefusesToRun(t *testing.T) {
	m := restore(t, read(t, glider))
	m.Close()
	if _, _, err := m.Run(1); err == nil {
		t.Fatal("it ran")
	}
}

func FuzzRestore(f *testing.F) {
	f.Add(pattern.Soup(3, 2, 1))
	f.Add(pattern.Soup(65, 3, 1))
	f.Add(read(f, "x=3,y=3,rule=B2/S0:P5,0\n"+glider))
	f.Add(read(f, glider))
	f.Fuzz(func(t *testing.T, state []byte) {
		m, err := life.Restore(state)
		if err != nil {
			return
		}
		if _, same := run(t, m, 0); !bytes.Equal(same, state) {
			t.Fatalf("accepted %x, whose canonical form is %x", state, same)
		}
		if _, _, err := m.Run(5); err == nil {
			_, later := run(t, m, 0)
			restore(t, later)
		}
	})
}
