package wasi

import (
	"math"
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

// What a descriptor is open on, as saved. A node's ID is added to the last.
const (
	savedClosed = 0
	savedNode   = 3
)

// AppendSaved appends all of the system but its tree. What never changes comes first.
func (s *System) AppendSaved(b []byte) []byte {
	b = AppendStrings(AppendStrings(b, s.argv), s.env)
	b = flat.AppendUint(flat.AppendBool(b, s.clock.ticking), s.clock.start, s.clock.skipped)
	b = flat.AppendUint(s.random.appendSaved(b), uint64(len(s.descriptors)))
	for _, d := range s.descriptors {
		switch {
		case d == nil:
			b = flat.AppendUint(b, savedClosed)
			continue
		case d.node == nil:
			b = flat.AppendUint(b, uint64(d.stream))
		default:
			b = flat.AppendUint(b, savedNode+d.node.ID())
		}
		b = flat.AppendUint(b, uint64(d.rights), uint64(d.inheriting), uint64(d.flags), uint64(d.offset))
		b = flat.AppendBytes(flat.AppendBool(b, d.preopened), d.listed)
	}
	return b
}

// Load reads what AppendSaved wrote. The system is of no use if r fails.
func Load(r *flat.Reader, tree *memfs.Tree, p Printer) *System {
	s := &System{tree: tree, printer: p}
	s.argv, s.env = ReadStrings(r), ReadStrings(r)
	s.clock = clock{ticking: r.Bool(), start: r.Uint(MaxTime), skipped: r.Uint(MaxTime)}
	s.random.load(r)
	s.descriptors = make([]*descriptor, r.Int(MaxDescriptors))
	for fd := range s.descriptors {
		if s.descriptors[fd] = s.loadDescriptor(r); s.descriptors[fd] == nil && fd == len(s.descriptors)-1 {
			r.Fail("the last descriptor is closed")
		}
	}
	return s
}

func (s *System) loadDescriptor(r *flat.Reader) *descriptor {
	d := &descriptor{}
	switch target := r.Uint(math.MaxUint64); {
	case target == savedClosed:
		return nil
	case target < savedNode:
		d.stream = Stream(target)
	default:
		if d.node = s.tree.Node(target - savedNode); d.node == nil || d.node.Kind() == memfs.Symlink {
			r.Fail("a descriptor is open on a file that neither the state nor its image has")
			return nil
		}
		s.tree.Hold(d.node)
	}
	d.rights, d.inheriting = rights(r.Uint(math.MaxUint32)), rights(r.Uint(math.MaxUint32))
	maxOffset := uint64(math.MaxInt64)
	if d.isFolder() {
		maxOffset = 1 << 62 // it counts on, unchecked
	}
	d.flags, d.offset = uint16(r.Uint(allFlags)), int64(r.Uint(maxOffset))
	d.preopened, d.listed = r.Bool(), string(r.Bytes(memfs.MaxName))
	if d.rights&^mostRights(d.node) != 0 {
		r.Fail("a descriptor has rights that do not apply to it")
	}
	return d
}

// AppendStrings appends arguments or variables, each ended by a zero byte,
// after their [StringsSize].
func AppendStrings(b []byte, list []string) []byte {
	b = flat.AppendUint(b, uint64(StringsSize(list)))
	for _, s := range list {
		b = append(append(b, s...), 0)
	}
	return b
}

// ReadStrings reads what AppendStrings wrote.
func ReadStrings(r *flat.Reader) []string {
	list := strings.Split(string(r.Bytes(MaxStrings)), "\x00")
	if list[len(list)-1] != "" {
		r.Fail("a string has no end")
	}
	return list[:len(list)-1]
}
