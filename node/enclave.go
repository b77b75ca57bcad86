package node

import (
	"fmt"
	"os"
)

// enclaveVariable tells a program that [Node.Serve] has started it as an enclave.
const enclaveVariable = "AIRTNT_SIMULATED_ENCLAVE"

// EnclaveMain must come first in the main function, or TestMain, of a program
// that serves with simulated attestation. Such a program starts itself as each
// of its enclaves: in those processes EnclaveMain never returns, and in any
// other it returns at once.
func EnclaveMain() {
	if os.Getenv(enclaveVariable) == "" {
		return
	}
	if err := beEnclave(); err != nil {
		fmt.Fprintln(os.Stderr, "simulated enclave:", err)
		os.Exit(1)
	}
	os.Exit(0)
}
