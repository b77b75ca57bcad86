// Package contract holds the channel contract: its Solidity source, and the
// bytecode and bindings that go generate makes from it.
package contract

import (
	"bytes"
	_ "embed" // for runtime.hex
	"encoding/binary"
	"sync"

	"github.com/ethereum/go-ethereum/common"
)

//go:generate go run generate.go

//go:embed runtime.hex
var runtimeHex string

// Binding packs calls to the contract and unpacks its answers. It is made on
// first use, so that a process that never touches the chain does not pay for it.
var Binding = sync.OnceValue(NewChannels)

// Creation returns the code that deploys the contract.
func Creation() []byte { return common.FromHex(ChannelsMetaData.Bin) }

// Runtime returns the code of the deployed contract.
func Runtime() []byte { return common.FromHex(runtimeHex) }

// Matches reports whether code is this contract, whatever its trailer.
func Matches(code []byte) bool {
	return bytes.Equal(BlankTrailer(code), BlankTrailer(Runtime()))
}

// BlankTrailer returns code with zeros in place of the compiler's trailer,
// which never runs and which changes with every comment in the source.
func BlankTrailer(code []byte) []byte {
	runtime := Runtime()
	size := int(binary.BigEndian.Uint16(runtime[len(runtime)-2:])) + 2 // it ends in its own length
	code = bytes.Clone(code)
	clear(code[max(0, len(code)-size):])
	return code
}
