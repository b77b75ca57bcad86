package memfs

import "slices"

// KeepOnly removes all but the folder and the way to it, whatever their flags,
// and changes no folder's times. With nil, only the root remains.
func (t *Tree) KeepOnly(folder *Node) {
	var way []*Node
	for n := folder; n != nil && n.Links() > 0 && !n.isRoot(); n = n.Parent() {
		way = append(way, n)
	}
	for _, n := range append(way, t.root) {
		if n != folder {
			t.dropWhere(n, func(child *Node) bool { return !slices.Contains(way, child) })
		}
	}
	if folder != nil {
		t.dropMounts(folder)
	}
}

// dropMounts removes what is mounted within a folder, and so no part of it.
func (t *Tree) dropMounts(folder *Node) {
	t.dropWhere(folder, func(child *Node) bool { return child.Is(Mount) || child.kind == Null })
	for e := range folder.entries.all() {
		if e.Node.kind == Folder {
			t.dropMounts(e.Node)
		}
	}
}

func (t *Tree) dropWhere(folder *Node, unwanted func(*Node) bool) {
	times := folder.times
	for e, ok := folder.entries.after(""); ok; e, ok = folder.entries.after(e.Name) {
		if unwanted(e.Node) {
			t.dropWhere(e.Node, func(*Node) bool { return true })
			t.detach(e.Node, folder, e.Name)
			t.collect(e.Node)
		}
	}
	folder.times = times
}
