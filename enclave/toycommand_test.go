package enclave

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
)

// A toyProcess has a toy's state. Each cycle takes a millisecond of a fake clock.
type toyProcess struct {
	mode         string
	image        []byte
	state, saved []byte
	unsaved      int
}

func restoreToy(mode string) program.Restorer {
	return func(r io.Reader, size int, image []byte) (program.Process, error) {
		if mode == "picky" {
			return nil, errors.New("secret")
		}
		state := make([]byte, size)
		_, err := io.ReadFull(r, state)
		return &toyProcess{mode: mode, image: image, state: state, saved: slices.Clone(state)}, err
	}
}

func (p *toyProcess) Run(uint64) (done uint64, output []byte, err error) {
	life := binary.BigEndian.Uint64(p.state)
	if life == 0 {
		return 0, p.image, nil
	}
	binary.BigEndian.PutUint64(p.state, life-1)
	switch p.mode {
	case "slow":
		time.Sleep(time.Millisecond)
	case "loud":
		output = make([]byte, fullOutput/4)
	case "grow":
		p.state = append(p.state, noise(1<<20)...)
		p.unsaved += 1 << 20
	case "fill":
		at := 8 + int(life%uint64((len(p.state)-8)>>20))<<20
		must(rand.NewChaCha8([32]byte{byte(life), byte(life >> 8)}).Read(p.state[at : at+1<<20]))
		p.unsaved = min(p.unsaved+1<<20, len(p.state))
	}
	return 1, output, nil
}

func (p *toyProcess) Save(add func(program.Range)) error {
	add(program.Range{Data: p.state[:len(p.saved)], Was: p.saved})
	add(program.Range{Data: p.state[len(p.saved):]})
	p.saved, p.unsaved = append(p.saved[:0], p.state...), 0
	return nil
}

func (p *toyProcess) Unsaved() int { return p.unsaved }
func (p *toyProcess) Close()       {}

// A toyBatch's item is a toy's state, whose life counts steps of a millisecond.
type toyBatch struct{ setup, image []byte }

type toyItem struct {
	toyBatch
	state []byte
}

func mapToy(setup, image []byte) (program.Batch, error) { return toyBatch{setup, image}, nil }

func (b toyBatch) Start(item []byte) (program.Item, error) {
	return &toyItem{b, slices.Clone(item)}, nil
}

func (b toyBatch) Resume(r io.Reader, _ int) (program.Item, error) {
	time.Sleep(time.Minute) // as for compiling
	state, err := io.ReadAll(r)
	return &toyItem{b, state}, err
}

func (toyBatch) Close() {}

func (it *toyItem) Step() (*program.Outcome, error) {
	life, text := binary.BigEndian.Uint64(it.state), it.state[8:]
	switch {
	case string(text) == "panic":
		panic("secret")
	case string(text) == "starve":
		return nil, errStarved
	case life == 0:
		return &program.Outcome{Output: bytes.ToUpper(text), Stderr: it.setup, Files: fmt.Appendf(nil, "%s", it.image)}, nil
	}
	binary.BigEndian.PutUint64(it.state, life-1)
	time.Sleep(time.Millisecond)
	return nil, nil
}

func (it *toyItem) Checkpoint(w io.Writer) error {
	_, err := w.Write(it.state)
	return err
}
