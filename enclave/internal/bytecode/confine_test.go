package bytecode

import (
	"bytes"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

const (
	pages = 16
	huge  = "\xff\xff\xff\xff\x0f" // 2³²-1
)

func section(id byte, body string) string { return string(appendSized([]byte{id}, []byte(body))) }

// functions declares n functions that take and give nothing.
func functions(n int) string {
	return section(SectionType, "\x01\x60\x00\x00") + section(SectionFunction, string(appendSized(nil, make([]byte, n))))
}

var greedy = map[string]struct{ section, want string }{
	"types":      {section(SectionType, huge), "damaged"},
	"parameters": {section(SectionType, "\x01\x60"+huge), "damaged"},
	"imports":    {section(SectionImport, huge), "damaged"},
	"functions":  {section(SectionFunction, huge), "damaged"},
	"globals":    {section(SectionGlobal, huge), "damaged"},
	"name":       {section(SectionExport, "\x01"+huge), "damaged"},
	"elements":   {section(SectionElement, "\x01\x01\x00"+huge), "damaged"},
	"data":       {section(SectionData, "\x01\x01"+huge), "damaged"},
	"body":       {functions(1) + section(SectionCode, "\x01"+huge), "damaged"},
	"locals":     {functions(1) + section(SectionCode, "\x01\x08\x01"+huge+"\x7f\x0b"), "50000 locals"},
	"all locals": {functions(400) + section(SectionCode, "\x90\x03"+strings.Repeat("\x06\x01\xd0\x86\x03\x7f\x0b", 400)), "in all"},
	"table":      {section(SectionTable, "\x01\x70\x00"+huge), "1048576 entries"},
	"tables":     {section(SectionTable, "\x11"+strings.Repeat("\x70\x00\x00", 17)), "16 tables"},
	"memory":     {section(SectionMemory, "\x01\x00\x11"), "17 pages"},
	"shared":     {section(SectionMemory, "\x01\x03\x01\x01"), "threads"},
}

func TestModuleThatAsksTooMuchIsRefused(t *testing.T) {
	for name, c := range greedy {
		if _, err := Confine([]byte(Header+c.section), pages); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestEveryFormOfSegmentAndConstantPassesUnchanged(t *testing.T) {
	module := guestbuild.Assemble(t, `(module
		(type (func (param v128 externref f32) (result i32 i64)))
		(func $f (local i32 f64 funcref) (data.drop 1))
		(start $f)
		(memory 1 2)
		(table $a 4 4 funcref) (table $b 4 8 funcref) (table $c 1 1 externref)
		(global i64 (i64.const -9223372036854775808)) (global (mut f32) (f32.const 1))
		(global f64 (f64.const 1)) (global v128 (v128.const i64x2 1 2)) (global funcref (ref.func $f))
		(elem (i32.const 0) $f) (elem func $f) (elem (table $b) (i32.const 0) func $f) (elem declare func $f)
		(elem (i32.const 1) funcref (ref.null func)) (elem funcref (ref.null func) (ref.func $f))
		(elem (table $c) (i32.const 0) externref (ref.null extern)) (elem declare funcref (ref.null func))
		(data (i32.const 0) "active") (data "passive"))`)
	if got, err := Confine(module, pages); err != nil || !bytes.Equal(got, module) {
		t.Errorf("got %x, %v; want %x", got, err, module)
	}
}

func TestOnlySoundFunctionNamesAreKept(t *testing.T) {
	names := section(functionNamesID, "\x01\x00\x04main")
	for custom, want := range map[string]string{
		"\x04name" + section(0, "\x01m") + names + section(2, huge): section(SectionCustom, "\x04name"+names),
		"\x04name" + section(functionNamesID, huge):                 "",
		"\x0b.debug_info" + names:                                   "",
	} {
		got, err := Confine([]byte(Header+section(SectionCustom, custom)), pages)
		if err != nil || string(got) != Header+want {
			t.Errorf("%q: got %q, %v", custom, got, err)
		}
	}
}

// A confined module must come through again unchanged.
func FuzzConfine(f *testing.F) {
	f.Add(benchguest.Burner())
	f.Add(benchguest.Scribbler())
	for _, c := range greedy {
		f.Add([]byte(Header + c.section))
	}
	f.Fuzz(func(t *testing.T, module []byte) {
		once, err := Confine(module, pages)
		if err != nil {
			return
		}
		if twice, err := Confine(once, pages); err != nil || !bytes.Equal(once, twice) {
			t.Errorf("a confined module changed again: %x, then %x, %v", once, twice, err)
		}
	})
}
