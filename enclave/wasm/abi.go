package wasm

import (
	"context"
	"errors"
	"fmt"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/airtnt/airtnt/enclave/internal/excerpt"
)

// The names of the ABI. The host module's name carries its version.
const (
	hostModule = "airtnt_v1"

	exportStart      = "airtnt_start"
	exportRestore    = "airtnt_restore"
	exportRun        = "airtnt_run"
	exportSave       = "airtnt_save"
	exportInitialize = "_initialize"
	exportCommand    = "_start"
)

type export struct {
	name, signature string
	optional        bool
}

var (
	programExports = []export{
		{name: exportStart, signature: "(i32)"},
		{name: exportRestore, signature: "(i32)"},
		{name: exportRun, signature: "(i64) -> i64"},
		{name: exportSave, signature: "()"},
		{name: exportInitialize, signature: "()", optional: true},
	}
	commandExports = []export{{name: exportCommand, signature: "()"}}
)

// provideImports adds all that a guest may import to a runtime.
func provideImports(r wazero.Runtime) error {
	ctx := context.Background()
	if _, err := wasi_snapshot_preview1.Instantiate(ctx, r); err != nil {
		return fmt.Errorf("providing WASI: %w", err)
	}
	host := r.NewHostModuleBuilder(hostModule)
	for name, f := range map[string]hostFunc{"read": hostRead, "write": hostWrite, "fail": hostFail} {
		host.NewFunctionBuilder().
			WithGoModuleFunction(f, []api.ValueType{api.ValueTypeI32, api.ValueTypeI32}, nil).
			Export(name)
	}
	if _, err := host.Instantiate(ctx); err != nil {
		return fmt.Errorf("providing %s: %w", hostModule, err)
	}
	return nil
}

// A hostFunc is an import that takes an address and a length.
type hostFunc func(in *instance, buf []byte) error

// instanceKey finds the calling instance in a host function's context.
type instanceKey struct{}

func (f hostFunc) Call(ctx context.Context, caller api.Module, stack []uint64) {
	buf, ok := caller.Memory().Read(api.DecodeU32(stack[0]), api.DecodeU32(stack[1]))
	if !ok {
		abort(errors.New("it passed an address outside its memory"))
	}
	if err := f(ctx.Value(instanceKey{}).(*instance), buf); err != nil {
		abort(err)
	}
}

func hostRead(in *instance, buf []byte) error {
	if len(buf) > len(in.unread) {
		return fmt.Errorf("it read %d bytes when %d were left", len(buf), len(in.unread))
	}
	in.unread = in.unread[copy(buf, in.unread):]
	return nil
}

func hostWrite(in *instance, buf []byte) error {
	if in.sink == nil {
		return fmt.Errorf("it called write outside %s and %s", exportRun, exportSave)
	}
	return in.sink.add(buf)
}

func hostFail(_ *instance, message []byte) error {
	return errors.New(excerpt.Of(message))
}
