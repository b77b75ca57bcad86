package codec

import (
	"bytes"
	"io"
	"math/big"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"unsafe"

	"pgregory.net/rapid"
)

type padded struct {
	Small byte
	Large uint32
}

type everything struct {
	Flag    bool
	Number  int
	Text    string
	Floats  []float64
	Rows    [][]byte
	Names   [2]string
	Padded  []padded
	Index   map[string][]padded
	Visited map[[2]int16]struct{}
}

func encode(t rapid.TB, pointer any) []byte {
	c, err := For(pointer)
	if err != nil {
		t.Fatal(err)
	}
	var buf bytes.Buffer
	if err := c.Encode(&buf); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes()
}

func decode(saved []byte, pointer any) error {
	c, err := For(pointer)
	if err != nil {
		return err
	}
	return c.Decode(bytes.NewReader(saved), len(saved))
}

func TestRestoredValueIsEqualAndSavesTheSameBytes(t *testing.T) {
	values := rapid.Make[everything]()
	for seed := range 100 {
		want, got := values.Example(seed), values.Example(seed+1)
		saved := encode(t, &want)
		if err := decode(saved, &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("restored %+v, %v; want %+v", got, err, want)
		}
		if !bytes.Equal(encode(t, &got), saved) {
			t.Fatalf("equal values saved different bytes: %+v", want)
		}
	}
}

func TestUnexportedNilEmptyAndRecursiveFieldsSurvive(t *testing.T) {
	type tree struct {
		rng      rand.PCG
		big      big.Int
		seen     map[int]bool
		children []tree
	}
	want := tree{rng: *rand.NewPCG(1, 2), children: []tree{{}, {seen: map[int]bool{}, children: []tree{}}}}
	want.big.Lsh(big.NewInt(-3), 200)
	var got tree
	if err := decode(encode(t, &want), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("restored %+v, %v; want %+v", got, err, want)
	}
}

func TestPaddingIsNotSaved(t *testing.T) {
	clean, dirty := []padded{{1, 2}}, []padded{{1, 2}}
	memory(unsafe.Pointer(&dirty[0]), reflect.TypeFor[padded](), 1)[1] = 0xff
	if !bytes.Equal(encode(t, &clean), encode(t, &dirty)) {
		t.Error("padding changed the saved bytes")
	}
}

func TestWhatCannotBeSavedIsNamed(t *testing.T) {
	type node struct{ Next *node }
	type list struct{ Nodes []node }
	type logger struct{ Out io.Writer }
	type table struct{ Rules map[string]func() }
	for want, value := range map[string]any{
		"list.Nodes[].Next has type *codec.node": new(list),
		"logger.Out has type io.Writer":          new(logger),
		"table.Rules[] has type func()":          new(table),
		"not this codec.padded":                  padded{},
		"not this *codec.padded":                 (*padded)(nil),
	} {
		if _, err := For(value); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestStateOfTheWrongLengthIsRefused(t *testing.T) {
	saved := encode(t, &everything{Text: "text", Rows: [][]byte{{1}, nil}})
	for n := range saved {
		if decode(saved[:n], new(everything)) == nil {
			t.Errorf("accepted the first %d bytes", n)
		}
	}
	if decode(append(saved, 0), new(everything)) == nil {
		t.Error("accepted an extra byte")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(f, &everything{Index: map[string][]padded{"a": {{1, 2}}}}))
	f.Add(bytes.Repeat([]byte{0x7f}, 64))
	f.Fuzz(func(t *testing.T, saved []byte) {
		var v everything
		if decode(saved, &v) == nil && len(encode(t, &v)) > len(saved) {
			t.Error("the value holds more than the state did")
		}
	})
}
