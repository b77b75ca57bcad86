package slowguest

import "slices"

// A module is a command that imports sched_yield, and has a memory and a table.
// Its functions take and give nothing, and the first is _start.
type module struct {
	globals int
	width   int // of type 2, which takes and gives so many i32
	bodies  []string
}

func one(locals int, code string) []byte {
	return module{bodies: []string{body(locals, code)}}.encode()
}

// body gives code a local 0 whose value is not known, and so many more.
func body(locals int, code string) string {
	return sized("\x01" + num(1+locals) + "\x7f" + "\x3f\x00\x21\x00" + code + end)
}

func many(n int, entry string) []string { return slices.Repeat([]string{entry}, n) }

func sized(s string) string { return num(len(s)) + s }

func (m module) encode() []byte {
	out := []byte("\x00asm\x01\x00\x00\x00")
	section := func(id byte, entries ...string) {
		content := []byte(num(len(entries)))
		for _, entry := range entries {
			content = append(content, entry...)
		}
		out = append(append(out, id), sized(string(content))...)
	}
	wide := sized(rep("\x7f", m.width))
	section(1, "\x60\x00\x00", "\x60\x00\x01\x7f", "\x60"+wide+wide)
	section(2, sized("wasi_snapshot_preview1")+sized("sched_yield")+"\x00\x01")
	section(3, many(len(m.bodies), "\x00")...)
	section(4, "\x70\x00\x01")
	section(5, "\x00\x01")
	section(6, many(m.globals, "\x7f\x01\x41\x00"+end)...)
	section(7, sized("memory")+"\x02\x00", sized("_start")+"\x00\x01")
	section(10, m.bodies...)
	return out
}
