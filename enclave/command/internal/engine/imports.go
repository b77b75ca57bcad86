package engine

import (
	"context"
	"strconv"

	"github.com/tetratelabs/wazero/api"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// instanceKey leads from a call's context to its instance.
type instanceKey struct{}

// An importedFunc serves a call from the guest. As in wazero, stack holds the
// arguments and takes the results, and the high half of an i32 is undefined.
type importedFunc func(in *Instance, ctx context.Context, stack []uint64)

// provideImports defines, once for all instances, what rewritten code imports.
func (m *Module) provideImports() error {
	services := rewrite.Services()
	err := m.provide(rewrite.ServiceModule, services, func(i int) importedFunc {
		switch i {
		case rewrite.Tick:
			return (*Instance).tick
		case rewrite.Load:
			return (*Instance).load
		case rewrite.Perform:
			return (*Instance).perform
		}
		return func(in *Instance, _ context.Context, stack []uint64) { in.save(stack[:len(services[i].Params)]) }
	})
	if err != nil {
		return err
	}

	var types []bytecode.FuncType
	for i := range m.Imports {
		types = append(types, rewrite.Counted(*m.TypeOf(uint32(i))))
	}
	return m.provide(rewrite.HostModule, types, func(i int) importedFunc {
		return func(in *Instance, ctx context.Context, stack []uint64) { in.callHost(ctx, uint32(i), stack) }
	})
}

func (m *Module) provide(module string, types []bytecode.FuncType, function func(int) importedFunc) error {
	builder := m.runtime.NewHostModuleBuilder(module)
	for i, t := range types {
		f := function(i)
		call := func(ctx context.Context, stack []uint64) { f(ctx.Value(instanceKey{}).(*Instance), ctx, stack) }
		builder.NewFunctionBuilder().
			WithGoFunction(api.GoFunc(call), apiTypes(t.Params), apiTypes(t.Results)).
			Export(strconv.Itoa(i))
	}
	_, err := builder.Instantiate(context.Background())
	return err
}

func apiTypes(types []ValueType) (out []api.ValueType) {
	for _, t := range types {
		out = append(out, api.ValueType(rewrite.Lower(t)))
	}
	return out
}

// narrow clears the high half of each word that holds 32 bits.
func narrow(words []uint64, types []ValueType) {
	for _, t := range types {
		if is32(t) {
			words[0] = uint64(uint32(words[0]))
		}
		words = words[rewrite.Words(t):]
	}
}

func is32(t ValueType) bool { return rewrite.Lower(t) == I32 || t == bytecode.F32 }

func wordsOf(types []ValueType) (n int) {
	for _, t := range types {
		n += rewrite.Words(t)
	}
	return n
}

// callHost serves an import of the original module.
func (in *Instance) callHost(ctx context.Context, function uint32, stack []uint64) {
	t := in.module.TypeOf(function)
	params, results := len(t.Params), len(t.Results)
	in.read(rewrite.Counter(stack[params]))
	narrow(stack, t.Params)
	in.host.Call(in, in.module.provided[function], stack[:max(params, results)])
	narrow(stack, t.Results)
	if in.ended() {
		panic(errHalted)
	}
	stack[results] = uint64(in.stoppingPlace(ctx, stack[:results]))
}

// Charge adds to the fuel that has been used. It is for [Host.Call].
func (in *Instance) Charge(fuel uint64) { in.fuel = min(in.fuel+min(fuel, maxFuel), maxFuel) }

// Stop makes RunUntil return as soon as the current [Host.Call] has.
func (in *Instance) Stop() { in.target = 0 }

// Exit ends the guest with a status, once the current [Host.Call] returns.
func (in *Instance) Exit(status uint32) { in.ending = &Ending{Status: status} }

// Trap ends the guest with a trap, once the current [Host.Call] returns.
func (in *Instance) Trap(text string) {
	in.passed = in.fuel
	in.trapped(text)
}

// Fail makes RunUntil return err, once the current [Host.Call] returns.
func (in *Instance) Fail(err error) { in.err = err }
