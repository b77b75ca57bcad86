// Package guesttest checks, in an ordinary Go test, that a program gives the
// same result however its run is split into rounds and among executors.
//
// It is part of the guest SDK, and meant for applications.
package guesttest

import (
	"bytes"
	"testing"
)

// Check runs the registered program on input for at most the given number of
// cycles, once whole and once in parts, and returns its output. It fails the
// test if the program fails, or if the runs differ in count, output or state.
//
// Each part runs in a new process that knows only the saved state, as a new
// executor would. That process is the test binary, which repeats the calling
// test up to its first call of Check. So do nothing slow or lasting before it.
func Check(t testing.TB, input []byte, cycles uint64) []byte {
	t.Helper()
	serveIfAsked()

	whole := runPart(t, request{Start: true, Data: input, Cycles: cycles})
	split := runPart(t, request{Start: true, Data: input})
	for _, n := range partSizes(cycles) {
		part := runPart(t, request{Data: split.State, Cycles: n})
		split = result{Done: split.Done + part.Done, Output: append(split.Output, part.Output...), State: part.State}
		if part.Done < n {
			break
		}
	}

	const advice = "Look for a variable outside the registered struct, a range over a map, math/rand, the time, or slices that share memory."
	switch {
	case whole.Done != split.Done:
		t.Fatalf("a whole run did %d cycles, but a split run did %d.\n%s", whole.Done, split.Done, advice)
	case !bytes.Equal(whole.Output, split.Output):
		at := firstDifference(whole.Output, split.Output)
		t.Fatalf("from byte %d of the output, a whole run gave %.60q, but a split run gave %.60q.\n%s",
			at, whole.Output[at:], split.Output[at:], advice)
	case !bytes.Equal(whole.State, split.State):
		t.Fatalf("a whole run and a split run ended in different states.\n%s", advice)
	}
	return whole.Output
}

// partSizes splits cycles into growing parts, so that a run of any length is
// cut early, late, and at odd and even counts.
func partSizes(cycles uint64) []uint64 {
	var sizes []uint64
	for n := uint64(1); cycles > 0; n += n/2 + 1 {
		n = min(n, cycles/2+1)
		sizes = append(sizes, n)
		cycles -= n
	}
	return sizes
}

func firstDifference(a, b []byte) int {
	i := 0
	for i < len(a) && i < len(b) && a[i] == b[i] {
		i++
	}
	return i
}
