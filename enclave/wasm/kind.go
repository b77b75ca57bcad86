package wasm

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// IsCommand reports whether a module is meant as an ordinary WASI command, and
// not for the guest ABI. It does not check that the module is valid.
func IsCommand(module []byte) bool {
	return bytecode.Exports(module, exportCommand) && !bytecode.Exports(module, exportRun)
}
