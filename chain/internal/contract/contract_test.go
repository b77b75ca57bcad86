package contract

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/vm/runtime"
	"github.com/ethereum/go-ethereum/crypto"
)

// The compiler ends the code with the hash of its metadata, and the metadata
// holds the hash of the source, so the chain can be followed without a compiler.
func TestCommittedBytecodeIsFromCommittedSource(t *testing.T) {
	source, err := os.ReadFile("Channels.sol")
	if err != nil {
		t.Fatal(err)
	}
	metadata, err := os.ReadFile("metadata.json")
	if err != nil {
		t.Fatal(err)
	}
	var parsed struct {
		Sources map[string]struct{ Keccak256 common.Hash }
	}
	if err := json.Unmarshal(metadata, &parsed); err != nil {
		t.Fatal(err)
	}
	source = bytes.ReplaceAll(source, []byte("\r\n"), []byte("\n"))
	if parsed.Sources["Channels.sol"].Keccak256 != crypto.Keccak256Hash(source) {
		t.Error("Channels.sol has changed: run go generate")
	}
	if !bytes.Contains(Runtime(), ipfsHash(metadata)) {
		t.Error("runtime.hex is not from metadata.json: run go generate")
	}
	if deployed, _, _, err := runtime.Create(Creation(), nil); err != nil || !bytes.Equal(deployed, Runtime()) {
		t.Errorf("bindings.go does not deploy runtime.hex (%v): run go generate", err)
	}
}

// ipfsHash hashes a file of one chunk as IPFS does: UnixFS inside dag-pb.
func ipfsHash(file []byte) []byte {
	size := binary.AppendUvarint(nil, uint64(len(file)))
	unixFS := slices.Concat([]byte{0x08, 0x02, 0x12}, size, file, []byte{0x18}, size)
	sum := sha256.Sum256(slices.Concat([]byte{0x0a}, binary.AppendUvarint(nil, uint64(len(unixFS))), unixFS))
	return sum[:]
}

func TestOnlyTheTrailerMayDiffer(t *testing.T) {
	changed := func(i int) []byte {
		code := Runtime()
		code[i] ^= 1
		return code
	}
	size := len(Runtime())
	if !Matches(Runtime()) || !Matches(changed(size-20)) {
		t.Error("the contract does not match itself")
	}
	for _, other := range [][]byte{nil, {1}, changed(0), changed(size - 54), append(Runtime(), 0)} {
		if Matches(other) {
			t.Errorf("other code of %d bytes matches", len(other))
		}
	}
}
