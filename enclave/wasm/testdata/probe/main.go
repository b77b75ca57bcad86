// Probe is a program that does what its input names.
package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	mathrand "math/rand/v2"
	"os"
	"runtime"
	"time"

	"github.com/airtnt/airtnt/enclave/guest"
)

type probe struct {
	mode   string
	n      int
	rng    mathrand.PCG
	counts map[uint64]int
	bulk   []byte
}

var (
	setByStart bool
	garbage    [][]byte
)

func (p *probe) Start(input []byte) error {
	fmt.Println("not output")
	if len(input) > 100 {
		p.mode, p.bulk = "bulk", input
		return nil
	}
	if p.mode, p.counts, setByStart = string(input), map[uint64]int{}, true; p.mode == "refuse" {
		return errors.New("that input will not do")
	}
	return nil
}

func (p *probe) Step(out io.Writer) bool {
	if p.n == 40 {
		fmt.Fprintln(out, "end")
		return false
	}
	p.n++
	switch p.mode {
	case "world":
		before := time.Now()
		time.Sleep(time.Hour)
		garbage = append(garbage[:0], make([]byte, 1<<20))
		if p.n%16 == 0 {
			runtime.GC()
		}
		fmt.Println(time.Now().UTC(), time.Since(before).Round(time.Minute), rand.Text())
		p.counts[p.rng.Uint64()%32]++
		fmt.Fprintln(out, len(p.counts))
	case "global":
		fmt.Fprint(out, setByStart)
	case "bulk":
		p.bulk[p.n]++
	case "panic":
		if p.n == 3 {
			panic("out of cheese")
		}
	case "exit":
		fmt.Fprintln(os.Stderr, "giving up")
		os.Exit(0)
	case "memory":
		garbage = append(garbage, make([]byte, 1<<30))
	}
	return true
}

func init() { guest.Register(new(probe)) }
func main() {}
