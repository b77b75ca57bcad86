// Package rewrite turns a WebAssembly module into one that counts its work, can
// stop, and hands over its call stack as plain data. docs/metering.md specifies
// what is counted and what is handed over; this package is one way to do it.
//
// # The counter
//
// Every function gains a last parameter and a last result, the [Counter], which
// holds the fuel that is left and the depth of the stack. So it travels in a
// register, and a callee's answer costs its caller one test.
//
// # Stopping
//
// Function entries and loop headers test the counter, and call the service
// [Tick] when it has run out. That returns a new counter, or else [Unwind]. A
// frame that is given Unwind, by Tick or by a callee, passes its [Place] and its
// live values to the service [Save], and returns Unwind in turn. All such code
// lies outside the paths that are normally run.
//
// # Resuming
//
// No frame is ever rebuilt. Instead [Program.Continuation] makes a module with
// one function, a copy of the original that can be entered in the middle. It
// shares the main module's memory, tables and globals, and calls the main
// module's functions, so the main module is compiled once for all moves. The
// host runs the innermost frame's continuation, and gives its results to the next.
//
// # What the host keeps
//
// A reference becomes an i32, the number of a [bytecode.Ref], since a runtime's
// own references mean nothing elsewhere. The host keeps the tables and the
// segments, and does the instructions that use them in the service [Perform].
// The module's own tables are only a mirror, for call_indirect.
package rewrite
