package engine

import (
	"slices"

	"github.com/tetratelabs/wazero/api"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// A table is the true content of one of the guest's tables.
type table struct {
	refs   []bytecode.Ref
	shared bool         // refs is still the module's, and must be copied before a change
	mirror api.Function // writes to what call_indirect reads; nil until needed
}

func (t *table) own() []bytecode.Ref {
	if t.shared {
		t.refs, t.shared = slices.Clone(t.refs), false
	}
	return t.refs
}

// entries returns a part of a table or a segment, or traps.
func (in *Instance) entries(refs []bytecode.Ref, offset, n uint32) []bytecode.Ref {
	if !fits(offset, n, len(refs)) {
		in.halt(trapTable)
	}
	return refs[offset : offset+n]
}

func (in *Instance) elements(segment uint32) []bytecode.Ref {
	if s := &in.module.Elements[segment]; s.Mode == bytecode.Passive && !in.dropped[segment] {
		return s.Refs
	}
	return nil
}

func (in *Instance) growTable(index uint32, ref bytecode.Ref, more uint32) uint32 {
	t, inAll := &in.tables[index], 0
	for _, t := range in.tables {
		inAll += len(t.refs)
	}
	size := uint32(len(t.refs))
	if more > in.module.Tables[index].Max-size || !fits(uint32(inAll), more, bytecode.MaxTableEntries) {
		return refused
	}
	t.refs = append(t.own(), make([]bytecode.Ref, more)...)
	in.fillTable(index, size, ref, more)
	return size
}

func (in *Instance) fillTable(index, offset uint32, ref bytecode.Ref, n uint32) {
	entries := in.entries(in.tables[index].own(), offset, n)
	for i := range entries {
		entries[i] = ref
	}
	in.Charge(uint64(n) * entryFuel)
	in.must(in.mirror(index, offset, entries))
}

func (in *Instance) copyToTable(index, offset uint32, refs []bytecode.Ref) {
	entries := in.entries(in.tables[index].own(), offset, uint32(len(refs)))
	copy(entries, refs)
	in.Charge(uint64(len(refs)) * entryFuel)
	in.must(in.mirror(index, offset, entries))
}

// mirror passes a table's new entries on to the guest's code, a run of equal ones at a time.
func (in *Instance) mirror(index, offset uint32, entries []bytecode.Ref) error {
	if in.module.Tables[index].Type != bytecode.FuncRef {
		return nil
	}
	t := &in.tables[index]
	if t.mirror == nil {
		t.mirror = in.main.ExportedFunction(rewrite.MirrorName(index))
	}
	for len(entries) > 0 {
		n := 1
		for n < len(entries) && entries[n] == entries[0] {
			n++
		}
		if err := t.mirror.CallWithStack(in.ctx, []uint64{uint64(offset), uint64(entries[0]), uint64(n)}); err != nil {
			return err
		}
		offset, entries = offset+uint32(n), entries[n:]
	}
	return nil
}
