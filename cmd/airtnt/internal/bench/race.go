package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/airtnt/airtnt/node"
)

// A comparison is one program's times as native code, in plain wazero, and as a paid job.
type comparison struct {
	name                string
	native, plain, paid samples // of running it
	compile, start      samples // in plain wazero, and from the call to a new enclave's first paid round
}

// race runs a guest in each way by turns. If it has a native build, the report gets a comparison.
func (r requester) race(ctx context.Context, g guest) (paid, plain samples, err error) {
	c := comparison{name: g.name}
	job, err := r.lab.guestJob(g, r.lab.shrunk(200))
	if start := time.Now(); err == nil {
		err = r.warm(ctx, job)
		c.start.addTime(time.Since(start))
	}
	for i := 0; err == nil && i < r.lab.Repeats; i++ {
		err = r.raceOnce(ctx, g, job, &c)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", g.name, err)
	}
	if g.native != "" {
		r.lab.report.comparisons = append(r.lab.report.comparisons, c)
	}
	return c.paid, c.plain, nil
}

func (r requester) raceOnce(ctx context.Context, g guest, job node.Job, c *comparison) error {
	info, output, buyErr := r.buyCommand(ctx, job)
	p, plainErr := runPlainly(ctx, job)
	if err := errors.Join(buyErr, plainErr); err != nil {
		return err
	}
	if !sameOutput(output, p.output) {
		return errors.New("its output differs from plain wazero's")
	}
	c.paid.addTime(info.Execute)
	c.plain.addTime(p.run)
	c.compile.addTime(p.compile)
	if g.native == "" {
		return nil
	}
	cmd := exec.CommandContext(ctx, filepath.Join(r.lab.Guests, g.native), job.Args...)
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1") // a module has one thread
	start := time.Now()
	natively, err := cmd.Output()
	if c.native.addTime(time.Since(start)); err == nil && !sameOutput(output, natively) {
		return errors.New("its output differs from its native build's")
	}
	return err
}

// sameOutput allows for a canonical NaN having no sign, where x86's has one.
func sameOutput(paid, other []byte) bool {
	return bytes.Equal(paid, bytes.ReplaceAll(other, []byte("-nan"), []byte("nan")))
}
