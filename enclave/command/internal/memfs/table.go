package memfs

import (
	"cmp"
	"iter"
	"slices"
)

// A table holds a tree's nodes in the order of their numbers, which is the
// order in which they are saved. So whatever is kept of a state keeps its order.
type table struct {
	slots []slot
	gaps  int
}

type slot struct {
	number uint64
	node   *Node // nil once it is gone
}

func (t *table) find(number uint64) (int, bool) {
	return slices.BinarySearchFunc(t.slots, number, func(s slot, number uint64) int {
		return cmp.Compare(s.number, number)
	})
}

func (t *table) get(number uint64) *Node {
	if i, ok := t.find(number); ok {
		return t.slots[i].node
	}
	return nil
}

// add enters a node whose number is above all the others.
func (t *table) add(n *Node) { t.slots = append(t.slots, slot{n.number, n}) }

func (t *table) remove(n *Node) {
	i, _ := t.find(n.number)
	t.slots[i].node = nil
	if t.gaps++; t.gaps > len(t.slots)/2 {
		t.slots, t.gaps = slices.DeleteFunc(t.slots, func(s slot) bool { return s.node == nil }), 0
	}
}

func (t *table) all() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for _, s := range t.slots {
			if s.node != nil && !yield(s.node) {
				return
			}
		}
	}
}
