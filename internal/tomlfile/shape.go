package tomlfile

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// checkShape finds the first value that is not of the kind that its key takes.
// The decoder would say that in Go's terms, or not at all: it reads the
// duration 60 as nanoseconds. Bad syntax and unknown keys are left to it.
func checkShape(text []byte, root reflect.Type) error {
	var parser unstable.Parser
	parser.Reset(text)
	top := place{parser: &parser, takes: root}
	for table := top; parser.NextExpression(); {
		var err error
		if e := parser.Expression(); e.Kind == unstable.KeyValue {
			err = table.checkPair(e)
		} else if table, err = top.enter(e); err == nil {
			err = table.checkHeader(e.Kind)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A place is a key in a file, with what it takes.
type place struct {
	parser *unstable.Parser
	key    string
	at     unstable.Range
	takes  reflect.Type // nil if anything will do
}

// enter follows the dotted key of a pair or a table's header.
func (p place) enter(e *unstable.Node) (place, error) {
	for parts := e.Key(); parts.Next() && p.takes != nil; {
		table := p.table()
		if table == nil {
			return p, p.refuse()
		}
		name := string(parts.Node().Data)
		p.key, p.at, p.takes = strings.TrimPrefix(p.key+"."+name, "."), parts.Node().Raw, fieldOf(table, name)
	}
	return p, nil
}

func fieldOf(table reflect.Type, name string) reflect.Type {
	for _, field := range reflect.VisibleFields(table) {
		tag, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if tag != "" && tag != "-" && strings.EqualFold(tag, name) && field.Type.Kind() != reflect.Interface {
			return field.Type
		}
	}
	return nil
}

// table returns the struct that keys below p belong to, or nil if p takes no table.
func (p place) table() reflect.Type {
	t := p.takes
	if t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	return t
}

func (p place) checkHeader(kind unstable.Kind) error {
	if p.takes != nil && (p.table() == nil || kind == unstable.ArrayTable && p.takes.Kind() != reflect.Slice) {
		return p.refuse()
	}
	return nil
}

func (p place) checkPair(pair *unstable.Node) error {
	p, err := p.enter(pair)
	if err != nil || p.takes == nil {
		return err
	}
	return p.checkValue(pair.Value(), p.takes)
}

func (p place) checkValue(value *unstable.Node, t reflect.Type) error {
	if reader, ok := reflect.New(t).Interface().(encoding.TextUnmarshaler); ok {
		if value.Kind != unstable.String && string(value.Data) != "0" { // zero needs no unit
			return p.refuse()
		}
		err := reader.UnmarshalText(value.Data)
		if err != nil && t.Kind() == reflect.Array {
			return p.refuse() // an address, whose own error names its Go type
		} else if err != nil {
			return fmt.Errorf("line %d: %s: %w", p.line(), p.key, err)
		}
		return nil
	}
	if !fits(value, t) {
		return p.refuse()
	}
	for children := value.Children(); children.Next(); {
		var err error
		if value.Kind == unstable.Array {
			err = p.checkValue(children.Node(), t.Elem())
		} else {
			err = p.checkPair(children.Node())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func fits(value *unstable.Node, t reflect.Type) bool {
	switch value.Kind {
	case unstable.String:
		return t.Kind() == reflect.String
	case unstable.Bool:
		return t.Kind() == reflect.Bool
	case unstable.Array:
		return t.Kind() == reflect.Slice
	case unstable.InlineTable:
		return t.Kind() == reflect.Struct
	case unstable.Integer:
		n, err := strconv.ParseInt(string(value.Data), 0, 64)
		zero := reflect.Zero(t)
		return err == nil && n >= 0 && (zero.CanInt() && !t.OverflowInt(n) || zero.CanUint() && !t.OverflowUint(uint64(n)))
	}
	return false
}

func (p place) line() int { return p.parser.Shape(p.at).Start.Line }

func (p place) refuse() error {
	return fmt.Errorf("line %d: %s must be %s", p.line(), p.key, describe(p.takes, p.key))
}

func describe(t reflect.Type, key string) string {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[Duration]():
		return `a duration in quotes, such as "90s" or "2h"`
	case t == reflect.TypeFor[Percent]():
		return `a share in quotes, such as "5%"`
	case kind == reflect.Array:
		return fmt.Sprintf("0x and %d hexadecimal digits, in quotes", 2*t.Len())
	case kind == reflect.String:
		return "text in quotes"
	case kind == reflect.Bool:
		return "true or false, with no quotes"
	case kind == reflect.Struct:
		return fmt.Sprintf("a table: a line [%s], with its keys below", key)
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Struct:
		return fmt.Sprintf("a list of tables: for each, a line [[%s]], with its keys below", key)
	case kind == reflect.Slice:
		return `a list of texts in brackets, such as ["one", "two"]`
	case kind == reflect.Uint32:
		return fmt.Sprintf("a whole number from 0 to %d, with no quotes", uint32(math.MaxUint32))
	}
	return "a whole number from 0 to 2^63-1, with no quotes"
}
