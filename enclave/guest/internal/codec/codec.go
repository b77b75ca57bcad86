// Package codec saves and restores a program's state.
//
// The standard encodings do not serve: they drop unexported fields without a
// word, and their variable widths move every later byte when one number grows,
// which spoils a diff. Here equal values give equal bytes, numbers keep their
// width, and a slice of numbers is copied straight from memory.
//
// Only the module that wrote a state ever reads it, so the module's hash is the
// format's version, and numbers are in the machine's own byte order.
package codec

import (
	"fmt"
	"reflect"
	"unsafe"
)

// A Codec saves and restores one variable.
type Codec struct {
	root  reflect.Value
	plain map[reflect.Type]bool // for each type within root: is its memory all there is to it?
}

// For returns the codec of the variable that pointer points to, or an error
// that names the part of it that cannot be saved.
func For(pointer any) (*Codec, error) {
	v := reflect.ValueOf(pointer)
	if v.Kind() != reflect.Pointer || v.IsNil() {
		return nil, fmt.Errorf("need a pointer to the state, as from new, not this %T", pointer)
	}
	c := &Codec{root: v.Elem(), plain: map[reflect.Type]bool{}}
	if err := c.learn(c.root.Type(), c.root.Type().Name()); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Codec) learn(t reflect.Type, path string) error {
	if _, seen := c.plain[t]; seen {
		return nil
	}
	c.plain[t] = false
	switch t.Kind() {
	case reflect.Pointer, reflect.UnsafePointer, reflect.Interface, reflect.Func, reflect.Chan:
		return fmt.Errorf("%s has type %s, which cannot be saved: keep a value or an index instead", path, t)
	case reflect.String:
	case reflect.Slice:
		return c.learn(t.Elem(), path+"[]")
	case reflect.Map:
		if err := c.learn(t.Key(), "a key of "+path); err != nil {
			return err
		}
		return c.learn(t.Elem(), path+"[]")
	case reflect.Array:
		err := c.learn(t.Elem(), path+"[]")
		c.plain[t] = c.plain[t.Elem()]
		return err
	case reflect.Struct:
		return c.learnStruct(t, path)
	default:
		c.plain[t] = true
	}
	return nil
}

// learnStruct finds a struct plain only if it has no padding, which may hold anything.
func (c *Codec) learnStruct(t reflect.Type, path string) error {
	plain, filled := true, uintptr(0)
	for f := range t.Fields() {
		if err := c.learn(f.Type, path+"."+f.Name); err != nil {
			return err
		}
		plain = plain && c.plain[f.Type]
		filled += f.Type.Size()
	}
	c.plain[t] = plain && filled == t.Size()
	return nil
}

// memory returns the bytes of n values of type t that begin at p.
func memory(p unsafe.Pointer, t reflect.Type, n int) []byte {
	return unsafe.Slice((*byte)(p), n*int(t.Size()))
}

// field returns a struct's field, settable even if it is unexported.
func field(v reflect.Value, i int) reflect.Value {
	f := v.Field(i)
	return reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()
}
