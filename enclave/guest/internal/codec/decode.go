package codec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"reflect"
)

var errForeign = errors.New("the state was not saved by this program")

// Decode sets the variable from the size bytes that Encode wrote.
func (c *Codec) Decode(r io.Reader, size int) error {
	d := decoder{Codec: c, r: bufio.NewReader(r), left: size}
	if d.decode(c.root); d.failed || d.left != 0 {
		return errForeign
	}
	return nil
}

type decoder struct {
	*Codec
	r      io.Reader
	left   int
	failed bool
}

func (d *decoder) read(buf []byte) {
	if d.failed = d.failed || len(buf) > d.left; !d.failed {
		_, err := io.ReadFull(d.r, buf)
		d.left -= len(buf)
		d.failed = err != nil
	}
}

// length reads what putLength wrote, and returns -1 for nil. Items that take
// any memory also take a byte of the state, which bounds what is allocated.
func (d *decoder) length(itemSize uintptr) int {
	var buf [4]byte
	d.read(buf[:])
	n := int(int32(binary.LittleEndian.Uint32(buf[:]) - 1))
	if d.failed = d.failed || n < -1 || (itemSize > 0 && n > d.left); d.failed {
		return -1
	}
	return n
}

func (d *decoder) decode(v reflect.Value) {
	t := v.Type()
	if d.plain[t] {
		d.read(memory(v.Addr().UnsafePointer(), t, 1))
		return
	}
	switch t.Kind() {
	case reflect.String:
		buf := make([]byte, max(d.length(1), 0))
		d.read(buf)
		v.SetString(string(buf))
	case reflect.Slice:
		n := d.length(t.Elem().Size())
		if v.SetZero(); n < 0 {
			return
		}
		v.Set(reflect.MakeSlice(t, n, n))
		if d.plain[t.Elem()] {
			d.read(memory(v.UnsafePointer(), t.Elem(), n))
			return
		}
		fallthrough
	case reflect.Array:
		for i := 0; i < v.Len() && !d.failed; i++ {
			d.decode(v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			d.decode(field(v, i))
		}
	case reflect.Map:
		d.decodeMap(v)
	}
}

func (d *decoder) decodeMap(m reflect.Value) {
	t := m.Type()
	n := d.length(t.Key().Size())
	if m.SetZero(); n < 0 {
		return
	}
	m.Set(reflect.MakeMapWithSize(t, n))
	key, value := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
	for ; n > 0 && !d.failed; n-- {
		d.decode(key)
		d.decode(value)
		m.SetMapIndex(key, value)
	}
}
