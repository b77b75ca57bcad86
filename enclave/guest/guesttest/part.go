package guesttest

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/airtnt/airtnt/enclave/guest/internal/driver"
)

// partDirVariable tells a process that it is to run one part, and where to
// leave its files. The request is on its stdin.
const partDirVariable = "AIRTNT_GUESTTEST_DIR"

const (
	outputFile = "output"
	resultFile = "result"
)

type request struct {
	Start  bool // Data is the input, not a state
	Data   []byte
	Cycles uint64
}

type result struct {
	Done          uint64
	Output, State []byte
}

// runPart has a new process answer req.
func runPart(t testing.TB, req request) result {
	t.Helper()
	res, err := ask(t, req)
	if err != nil {
		t.Fatalf("the program failed: %v", err)
	}
	return res
}

func ask(t testing.TB, req request) (res result, err error) {
	var stdin bytes.Buffer
	if err := gob.NewEncoder(&stdin).Encode(req); err != nil {
		return res, err
	}
	self, err := os.Executable()
	if err != nil {
		return res, err
	}
	dir := t.TempDir()
	only := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	cmd := exec.CommandContext(t.Context(), self, "-test.run="+only)
	cmd.Env = append(os.Environ(), partDirVariable+"="+dir)
	cmd.Stdin = &stdin
	if report, err := cmd.CombinedOutput(); err != nil {
		return res, fmt.Errorf("%s(%w)", report, err)
	}
	encoded, err := os.ReadFile(filepath.Join(dir, resultFile))
	if err != nil {
		return res, fmt.Errorf("%s did not reach Check when run again: %w", t.Name(), err)
	}
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&res); err != nil {
		return res, err
	}
	res.Output, err = os.ReadFile(filepath.Join(dir, outputFile))
	return res, err
}

// serveIfAsked does not return in a process that runPart started.
var serveIfAsked = sync.OnceFunc(func() {
	dir := os.Getenv(partDirVariable)
	if dir == "" {
		return
	}
	if err := serve(dir); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
})

func serve(dir string) error {
	var req request
	err := gob.NewDecoder(os.Stdin).Decode(&req)
	if err != nil {
		return err
	}
	if req.Start {
		err = driver.Start(req.Data)
	} else {
		err = driver.Restore(bytes.NewReader(req.Data), len(req.Data))
	}
	if err != nil {
		return err
	}

	// As in an enclave, stdout is output only while cycles run.
	if os.Stdout, err = os.Create(filepath.Join(dir, outputFile)); err != nil {
		return err
	}
	done, err := driver.Run(req.Cycles, os.Stdout)
	if err != nil {
		return err
	}

	var state, encoded bytes.Buffer
	if err := driver.Save(&state); err != nil {
		return err
	}
	if err := gob.NewEncoder(&encoded).Encode(result{Done: done, State: state.Bytes()}); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, resultFile), encoded.Bytes(), 0o600)
}
