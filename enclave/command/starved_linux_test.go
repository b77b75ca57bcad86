package command_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
)

func TestHostWithNoMemoryIsNotTheCommandsFailure(t *testing.T) {
	const inChild = "AIRTNT_TEST_STARVED"
	run, items := loadC(t, program.Command, "tool"), loadC(t, program.Map, "tool")
	if os.Getenv(inChild) == "" { // the limit cannot be lifted again
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v: %.2000s", err, output)
		}
		return
	}
	grown, filled := start(t, run, tool("grow 500 spin 9999"), "", nil), start(t, run, tool("reserve 150 spin 9999"), "", nil)
	grown.run(100)
	filled.round(1)
	growing, writing := start(t, run, tool("grow 900"), "", nil), start(t, run, tool("hoard 900"), "", nil)
	item, err := batchOf(t, items, tool("grow 900"), time.Minute).Start(command.LineItem(""))
	check(t, err)
	defer item.Close()

	var pages uint64
	_, err = fmt.Sscan(string(readFile(t, "/proc/self/statm")), &pages)
	check(t, err)
	limit := pages*uint64(os.Getpagesize()) + 256<<20
	check(t, syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: limit, Max: limit}))

	errs := map[string]error{"saving": grown.process.Save(func(program.Range) {})}
	_, errs["restoring"] = run.Command(bytes.NewReader(filled.state), len(filled.state), nil)
	_, _, errs["growing"] = growing.process.Run(math.MaxUint64)
	_, errs["an item"] = item.Step()
	_, _, errs["writing"] = writing.process.Run(math.MaxUint64)
	for when, err := range errs {
		if !errors.Is(err, program.ErrHostMemory) {
			t.Errorf("%s: got %v", when, err)
		}
	}
}
