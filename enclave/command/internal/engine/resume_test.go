package engine

import (
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func encodeWords(words []uint64) (b []byte) {
	for _, w := range words {
		b = binary.LittleEndian.AppendUint64(b, w)
	}
	return b
}

// documented returns the test vector in docs/metering.md.
func documented(t *testing.T) (module []byte, saved []uint64) {
	doc := string(readFile(t, filepath.Join(testenv.Root(), "docs", "metering.md")))
	vector := regexp.MustCompile("(?s)```wat\n(.*?)```.*?```\n(.*?)```").FindStringSubmatch(doc)
	if vector == nil {
		t.Fatal("docs/metering.md has no test vector")
	}
	for _, word := range regexp.MustCompile(`(?m)^[0-9a-f]{16}`).FindAllString(vector[2], -1) {
		w, _ := strconv.ParseUint(word, 16, 64)
		saved = append(saved, w)
	}
	return guestbuild.Assemble(t, vector[1]), saved
}

func TestDocumentedVectorIsWhatTheEngineSaves(t *testing.T) {
	module, want := documented(t)
	onBothEngines(t, module, func(t *testing.T, m *Module) {
		j := start(t, m, nil)
		j.runUntil(220)
		if got := j.saved(); !slices.Equal(got, encodeWords(want)) {
			t.Errorf("got %x\nwant %x", got, encodeWords(want))
		}
		j.moveTo(m)
		if ending := j.finish(); ending != (Ending{}) || j.Fuel() != 238 {
			t.Errorf("it ended with %+v at %d", ending, j.Fuel())
		}
	})
}

func TestForgedExecutionIsRefusedWithTheCause(t *testing.T) {
	module, good := documented(t)
	m := compile(t, module, nil, Options{})
	// Where things are, in the test vector.
	const version, fuel, pages, global, drops, segment, size, entry, frames, outer, operand, inner = 0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12
	with := func(at int, word uint64) []uint64 { return slices.Replace(slices.Clone(good), at, at+1, word) }
	for _, c := range []struct {
		want  string
		words []uint64
	}{
		{"version 2", with(version, 2)},
		{"the fuel is", with(fuel, math.MaxUint64)},
		{"pages is 0", with(pages, 0)},
		{"pages is 16385", with(pages, 16385)},
		{"a 32-bit value", with(global, 1<<32)},
		{"dropped segments is", with(drops, 1<<40)},
		{"a dropped segment is 9", with(segment, 9)},
		{"segment 0 cannot be dropped", with(segment, 0)},
		{"a table's size is", with(size, 1<<20+1)},
		{"table 0 cannot have changed so", with(size, 1)},
		{"table 0 cannot have changed so", with(entry+1, 0)},
		{"a reference is 3", with(entry, 3)},
		{"frames is 0", with(frames, 0)},
		{"cut short", with(frames, maxDepth)},
		{"there is no function 2", with(outer, 2)},
		{"cannot stop at offset 1", with(outer, 1<<32)},
		{"a 32-bit value", with(operand, 1<<32)},
		{"can have called", with(inner, good[outer])},
		{"can have called", slices.Concat(good[:frames], []uint64{2}, good[inner:], good[inner:])},
		{"a function that has no frame", with(frames, 1)[:inner]},
		{"8 bytes are left over", append(slices.Clone(good), 0)},
	} {
		_, err := m.Resume(nil, encodeWords(c.words))
		wantError(t, err, c.want)
	}
	for n := range 8 * len(good) {
		if _, err := m.Resume(nil, encodeWords(good)[:n]); err == nil {
			t.Errorf("its first %d bytes are accepted", n)
		}
	}
}

func TestForgedStackCannotPassTheLimitOnDepthOrMixTypes(t *testing.T) {
	m := compile(t, guestbuild.Assemble(t, endless), noteImport, Options{})
	const down, start = 1, 2
	places, _ := m.placesOf(down)
	inCall := places[len(places)-1]
	stack := func(waiting uint64, innermost ...uint64) []byte {
		words := []uint64{Version, 0, 1, 0, 0, waiting + 1}
		for range waiting {
			words = append(append(words, inCall.Key()), make([]uint64, inCall.Words())...)
		}
		return encodeWords(append(words, innermost...))
	}
	most := uint64(maxDepth/m.Weight(down)) - 1
	for want, saved := range map[string][]byte{
		"<nil>":           stack(most, down, 0, 0),
		"too deep":        stack(most+1, down, 0, 0),
		"can have called": stack(1, start),
	} {
		_, err := m.parse(saved)
		wantError(t, fmt.Errorf("%v", err), want) //nolint:errorlint // it may be nil
	}
}
