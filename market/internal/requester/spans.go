package requester

import (
	"cmp"
	"slices"
)

// A Span is the cycles from First up to, but not including, End.
type Span struct{ First, End uint64 }

func (s Span) count() uint64 { return s.End - s.First }

// Spans is a set of cycles, as sorted spans that do not touch.
type Spans []Span

// Count returns how many cycles the set holds.
func (set Spans) Count() (n uint64) {
	for _, s := range set {
		n += s.count()
	}
	return n
}

func (set Spans) overlaps(s Span) bool {
	return slices.ContainsFunc(set, func(t Span) bool { return t.First < s.End && s.First < t.End })
}

func (set Spans) has(cycle uint64) bool { return set.overlaps(Span{cycle, cycle + 1}) }

// with returns the union, and leaves set as it is.
func (set Spans) with(s Span) Spans {
	if s.count() == 0 {
		return set
	}
	var before, after Spans
	for _, t := range set {
		switch {
		case t.End < s.First:
			before = append(before, t)
		case s.End < t.First:
			after = append(after, t)
		default:
			s = Span{min(s.First, t.First), max(s.End, t.End)}
		}
	}
	return slices.Concat(before, Spans{s}, after)
}

// gaps returns the cycles below end that the set lacks.
func (set Spans) gaps(end uint64) (gaps Spans) {
	var next uint64
	for _, s := range append(slices.Clip(set), Span{end, end}) {
		if first := min(s.First, end); next < first {
			gaps = append(gaps, Span{next, first})
		}
		next = s.End
	}
	return gaps
}

// without returns the cycles of the set that other lacks.
func (set Spans) without(other Spans) Spans {
	if len(set) == 0 || len(other) == 0 {
		return set
	}
	end := set[len(set)-1].End
	return set.gaps(end).withAll(other).gaps(end)
}

// withAll returns the union of two sets.
func (set Spans) withAll(other Spans) (union Spans) {
	all := slices.Concat(set, other)
	slices.SortFunc(all, func(a, b Span) int { return cmp.Compare(a.First, b.First) })
	for _, s := range all {
		if n := len(union); n > 0 && s.First <= union[n-1].End {
			union[n-1].End = max(union[n-1].End, s.End)
		} else {
			union = append(union, s)
		}
	}
	return union
}
