package engine

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A specValue is an argument or a result in the specification's tests.
type specValue struct {
	Type     string
	LaneType string          `json:"lane_type"`
	Value    json.RawMessage // a string, or one for each lane
}

// words returns the value as the engine holds it. Where the specification
// allows several NaNs, the engine must give the canonical one.
func (v specValue) words() []uint64 {
	if v.Type != "v128" {
		return []uint64{specBits(v.Type, strings.Trim(string(v.Value), `"`))}
	}
	var lanes []string
	if err := json.Unmarshal(v.Value, &lanes); err != nil {
		panic(err)
	}
	words, width := make([]uint64, 2), 128/len(lanes)
	for i, lane := range lanes {
		words[i*width/64] |= specBits(v.LaneType, lane) << (i * width % 64)
	}
	return words
}

func specBits(typ, text string) uint64 {
	switch {
	case text == "null":
		return 0
	case strings.HasPrefix(text, "nan:") && typ == "f32":
		return 0x7fc0_0000
	case strings.HasPrefix(text, "nan:"):
		return 0x7ff8_0000_0000_0000
	}
	bits, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		panic(err)
	}
	if strings.HasSuffix(typ, "ref") {
		return bits + 1
	}
	return bits
}

func matchValues(got []uint64, expected []specValue) error {
	var want []uint64
	for _, v := range expected {
		want = append(want, v.words()...)
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("got %#x, want %#x", got, want)
	}
	return nil
}
