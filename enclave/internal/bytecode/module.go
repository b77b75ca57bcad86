// Package bytecode reads and validates the binary format of WebAssembly 2.0,
// and bounds the work that a module can cause in a compiler.
//
// [Decode] reads all of a module but its code. [Module.Walk] then validates one
// function at a time, since a large module, decoded whole, takes gigabytes.
//
// A module may import only functions: an enclave provides nothing else.
package bytecode

import "strings"

// PageSize is the unit of linear memory, in bytes.
const PageSize = 64 << 10

// A ValueType is given by its byte in the binary format.
type ValueType byte

// The value types.
const (
	I32       ValueType = 0x7f
	I64       ValueType = 0x7e
	F32       ValueType = 0x7d
	F64       ValueType = 0x7c
	V128      ValueType = 0x7b
	FuncRef   ValueType = 0x70
	ExternRef ValueType = 0x6f
)

var typeNames = map[ValueType]string{
	I32: "i32", I64: "i64", F32: "f32", F64: "f64", V128: "v128", FuncRef: "funcref", ExternRef: "externref",
}

func (t ValueType) String() string { return typeNames[t] }

// IsRef reports whether t is a reference type.
func (t ValueType) IsRef() bool { return t == FuncRef || t == ExternRef }

// A FuncType is what a function, a block or an instruction takes and gives.
type FuncType struct{ Params, Results []ValueType }

// String writes the type as "(i32, i32) -> i64". Equal types give equal text.
func (t FuncType) String() string {
	list := func(types []ValueType) string {
		names := make([]string, len(types))
		for i, t := range types {
			names[i] = t.String()
		}
		return strings.Join(names, ", ")
	}
	if len(t.Results) == 0 {
		return "(" + list(t.Params) + ")"
	}
	return "(" + list(t.Params) + ") -> " + list(t.Results)
}

// A Ref is the value of a reference: [Null], or a function's index plus one.
type Ref uint32

// Null refers to nothing.
const Null Ref = 0

// A Module is a decoded module. It refers to the bytes that it came from.
type Module struct {
	Types    []FuncType
	Imports  []Import // they are the first functions
	Funcs    []Func
	Tables   []Table
	Memory   *Limits // in pages; nil if there is none
	Globals  []Global
	Exports  map[string]Export
	Start    *uint32
	Elements []ElementSegment
	Data     []DataSegment

	dataCount  *uint32
	firstEqual []uint32 // for each type, the first that equals it
}

// An Import names a function of the host.
type Import struct{ Module, Name string }

// A Func is a function, imported or defined.
type Func struct {
	Type uint32 // the first of the module's types that equals its own
	Body []byte // its locals and instructions; nil for an import

	declared bool // it is named outside the code, so ref.func may name it too
}

// Limits bound the size of a table or a memory.
type Limits struct{ Min, Max uint32 }

// A Table holds references.
type Table struct {
	Type ValueType
	Limits
}

// A Global is a variable of the module.
type Global struct {
	Type    ValueType
	Mutable bool
	Value   [2]uint64 // its first bits, low half first
}

// An Export gives a name to a part of the module.
type Export struct {
	Kind  byte
	Index uint32
}

// The kinds of imports and exports.
const (
	KindFunc = iota
	KindTable
	KindMemory
	KindGlobal
	kindTag
)

// A Mode says when a segment is used.
type Mode byte

// The modes of segments.
const (
	Active      Mode = iota // copied as the module starts
	Passive                 // copied by an instruction
	Declarative             // never copied
)

// An ElementSegment holds references for a table.
type ElementSegment struct {
	Mode          Mode
	Table, Offset uint32 // if it is active
	Type          ValueType
	Refs          []Ref
}

// A DataSegment holds bytes for the memory.
type DataSegment struct {
	Mode   Mode
	Offset uint32 // if it is active
	Bytes  []byte
}

// TypeOf returns the type of a function.
func (m *Module) TypeOf(function uint32) *FuncType { return &m.Types[m.Funcs[function].Type] }

// IsImport reports whether a function is imported.
func (m *Module) IsImport(function uint32) bool { return int(function) < len(m.Imports) }
