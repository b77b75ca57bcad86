// Airtnt-enclave is the enclave process for real hardware: SGX under Gramine,
// or a TDX guest. An executor starts it, through airtnt serve --enclave-command.
//
// It takes no arguments and cannot simulate attestation. Arguments are the
// host's and are not measured, so none may change what the enclave does.
// See docs/attestation.md for how to build, measure and run it.
package main

import (
	"fmt"
	"os"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest/hardware"
	"github.com/airtnt/airtnt/enclave/programs"
)

func main() {
	if len(os.Args) > 1 {
		fmt.Fprintln(os.Stderr, "airtnt-enclave takes no arguments; an executor starts it through airtnt serve --enclave-command")
		os.Exit(2)
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "airtnt-enclave:", err)
		os.Exit(1)
	}
}

func run() error {
	attester, err := hardware.Detect()
	if err != nil {
		return err
	}
	conn, err := enclave.Connect()
	if err != nil {
		return err
	}
	defer conn.Close()
	return enclave.Serve(conn, attester, programs.Load)
}
