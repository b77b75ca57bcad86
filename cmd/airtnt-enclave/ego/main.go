// This is the enclave process for SGX under EGo. This project has never
// compiled it with EGo, or run it: see docs/attestation.md.
package main

import (
	"fmt"
	"os"

	ego "github.com/edgelesssys/ego/enclave"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/programs"
)

type attester struct{}

func (attester) Kind() attest.Kind { return attest.SGX }

// Quote returns a DCAP quote behind EGo's header, which the verifier skips.
func (attester) Quote(reportData [64]byte) ([]byte, error) {
	return ego.GetRemoteReport(reportData[:])
}

func main() {
	conn, err := enclave.Connect()
	if err == nil {
		err = enclave.Serve(conn, attester{}, programs.Load)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "airtnt-enclave:", err)
		os.Exit(1)
	}
}
