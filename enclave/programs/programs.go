// Package programs joins every program that Airtnt can run. It stands apart
// from package enclave so that a build which only requests work links none.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package programs

import (
	"fmt"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/life"
	"github.com/airtnt/airtnt/enclave/ocr"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
)

// Load is the [program.Loader] of all kinds of program.
func Load(id program.ID, module []byte) (program.Program, error) {
	switch id.Kind {
	case program.Life:
		return program.Program{Stateful: life.Restore}, nil
	case program.OCR:
		return program.Program{Pure: ocr.Read}, nil
	case program.Wasm, program.WASI:
		return wasm.Load(id, module)
	case program.Command, program.Map:
		return command.Load(id, module)
	}
	return program.Program{}, fmt.Errorf("unknown kind of program %.32q", id.Kind)
}
