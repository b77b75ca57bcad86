package pack

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func TestPackingCompressesOnlyWhereItPays(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		most int
	}{
		"empty": {nil, 2},
		"tiny":  {[]byte("aaaaaaaa"), 10},
		"noise": {noise(3 << 20), 3<<20 + Overhead},
		"text":  {bytes.Repeat([]byte("2bo$"), 1000), 100},
		"zeros": {make([]byte, 3<<20), 3<<20/maxRatio + 2*Overhead},
	} {
		room := make([]byte, 1, 1+Room(len(c.data)))
		packed := Append(room, c.data)
		if len(packed)-1 > c.most || &packed[0] != &room[0] {
			t.Errorf("%s: %d bytes, want at most %d and no new buffer", name, len(packed)-1, c.most)
		}
		got, rest, err := Cut(append(packed[1:], "rest"...), len(c.data))
		if err != nil || !bytes.Equal(got, c.data) || string(rest) != "rest" || cap(got) != len(got) {
			t.Errorf("%s does not come back: %v", name, err)
		}
	}
}

func TestFieldCannotExpandPastWhatItDeclaresOrWeighs(t *testing.T) {
	field := func(declared uint64, data []byte) []byte {
		return AppendPlain(binary.AppendUvarint(nil, declared), encoder.EncodeAll(data, nil))
	}
	for name, src := range map[string][]byte{
		"over the limit":     Append(nil, noise(2<<20)),
		"bomb":               field(1<<20, make([]byte, 1<<20)),
		"more than declared": field(1000, make([]byte, 1<<20)),
		"less than declared": field(1000, make([]byte, 999)),
		"cut short":          Append(nil, []byte("abc"))[:4],
		"empty":              nil,
	} {
		if data, _, err := Cut(src, 1<<20); err == nil {
			t.Errorf("%s gave %d bytes", name, len(data))
		}
	}
}

func FuzzCut(f *testing.F) {
	f.Add(Append(nil, []byte("abc")))
	f.Add(Append(nil, make([]byte, 50_000)))
	f.Fuzz(func(t *testing.T, src []byte) {
		if data, _, _ := Cut(src, 1<<20); len(data) > maxRatio*len(src) {
			t.Fatalf("%d bytes became %d", len(src), len(data))
		}
		if got, _, err := Cut(Append(nil, src), len(src)); err != nil || !bytes.Equal(got, src) {
			t.Fatalf("it does not come back: %v", err)
		}
	})
}
