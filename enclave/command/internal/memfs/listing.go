package memfs

import (
	"iter"
	"slices"
	"strings"
)

// maxRun keeps an insertion's copying short, however large the folder.
const maxRun = 256

// An Entry is a name in a folder.
type Entry struct {
	Name string
	Node *Node
}

// A listing holds a folder's entries in the order of their names' bytes, cut
// into runs, none of them empty.
type listing struct{ runs [][]Entry }

// find returns where name is, or would go. Past the last name, run is len(l.runs).
func (l *listing) find(name string) (run, i int, found bool) {
	run, _ = slices.BinarySearchFunc(l.runs, name, func(entries []Entry, name string) int {
		return strings.Compare(entries[len(entries)-1].Name, name)
	})
	if run == len(l.runs) {
		return run, 0, false
	}
	i, found = slices.BinarySearchFunc(l.runs[run], name, func(e Entry, name string) int {
		return strings.Compare(e.Name, name)
	})
	return run, i, found
}

func (l *listing) get(name string) *Node {
	if run, i, found := l.find(name); found {
		return l.runs[run][i].Node
	}
	return nil
}

func (l *listing) after(name string) (Entry, bool) {
	run, i, found := l.find(name)
	if found {
		if i++; i == len(l.runs[run]) {
			run, i = run+1, 0
		}
	}
	if run == len(l.runs) {
		return Entry{}, false
	}
	return l.runs[run][i], true
}

// add enters a name that the listing does not have.
func (l *listing) add(e Entry) {
	if l.empty() {
		l.runs = append(l.runs, []Entry{e})
		return
	}
	run, i, _ := l.find(e.Name)
	if run == len(l.runs) {
		run, i = run-1, len(l.runs[run-1])
	}
	entries := slices.Insert(l.runs[run], i, e)
	l.runs[run] = entries
	if len(entries) > maxRun {
		l.runs[run] = slices.Clone(entries[:maxRun/2])
		l.runs = slices.Insert(l.runs, run+1, slices.Clone(entries[maxRun/2:]))
	}
}

// remove drops a name that the listing has.
func (l *listing) remove(name string) {
	run, i, _ := l.find(name)
	if l.runs[run] = shrink(slices.Delete(l.runs[run], i, i+1)); len(l.runs[run]) == 0 {
		l.runs = shrink(slices.Delete(l.runs, run, run+1))
	}
}

func (l *listing) empty() bool { return len(l.runs) == 0 }

func (l *listing) all() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for _, run := range l.runs {
			for _, e := range run {
				if !yield(e) {
					return
				}
			}
		}
	}
}

// shrink gives up room that is mostly unused, so that memory follows what the
// tree holds now, and not the most that each part of it ever held.
func shrink[T any](s []T) []T {
	if len(s) < cap(s)/4 {
		return append([]T(nil), s...)
	}
	return s
}
