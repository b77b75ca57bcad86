package node

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/attesttest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/programs"
)

// Variables that turn the test binary into another process.
const (
	machineVariable = "AIRTNT_TEST_MACHINE" // an enclave on this saved attesttest machine
	slowVariable    = "AIRTNT_TEST_SLOW"    // an enclave whose first cycles are slow, or if none, its loading: "count nanoseconds"
)

var (
	sharedChain     *devchain.Chain
	sharedChainOnce sync.Once
)

func TestMain(m *testing.M) {
	testEnclaveMain()
	EnclaveMain()
	DetachedMain()
	watchedExecutorMain()
	// Most of these tests wait for a timeout, so the cores are no measure of
	// how many can run at once. The command line still overrides this.
	parallel := "12"
	if raceDetector() {
		parallel = "6"
	}
	_ = flag.Set("test.parallel", parallel)
	code := m.Run()
	if sharedChain != nil {
		_ = sharedChain.Close()
	}
	// Only our own goroutines count: libp2p and go-ethereum keep some for the life of the process.
	if err := goleak.Find(); code == 0 && err != nil && ourGoroutine.MatchString(err.Error()) {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func raceDetector() bool {
	build, _ := debug.ReadBuildInfo()
	return slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func skipUnderRace(t *testing.T, why string) {
	t.Helper()
	if raceDetector() {
		t.Skip("the race detector", why)
	}
}

var ourGoroutine = regexp.MustCompile(`created by github\.com/airtnt/`)

// testChain returns the one chain that all tests share. Each has its own accounts.
func testChain() *devchain.Chain {
	sharedChainOnce.Do(func() { sharedChain = must(devchain.Start(devchain.Config{})) })
	return sharedChain
}

func testEnclaveMain() {
	attester, load := attest.Attester(attest.Simulator{}), program.Loader(programs.Load)
	if path := os.Getenv(machineVariable); path != "" {
		attester = must(attesttest.LoadAttester(path))
	} else if spec := os.Getenv(slowVariable); spec != "" {
		var slow slowMachine
		must(fmt.Sscan(spec, &slow.left, &slow.each))
		load = slow.load
	} else {
		return
	}
	if err := enclave.Serve(must(enclave.Connect()), attester, load); err != nil {
		panic(err)
	}
	os.Exit(0)
}

// A slowMachine takes enclave time without taking the processor.
type slowMachine struct {
	program.Machine
	left uint64
	each time.Duration
}

func (m slowMachine) load(id program.ID, module []byte) (program.Program, error) {
	loaded, err := programs.Load(id, module)
	restore := loaded.Stateful
	loaded.Stateful = func(state []byte) (_ program.Machine, err error) {
		slowed := m
		if m.left == 0 {
			time.Sleep(m.each)
		}
		slowed.Machine, err = restore(state)
		return &slowed, err
	}
	return loaded, err
}

func (m *slowMachine) Run(cycles uint64) (uint64, []byte, error) {
	slow := min(cycles, m.left)
	m.left -= slow
	time.Sleep(time.Duration(slow) * m.each)
	return m.Machine.Run(cycles)
}

// must is for steps that no behaviour under test can make fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// longWait bounds a wait for what should come at once, even on a loaded machine.
const longWait = 3 * time.Minute

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	limit := time.Now().Add(longWait)
	for wait := time.Millisecond; !holds(); wait = min(2*wait, 200*time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited in vain until %s", what)
		}
		time.Sleep(wait)
	}
}
