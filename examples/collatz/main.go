// Collatz searches for the numbers that take longer to reach 1 than any smaller
// number does, and prints each as it is found. One cycle tries one number.
//
// The input is the last number to try; without one, it is a million.
package main

import (
	"fmt"
	"io"
	"math"

	"github.com/airtnt/airtnt/enclave/guest"
)

type search struct {
	n, last uint64
	record  int
}

func (s *search) Start(input []byte) error {
	s.last, s.record = 1_000_000, -1
	if len(input) == 0 {
		return nil
	}
	if _, err := fmt.Sscan(string(input), &s.last); err != nil {
		return fmt.Errorf("the input must be the last number to try: %w", err)
	}
	return nil
}

func (s *search) Step(out io.Writer) bool {
	if s.n == s.last {
		return false
	}
	s.n++
	if steps := stepsToOne(s.n); steps > s.record {
		s.record = steps
		fmt.Fprintf(out, "%d takes %d steps\n", s.n, steps)
	}
	return true
}

func stepsToOne(start uint64) (steps int) {
	for n := start; n != 1; steps++ {
		switch {
		case n%2 == 0:
			n /= 2
		case n < math.MaxUint64/3:
			n = 3*n + 1
		default:
			panic(fmt.Sprintf("the path from %d passes 64 bits", start))
		}
	}
	return steps
}

func init() { guest.Register(new(search)) }
func main() {}
