// Package glyph reads a line: it groups the pieces into characters, names
// each, and finds the spaces between them.
package glyph

import (
	"bytes"
	"errors"

	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

// The characters that can be read: all of printable ASCII but the space.
const (
	First = '!'
	Last  = '~'
	// None is the class of pieces that do not make up one character. The
	// class of a character is its distance from First.
	None = Last - First + 1
)

// The shapes of the two networks, as neural.Parse takes them.
var (
	CharShape  = []int{charInputs, 160, 96, None + 1}
	SpaceShape = []int{spaceInputs, 32, 2}
)

const magic = "airtnt ocr model 1\n"

// A Model knows what characters look like, and how far apart words stand.
type Model struct {
	Chars  neural.Network // from Span.Features to a character's class
	Spaces neural.Network // from GapFeatures to 1 for a space, or 0
}

// Bytes returns the model as a file.
func (m *Model) Bytes() []byte { return m.Spaces.Append(m.Chars.Append([]byte(magic))) }

// ParseModel reads what Bytes wrote.
func ParseModel(file []byte) (*Model, error) {
	rest, ok := bytes.CutPrefix(file, []byte(magic))
	if !ok {
		return nil, errors.New("not a model of this version")
	}
	var m Model
	var err error
	if m.Chars, rest, err = neural.Parse(rest, CharShape); err != nil {
		return nil, err
	}
	if m.Spaces, rest, err = neural.Parse(rest, SpaceShape); err != nil {
		return nil, err
	}
	if len(rest) > 0 {
		return nil, errors.New("the model is longer than its networks")
	}
	return &m, nil
}
