package wasm_test

import (
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
)

// A module that is sound for one kind is never taken for the other.
func FuzzIsCommand(f *testing.F) {
	const header, start = "\x00asm\x01\x00\x00\x00", "\x01\x04\x01\x60\x00\x00\x03\x02\x01\x00\x05\x03\x01\x00\x00" +
		"\x07\x13\x02\x06_start\x00\x00\x06memory\x02\x00\x0a\x04\x01\x02\x00\x0b"
	if !wasm.IsCommand([]byte(header + start)) {
		f.Error("the smallest command is not one")
	}
	f.Add([]byte(header + start))
	f.Add([]byte(header + start[:20]))
	f.Add(stub(f, "(i64.const 0)"))
	f.Fuzz(func(t *testing.T, module []byte) {
		if wasm.IsCommand(module) && wasm.Check(program.Wasm, module) == nil {
			t.Error("a resumable program is taken for a command")
		}
	})
}
