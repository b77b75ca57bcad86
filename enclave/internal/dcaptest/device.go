//go:build unix

package dcaptest

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/quotedev"
)

// Attester returns the real attester for the machine's kind, on imitation
// device files: named pipes that the machine answers.
func (m *Machine) Attester() attest.Attester { return device{machine: m} }

// Save writes the machine to a temporary file, for [LoadAttester] in another process.
func (m *Machine) Save(t testing.TB) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "machine.json")
	if err := os.WriteFile(path, must(json.Marshal(m)), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// LoadAttester returns the [Machine.Attester] of a saved machine.
func LoadAttester(path string) (attest.Attester, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	d := device{machine: new(Machine), parent: filepath.Dir(path)}
	return d, json.Unmarshal(text, d.machine)
}

// A device lays out fresh files for each quote, so that enclaves do not share them.
type device struct {
	machine *Machine
	parent  string // "" for the system's temporary folder
}

func (d device) Kind() attest.Kind { return d.attester("").Kind() }

func (d device) attester(dir string) attest.Attester {
	if d.machine.Kind == attest.SGX {
		return quotedev.Gramine{Dir: dir}
	}
	return quotedev.TSM{NewEntry: func() (string, error) { return dir, nil }}
}

func (d device) Quote(reportData [64]byte) ([]byte, error) {
	dir, err := os.MkdirTemp(d.parent, "device-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)

	in, out, fixed := "user_report_data", "quote", map[string]string{"attestation_type": "dcap"}
	if d.machine.Kind == attest.TDX {
		in, out, fixed = "inblob", "outblob", map[string]string{"provider": "tdx_guest\n", "generation": "1\n"}
	}
	in, out = filepath.Join(dir, in), filepath.Join(dir, out)
	err = errors.Join(syscall.Mkfifo(in, 0o600), syscall.Mkfifo(out, 0o600))
	for name, text := range fixed {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	if err != nil {
		return nil, err
	}

	answered := make(chan error, 1)
	go func() { answered <- d.answer(in, out) }()
	quote, err := d.attester(dir).Quote(reportData)
	if err != nil {
		return nil, err
	}
	return quote, <-answered
}

// answer knows the report data only from the pipe.
func (d device) answer(in, out string) error {
	data, err := os.ReadFile(in)
	if err != nil || len(data) != 64 {
		return errors.Join(fmt.Errorf("got %d bytes of report data", len(data)), err, os.WriteFile(out, nil, 0o600))
	}
	return os.WriteFile(out, d.machine.Quote([64]byte(data)), 0o600)
}
