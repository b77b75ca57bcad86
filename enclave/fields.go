package enclave

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/program"
)

// fields reads values of fixed size from bytes whose length has been checked.
type fields []byte

func (f *fields) take(n int) []byte {
	b := (*f)[:n]
	*f = (*f)[n:]
	return b
}

func (f *fields) byte() byte        { return f.take(1)[0] }
func (f *fields) uint64() uint64    { return binary.BigEndian.Uint64(f.take(8)) }
func (f *fields) bytes32() [32]byte { return [32]byte(f.take(32)) }
func (f *fields) bytes64() [64]byte { return [64]byte(f.take(64)) }
func (f *fields) name() string      { return string(bytes.TrimRight(f.take(nameSize), "\x00")) }

func (f *fields) id() program.ID {
	return program.ID{Kind: program.Kind(f.name()), Module: f.bytes32()}
}

func (f *fields) ids() (ids []program.ID) {
	for len(*f) >= idSize {
		ids = append(ids, f.id())
	}
	return ids
}

func appendName(b []byte, name string) []byte {
	var padded [nameSize]byte
	copy(padded[:], name)
	return append(b, padded[:]...)
}

func appendID(b []byte, id program.ID) []byte {
	return append(appendName(b, string(id.Kind)), id.Module[:]...)
}

// roundHead returns what goes before the ciphertext in the reply to msgRun.
func roundHead(r Round, k [32]byte) []byte {
	return slices.Concat(r.header(), r.KeyHash[:], r.Signature[:], k[:])
}

func parseRound(f fields) (r Round, k [32]byte) {
	r = Round{Number: f.uint64(), Done: f.uint64(), Final: f.byte() == 1, KeyHash: f.bytes32(), Signature: f.bytes64()}
	k = f.bytes32()
	r.Ciphertext = f
	return r, k
}

// checkID makes sure that a program has one name only.
func checkID(id program.ID) error {
	switch id.Kind {
	case program.Wasm, program.WASI, program.Command, program.Map, program.SealedWasm:
		return nil
	case program.Life, program.OCR:
		if id.Module != [32]byte{} {
			return fmt.Errorf("%s is built in and takes no module", id.Kind)
		}
		return nil
	}
	return fmt.Errorf("unknown kind of program %.32q", id.Kind)
}
