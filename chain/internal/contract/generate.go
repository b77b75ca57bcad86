//go:build ignore

// Generate compiles Channels.sol with the pinned solc from npm, and writes
// bindings.go, runtime.hex and metadata.json.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"

	"github.com/ethereum/go-ethereum/accounts/abi/abigen"
)

const solc = "solc@0.8.39"

// The target is Shanghai, since the contract gains nothing from later opcodes.
const input = `{
	"language": "Solidity",
	"sources": {"Channels.sol": {"content": %s}},
	"settings": {
		"evmVersion": "shanghai",
		"viaIR": true,
		"optimizer": {"enabled": true, "runs": 10000},
		"outputSelection": {"*": {"*": ["abi", "metadata", "evm.bytecode.object", "evm.deployedBytecode.object"]}}
	}
}`

type artifact struct {
	ABI      json.RawMessage
	Metadata string
	EVM      struct{ Bytecode, DeployedBytecode struct{ Object string } }
}

func main() {
	if err := generate(); err != nil {
		log.Fatal(err)
	}
}

func generate() error {
	a, err := compile()
	if err != nil {
		return err
	}
	bindings, err := abigen.BindV2([]string{"Channels"}, []string{string(a.ABI)}, []string{a.EVM.Bytecode.Object}, "contract", nil, nil)
	if err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile("bindings.go", []byte(bindings), 0o644),
		os.WriteFile("runtime.hex", []byte(a.EVM.DeployedBytecode.Object), 0o644),
		os.WriteFile("metadata.json", []byte(a.Metadata), 0o644),
	)
}

func compile() (artifact, error) {
	source, err := os.ReadFile("Channels.sol")
	if err != nil {
		return artifact{}, err
	}
	quoted, err := json.Marshal(string(bytes.ReplaceAll(source, []byte("\r\n"), []byte("\n"))))
	if err != nil {
		return artifact{}, err
	}
	cmd := exec.Command("npx", "--yes", "--package", solc, "solcjs", "--standard-json")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(fmt.Appendf(nil, input, quoted)), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return artifact{}, fmt.Errorf("run %s: %w", solc, err)
	}
	var result struct {
		Errors    []struct{ FormattedMessage string }
		Contracts map[string]map[string]artifact
	}
	// solcjs may print a notice before its answer.
	if err := json.Unmarshal(out[max(0, bytes.IndexByte(out, '{')):], &result); err != nil {
		return artifact{}, fmt.Errorf("read solc's answer: %w", err)
	}
	if len(result.Errors) > 0 { // warnings too
		return artifact{}, errors.New(result.Errors[0].FormattedMessage)
	}
	return result.Contracts["Channels.sol"]["Channels"], nil
}
