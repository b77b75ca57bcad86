// Package slowguest builds valid WASI commands that are small, and yet take a
// compiler long, or much memory.
package slowguest

import (
	"encoding/binary"
	"strings"
)

// A Shape is a family of such modules.
type Shape struct {
	Name string
	// Slow is a size at which a module must be refused.
	Slow  int
	Build func(n int) []byte
}

// Instructions, and runs of them that leave the stack as it was.
const (
	block, loop, end = "\x02\x40", "\x03\x40", "\x0b"
	condition        = "\x20\x00" // local.get 0
	ifThen           = condition + "\x04\x40"
	leaveIf          = condition + "\x0d\x00"
	add, drop        = "\x6a", "\x1a"
	load             = "\x28\x02\x00"
	callImport       = "\x10\x00" + drop
	store            = condition + condition + "\x36\x02\x00"
)

var rep = strings.Repeat

// Shapes lists all that are known.
var Shapes = []Shape{
	{"nested blocks", 200_000, func(n int) []byte { return one(0, rep(block, n)+rep(end, n)) }},
	{"nested loops", 12_800, func(n int) []byte { return one(0, rep(loop, n)+rep(leaveIf+end, n)) }},
	{"nested ifs", 25_600, func(n int) []byte { return one(0, rep(ifThen, n)+rep(store+end, n)) }},
	{"blocks in a row", 25_600, func(n int) []byte { return one(0, rep(block+end, n)) }},
	{"ifs in a row", 25_600, func(n int) []byte { return one(0, rep(ifThen+store+end, n)) }},
	{"loops in a row", 12_800, func(n int) []byte { return one(0, rep(loop+leaveIf+end, n)) }},
	{"branches to one block", 25_600, func(n int) []byte { return one(0, block+rep(leaveIf, n)+end) }},
	{"branches to one loop", 25_600, func(n int) []byte { return one(0, loop+rep(leaveIf, n)+end) }},
	{"a long br_table", 102_400, func(n int) []byte { return one(0, block+condition+"\x0e"+num(n)+rep("\x00", n+1)+end) }},
	{"a long br_table with locals", 51_200, func(n int) []byte {
		return one(100, block+ifThen+setAll(100)+condition+"\x0e"+num(n)+rep("\x01", n+1)+end+end+useAll(100))
	}},
	{"locals across ifs", 1600, func(n int) []byte { return one(n, setAll(n)+rep(ifThen+end, n)+useAll(n)) }},
	{"locals across loops", 1600, func(n int) []byte { return one(n, setAll(n)+rep(loop+leaveIf+end, n)+useAll(n)) }},
	{"locals in nested loops", 400, func(n int) []byte { return one(n, rep(loop, n)+useAll(n)+setAll(n)+rep(leaveIf+end, n)) }},
	{"locals through nested loops", 400, func(n int) []byte { return one(n, setAll(n)+rep(loop, n)+useAll(n)+rep(leaveIf+end, n)) }},
	{"locals across branches", 1600, func(n int) []byte { return one(n, block+leaveIf+setAll(n)+rep(leaveIf, n)+end+useAll(n)) }},
	{"locals in one loop", 40_000, func(n int) []byte { return one(n, loop+useAll(n)+setAll(n)+leaveIf+end) }},
	{"reads after blocks", 25_600, func(n int) []byte { return one(0, rep(block+end, n/4)+rep(condition+drop, 8*n)) }},
	{"live operands across ifs", 1600, func(n int) []byte {
		return one(0, condition+rep(condition+load, n)+rep(ifThen+end, n)+rep(add, n-1)+"\x36\x02\x00")
	}},
	{"checked addresses across blocks", 25_600, func(n int) []byte { return one(0, condition+rep(load, n)+drop+rep(block+end, n)) }},
	{"loads in a row", 409_600, func(n int) []byte { return one(0, condition+rep(load, n)+drop) }},
	{"divisions in a row", 409_600, func(n int) []byte { return one(0, condition+rep(condition+"\x6d", n)+drop) }},
	{"conversions in a row", 409_600, func(n int) []byte { return one(0, condition+rep("\xb3\xa9", n)+drop) }},
	{"fills in a row", 12_800, func(n int) []byte { return one(0, rep(rep(condition, 3)+"\xfc\x0b\x00", n)) }},
	{"indirect calls in a row", 204_800, func(n int) []byte { return one(0, rep(condition+"\x11\x00\x00", n)) }},
	{"globals across calls", 6400, func(n int) []byte { return module{globals: n, bodies: []string{body(0, rep(callImport, n))}}.encode() }},
	{"globals in many functions", 40_000, func(n int) []byte { return module{globals: n, bodies: many(n, body(0, ""))}.encode() }},
	{"many functions", 600_000, func(n int) []byte { return module{bodies: many(n, body(0, ""))}.encode() }},
	{"many functions with many locals", 800, func(n int) []byte { return module{bodies: many(n, body(40_000, ""))}.encode() }},
	{"wide calls", 3200, func(n int) []byte {
		return module{width: 900, bodies: []string{body(0, rep(condition, 900)+rep(condition+"\x11\x02\x00", n)+rep(drop, 900))}}.encode()
	}},
	{"wide blocks", 400, func(n int) []byte {
		return module{width: 900, bodies: []string{body(0, rep(condition, 900)+rep("\x02\x02"+leaveIf+end, n)+rep(drop, 900))}}.encode()
	}},
}

func num(n int) string { return string(binary.AppendUvarint(nil, uint64(n))) }

// setAll loads n locals, and useAll stores them.
func setAll(n int) string { return each(n, condition+load+"\x21", "") }
func useAll(n int) string { return each(n, condition+"\x20", "\x36\x02\x00") }

func each(n int, before, after string) string {
	var code strings.Builder
	for local := range n {
		code.WriteString(before + num(1+local) + after)
	}
	return code.String()
}
