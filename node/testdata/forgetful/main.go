// Forgetful is an SDK program that is not deterministic: it counts outside its state.
package main

import (
	"fmt"
	"io"

	"github.com/airtnt/airtnt/enclave/guest"
)

type counter struct{ steps int }

var sinceRestore int

func (*counter) Start([]byte) error { return nil }

func (c *counter) Step(out io.Writer) bool {
	c.steps++
	sinceRestore++
	fmt.Fprintln(out, c.steps, sinceRestore)
	return true
}

func init() { guest.Register(new(counter)) }
func main() {}
