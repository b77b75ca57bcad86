package engine

import (
	"encoding/binary"
	"errors"
	"slices"
)

// AppendSaved adds the paused execution to buf: all but the memory's bytes.
// Equal executions give equal bytes. The instance can go on afterwards.
func (in *Instance) AppendSaved(buf []byte) ([]byte, error) {
	if in.err == nil && in.ending != nil {
		return nil, errors.New("a guest that has ended cannot be saved")
	}
	if err := in.capture(); err != nil {
		return nil, err
	}
	add := func(words ...uint64) {
		for _, w := range words {
			buf = binary.LittleEndian.AppendUint64(buf, w)
		}
	}

	add(Version, in.fuel, uint64(in.pages()))
	for i, g := range in.module.GlobalWords {
		word := []uint64{in.global(i).Get()}
		narrow(word, []ValueType{g.Type})
		add(word...)
	}

	add(uint64(countTrue(in.dropped)))
	for segment, dropped := range in.dropped {
		if dropped {
			add(uint64(segment))
		}
	}

	for i, t := range in.tables {
		if t.shared || slices.Equal(t.refs, in.module.FirstTables[i]) {
			add(0)
			continue
		}
		add(uint64(len(t.refs)))
		for _, ref := range t.refs {
			add(uint64(ref))
		}
	}

	frames := slices.Clone(in.frames)
	for _, f := range slices.Backward(in.unwound) {
		frames = append(frames, f)
	}
	add(uint64(len(frames)))
	for _, f := range frames {
		add(f.place.Key())
		add(f.words...)
	}
	if frames[len(frames)-1].place.Call != nil {
		add(in.results...)
	}
	return buf, nil
}

func countTrue(flags []bool) (n int) {
	for _, set := range flags {
		if set {
			n++
		}
	}
	return n
}
