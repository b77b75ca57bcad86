// Package benchguest holds tiny WebAssembly modules for benchmarks and quick
// tests. All but [Burner] and [Hoarder] are resumable programs. Numbers in their input and
// output are 8 bytes, little-endian.
//
// Each is assembled from the .wat file of its name into a .bin file, so that
// using one needs no toolchain.
package benchguest

import _ "embed"

//go:generate sh -c "for f in *.wat; do wat2wasm ${DOLLAR}f -o ${DOLLAR}{f%.wat}.bin || exit; done"

var (
	//go:embed counter.bin
	counter string
	//go:embed scribbler.bin
	scribbler string
	//go:embed spinner.bin
	spinner string
	//go:embed burner.bin
	burner string
	//go:embed hoarder.bin
	hoarder string
	//go:embed hang.bin
	hang string
	//go:embed trap.bin
	trap string
)

// Counter adds one in each cycle, and emits the count when it is a power of
// two. Given a number above zero as input, it finishes after that many cycles.
func Counter() []byte { return []byte(counter) }

// Scribbler keeps its input as its state. Each cycle changes a thousandth of
// those bytes, in evenly spread runs of 64, to values that do not compress. It
// emits nothing and never finishes.
func Scribbler() []byte { return []byte(scribbler) }

// Spinner does 100,000 dependent multiplications in each cycle and emits the
// result. It never finishes.
func Spinner() []byte { return []byte(spinner) }

// Burner is a WASI command. It hashes its input, does ten million dependent
// multiplications, and prints the result.
func Burner() []byte { return []byte(burner) }

// Hoarder is a WASI command. It fills a page of memory with noise for each byte
// of its input, up to 32,768, and then changes a few bytes of each.
func Hoarder() []byte { return []byte(hoarder) }

// Hang never returns from its first cycle. Run it only in a process that can
// be killed: it also stalls that process's next garbage collection.
func Hang() []byte { return []byte(hang) }

// Trap executes "unreachable" in its first cycle.
func Trap() []byte { return []byte(trap) }
