package codec

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"reflect"
	"slices"
)

// Encode writes the variable.
func (c *Codec) Encode(w io.Writer) error {
	buffered := bufio.NewWriter(w)
	c.encode(buffered, c.root)
	return buffered.Flush()
}

// A buffer takes writes without an error to check: a bufio.Writer keeps it
// for Flush, and a bytes.Buffer has none.
type buffer interface {
	io.Writer
	io.StringWriter
	AvailableBuffer() []byte
}

func put(w buffer, b []byte) { _, _ = w.Write(b) }

// putLength writes 0 for nil, which a program can tell from empty, or else the
// length plus one.
func putLength(w buffer, v reflect.Value) {
	n := uint32(v.Len()) + 1
	if v.Kind() != reflect.String && v.IsNil() {
		n = 0
	}
	put(w, binary.LittleEndian.AppendUint32(w.AvailableBuffer(), n))
}

// encode needs v to be addressable.
func (c *Codec) encode(w buffer, v reflect.Value) {
	t := v.Type()
	if c.plain[t] {
		put(w, memory(v.Addr().UnsafePointer(), t, 1))
		return
	}
	switch t.Kind() {
	case reflect.String:
		putLength(w, v)
		_, _ = w.WriteString(v.String())
	case reflect.Slice:
		putLength(w, v)
		if c.plain[t.Elem()] {
			put(w, memory(v.UnsafePointer(), t.Elem(), v.Len()))
			return
		}
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			c.encode(w, v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			c.encode(w, field(v, i))
		}
	case reflect.Map:
		putLength(w, v)
		c.encodeEntries(w, v)
	}
}

// encodeEntries writes a map's entries in the order of their bytes.
func (c *Codec) encodeEntries(w buffer, m reflect.Value) {
	key, value := reflect.New(m.Type().Key()).Elem(), reflect.New(m.Type().Elem()).Elem()
	entries := make([][]byte, 0, m.Len())
	var entry bytes.Buffer
	for it := m.MapRange(); it.Next(); {
		key.SetIterKey(it)
		value.SetIterValue(it)
		entry.Reset()
		c.encode(&entry, key)
		c.encode(&entry, value)
		entries = append(entries, bytes.Clone(entry.Bytes()))
	}
	slices.SortFunc(entries, bytes.Compare)
	for _, e := range entries {
		put(w, e)
	}
}
