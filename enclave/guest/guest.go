// Package guest is the SDK for writing a resumable Airtnt program in Go.
//
// Put the program's state in a struct, give it the methods of [Program], and
// [Register] it:
//
//	func init() { guest.Register(new(search)) }
//	func main() {}
//
// Then build it with the plain Go toolchain:
//
//	GOOS=wasip1 GOARCH=wasm go build -buildmode=c-shared -o search.wasm
//
// A job may move to another executor between any two cycles, and only the
// struct moves with it. So a cycle must not depend on a variable outside the
// struct that changes, on the order of a map, or on the top-level functions of
// math/rand. Package [github.com/airtnt/airtnt/enclave/guest/guesttest] checks this.
//
// Like package node, it is meant for applications.
package guest

import (
	"io"

	"github.com/airtnt/airtnt/enclave/guest/internal/driver"
)

// A Program is a pointer to the state of a job.
//
// The state is saved after each round, unexported fields included. It may hold
// booleans, numbers, strings, arrays, slices, maps and structs, but no pointers,
// interfaces, functions or channels. Slices and maps that share memory no longer
// do once restored. For random numbers, keep a [math/rand/v2.PCG] in it.
//
// A panic in either method fails the job with the panic's message.
type Program interface {
	// Start sets the state up from the job's input, which it may keep. It is
	// called once for each job. An error fails the job.
	Start(input []byte) error

	// Step does one cycle and returns true, or returns false if no work is
	// left. That last call is not a cycle, but it may write a summary. What Step
	// writes to out, or to [os.Stdout], is the job's result. Writes never fail.
	Step(out io.Writer) bool
}

// Register makes p the module's program. Call it once, from an init function:
// main is never run. It panics if p is not a pointer to a state that can be saved.
func Register(p Program) {
	if err := driver.Register(p); err != nil {
		refuse("guest.Register: " + err.Error())
	}
}
