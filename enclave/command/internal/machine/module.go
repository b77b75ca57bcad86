// Package machine runs a command cycle by cycle: it joins the engine, which has
// the guest's code and memory, to the state, which has all else.
package machine

import (
	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
)

// imports are [wasi.Functions], in their order, as the engine is told of them.
var imports = func() (list []engine.Import) {
	for _, f := range wasi.Functions {
		provided := engine.Import{Module: wasi.Module, Name: f.Name}
		for _, letter := range f.Params {
			provided.Params = append(provided.Params, map[rune]engine.ValueType{'i': engine.I32, 'I': engine.I64}[letter])
		}
		if f.Name != wasi.Exit {
			provided.Results = []engine.ValueType{engine.I32}
		}
		list = append(list, provided)
	}
	return list
}()

// Check reports why a module is no command that [Compile] takes.
func Check(module []byte) error { return engine.Check(module, imports) }

// Compile readies a command for any number of machines.
func Compile(module []byte, o engine.Options) (*engine.Module, error) {
	return engine.Compile(module, imports, o)
}
