package patch

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
)

func noise(r *rand.Rand, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(r.Uint32()), byte(r.Uint32())}).Read(b)
	return b
}

func encode(t testing.TB, oldSize int, ranges ...program.Range) (patch, next []byte) {
	var e Encoder
	e.Start(oldSize)
	for _, r := range ranges {
		e.Add(r)
		next = append(next, r.Data...)
	}
	patch, size, err := e.Finish()
	if err != nil || size != len(next) {
		t.Fatalf("a state of %d bytes, not %d: %v", size, len(next), err)
	}
	return patch, next
}

// change keeps, edits, drops, reorders and adds ranges of up to scale bytes.
func change(r *rand.Rand, old []byte, scale int) (ranges []program.Range) {
	for from := 0; from < len(old); {
		n := min(1+r.IntN(scale), len(old)-from)
		was := old[from : from+n]
		switch r.IntN(7) {
		case 0:
			ranges = append(ranges, program.Range{Data: noise(r, n)})
			continue
		case 1:
			ranges = append(ranges, program.Range{Data: make([]byte, n)})
			continue
		case 2:
			ranges = append(ranges, program.Range{Data: old[:n], Was: old[:n]})
		case 3:
			data := slices.Clone(was)
			for range r.IntN(n/4 + 2) {
				data[r.IntN(n)]++
			}
			ranges = append(ranges, program.Range{Data: data, Was: was, From: from})
		case 4, 5:
			ranges = append(ranges, program.Range{Data: was, Was: was, From: from})
		}
		from += n
	}
	return ranges
}

func TestAnyChangeIsAppliedInPlace(t *testing.T) {
	for seed := range uint64(400) {
		r, scale := rand.New(rand.NewPCG(seed, 0)), 1<<(2+seed%10)
		if seed%100 == 0 {
			scale = blockSize // so that moves cross blocks
		}
		old := noise(r, r.IntN(12*scale))
		patch, want := encode(t, len(old), change(r, old, scale)...)
		dirty := append(slices.Clone(old), noise(r, len(want)+1)...)
		got, err := Apply(dirty[:len(old)], patch)
		if err != nil || !bytes.Equal(got, want) || &got[:1][0] != &dirty[0] {
			t.Fatalf("seed %d, in place: %v", seed, err)
		}
		if got, err = Apply(slices.Clip(old), patch); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("seed %d, with no room: %v", seed, err)
		}
	}
}

func TestStepsOverflowIntoTheNextBlock(t *testing.T) {
	old := make([]byte, 17*blockSize)
	data := slices.Clone(old)
	for i := 0; i < len(data); i += 17 {
		data[i] = 1
	}
	patch, want := encode(t, len(old), program.Range{Data: data, Was: old})
	if got, err := Apply(old, patch); err != nil || !bytes.Equal(got, want) {
		t.Fatal(err)
	}
}

func TestGrowthAndSmallEditsMakeASmallPatch(t *testing.T) {
	old := noise(rand.New(rand.NewPCG(1, 1)), 1<<20)
	data := slices.Clone(old)
	data[1000]++
	if patch, _ := encode(t, len(old), program.Range{Data: data, Was: old}, program.Range{Data: make([]byte, 64<<20)}); len(patch) > 32 {
		t.Errorf("the patch has %d bytes", len(patch))
	}
}

func TestOpenReadsWhatWasWritten(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	patch, want := encode(t, 0, program.Range{Data: slices.Concat(noise(r, blockSize+5), make([]byte, 9000), noise(r, blockSize))})
	reader, size, err := Open(patch)
	if err != nil {
		t.Fatal(err)
	}
	got := noise(r, size)
	if _, err := io.ReadFull(reader, got); err != nil || !bytes.Equal(got, want) {
		t.Errorf("read other bytes: %v", err)
	}
}

func TestRangeOutsideTheOldStateIsAnError(t *testing.T) {
	var e Encoder
	e.Start(4)
	e.Add(program.Range{Data: []byte("abc"), Was: []byte("abd"), From: 2})
	if _, _, err := e.Finish(); err == nil {
		t.Error("it was encoded")
	}
}

func forge(steps []byte, literals string) []byte {
	return pack.Append(pack.Append([]byte{version, 5}, steps), []byte(literals))
}

var unsound = map[string][]byte{
	"another state":     {version, 6},
	"no header":         {version},
	"keeps too much":    forge([]byte{1<<opBits | byte(opReplace), 5 << opBits}, "x"),
	"drops too much":    forge([]byte{6<<opBits | byte(opDrop)}, ""),
	"an empty step":     forge([]byte{byte(opZeros)}, ""),
	"an unknown step":   forge([]byte{1<<opBits | 7}, ""),
	"too few literals":  forge([]byte{2<<opBits | byte(opReplace)}, "x"),
	"too many literals": forge([]byte{1<<opBits | byte(opReplace)}, "xy"),
	"too many zeros":    forge([]byte{0x80 | byte(opZeros), 0x80, 0x80, 0x80, 0x40}, ""),
	"a bad later block": append(forge([]byte{1<<opBits | byte(opReplace)}, "x"), 9),
}

func TestUnsoundPatchChangesNothing(t *testing.T) {
	for name, patch := range unsound {
		old := []byte("hello")
		if _, err := Apply(old, patch); err == nil || string(old) != "hello" {
			t.Errorf("%s: %q, %v", name, old, err)
		}
	}
}

func FuzzApply(f *testing.F) {
	f.Add(forge([]byte{1<<opBits | byte(opInsert), 4 << opBits, 2<<opBits | byte(opZeros)}, "x"))
	for _, patch := range unsound {
		f.Add(patch)
	}
	f.Fuzz(func(t *testing.T, patch []byte) {
		p, err := parse(patch, 5)
		if err != nil || p.size > 1<<20 {
			return
		}
		tight, _ := Apply([]byte("hello")[:5:5], patch)
		roomy, _ := Apply(append([]byte("hello"), bytes.Repeat([]byte{1}, p.size)...)[:5], patch)
		if len(tight) != p.size || !bytes.Equal(tight, roomy) {
			t.Errorf("%q in one place, %q in another", tight, roomy)
		}
	})
}
