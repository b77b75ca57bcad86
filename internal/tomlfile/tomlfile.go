// Package tomlfile reads TOML as editors really save it, and says where a
// mistake is.
package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxSize is the largest file, in bytes.
const MaxSize = 1 << 20

// Text returns data as UTF-8 with plain line ends, heeding a byte-order mark.
// Bytes of another code page, as in a comment, become U+FFFD.
func Text(data []byte) ([]byte, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("it is over the limit of %d bytes", MaxSize)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), data)
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")), err
}

// Decode parses data into a T, and refuses keys that T lacks.
func Decode[T any](data []byte) (v T, err error) {
	text, err := Text(data)
	if err != nil {
		return v, err
	}
	if t := reflect.TypeFor[T](); t.Kind() == reflect.Struct {
		if err := checkShape(text, t); err != nil {
			return v, WithUnseen(err, text)
		}
	}
	err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&v)
	var (
		unknown *toml.StrictMissingError
		syntax  *toml.DecodeError
	)
	switch {
	case errors.As(err, &unknown) && len(unknown.Errors) > 0:
		line, _ := unknown.Errors[0].Position()
		return v, fmt.Errorf("line %d: unknown key %q", line, strings.Join(unknown.Errors[0].Key(), "."))
	case errors.As(err, &syntax):
		return v, explainSyntax(text, syntax)
	}
	return v, err
}

// A Duration is written as a string such as "90s".
type Duration time.Duration

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(strings.ToLower(strings.TrimSpace(string(text))))
	if err != nil {
		return fmt.Errorf(`%q is not a duration like "90s" or "2h"`, text)
	}
	*d = Duration(parsed)
	return nil
}
