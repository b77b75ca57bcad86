// Ising simulates a two-dimensional magnet by the Metropolis method, and prints
// its magnetisation as CSV. One cycle is one sweep of the lattice. The magnet
// stays ordered below a temperature of about 2.269.
//
// The input is JSON, and any field may be left out:
//
//	{"size": 128, "temperature": 2.2, "sweeps": 20000, "every": 100, "seed": 1}
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/airtnt/airtnt/enclave/guest"
)

type settings struct {
	Size, Sweeps, Every int
	Temperature         float64
	Seed                uint64
}

type magnet struct {
	settings
	sweep int
	rng   rand.PCG // in the state, so that the stream moves with the job
	spins []int8   // +1 or -1, row by row, on a torus
}

func (m *magnet) Start(input []byte) error {
	m.settings = settings{Size: 128, Sweeps: 20_000, Every: 100, Temperature: 2.2, Seed: 1}
	decoder := json.NewDecoder(bytes.NewReader(input))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&m.settings); err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("the input must be JSON settings: %w", err)
	}
	if m.Size < 2 || m.Size > 8192 || m.Temperature <= 0 || m.Every < 1 {
		return errors.New("size must be from 2 to 8192, and temperature and every above 0")
	}
	m.rng.Seed(m.Seed, 0)
	m.spins = slices.Repeat([]int8{1}, m.Size*m.Size)
	return nil
}

func (m *magnet) Step(out io.Writer) bool {
	if m.sweep >= m.Sweeps {
		return false
	}
	if m.sweep == 0 {
		fmt.Fprintln(out, "sweep,magnetisation")
	}
	total := m.flipSpins()
	if m.sweep++; m.sweep%m.Every == 0 {
		fmt.Fprintf(out, "%d,%.4f\n", m.sweep, float64(total)/float64(len(m.spins)))
	}
	return true
}

// flipSpins offers each spin one flip, and returns the sum of the spins.
func (m *magnet) flipSpins() (total int) {
	// chance[a] is that of a flip, out of 2³², for a spin that agrees with a
	// more of its neighbours than it opposes.
	var chance [5]uint64
	for a := range chance {
		chance[a] = uint64(math.Exp(-2*float64(a)/m.Temperature) * (1 << 32))
	}
	n := m.Size
	for y := range n {
		above, row, below := m.spins[(y+n-1)%n*n:], m.spins[y*n:], m.spins[(y+1)%n*n:]
		for x := range n {
			agree := row[x] * (above[x] + below[x] + row[(x+n-1)%n] + row[(x+1)%n])
			if agree <= 0 || m.rng.Uint64()>>32 < chance[agree] {
				row[x] = -row[x]
			}
			total += int(row[x])
		}
	}
	return total
}

func init() { guest.Register(new(magnet)) }
func main() {}
