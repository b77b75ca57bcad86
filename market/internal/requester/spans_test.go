package requester

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSpansAgreeWithAPlainSet(t *testing.T) {
	const end = 40
	random := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		var (
			set   Spans
			plain = map[uint64]bool{}
		)
		for range 10 {
			first := random.Uint64N(end)
			s := Span{first, min(end, first+random.Uint64N(6))}
			set = set.with(s)
			for i := s.First; i < s.End; i++ {
				plain[i] = true
			}
			gaps := set.gaps(end)
			for i := range uint64(end) {
				if set.has(i) != plain[i] || gaps.has(i) == plain[i] {
					t.Fatalf("%v and its gaps %v are wrong about %d", set, gaps, i)
				}
			}
			if set.Count() != uint64(len(plain)) || len(set) > len(gaps)+1 {
				t.Fatalf("%v is not the fewest spans for %d cycles", set, len(plain))
			}
		}
	}
}

func TestWithoutLeavesWhatTheOtherSetLacks(t *testing.T) {
	got := Spans{{2, 10}, {20, 30}}.without(Spans{{0, 3}, {5, 6}, {9, 21}, {40, 50}})
	if want := (Spans{{3, 5}, {6, 9}, {21, 30}}); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
