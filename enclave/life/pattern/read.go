package pattern

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// A parser reads one format onto a canvas.
type parser interface {
	// line takes the next line, and reports whether the pattern ended on it.
	line(text string) (end bool, err error)
	// finish checks a pattern whose file ran out first.
	finish() error
}

// Read returns the state of a pattern in RLE, plain text (.cells), Life 1.05
// or Life 1.06, which it tells by content. The file may be gzipped, and in
// UTF-8, UTF-16 or UTF-32. An error in the pattern names its line.
func Read(r io.Reader) (state []byte, err error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	c := newCanvas()
	p, err := chooseParser(text, c)
	if err != nil {
		return nil, err
	}
	last := 0
	for number, line := range lines(text) {
		end, err := p.line(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if end {
			return c.state(), nil
		}
		last = number
	}
	if err := p.finish(); err != nil {
		return nil, fmt.Errorf("line %d: %w", last, err)
	}
	return c.state(), nil
}

// chooseParser goes by a format's signature, or else by the first line that
// is not a comment.
func chooseParser(text string, c *canvas) (parser, error) {
	blocks := false
	for number, line := range lines(text) {
		switch line = strings.TrimSpace(line); {
		case line == "":
		case hasPrefix(line, "[M2]"):
			return nil, fmt.Errorf("line %d: %w: save the pattern as RLE", number, unsupported("macrocell files"))
		case hasPrefix(line, "#MCell"):
			return nil, fmt.Errorf("line %d: %w: save the pattern as RLE", number, unsupported("MCell files"))
		case hasPrefix(line, "#Life 1.0"):
			return &lifParser{canvas: c}, nil
		case line[0] == '#':
			blocks = blocks || hasPrefix(line, "#P ")
		case isPosition(line), blocks && isPicture(line):
			return &lifParser{canvas: c}, nil
		case line[0] == '!', isPicture(line):
			return &cellsParser{canvas: c}, nil
		default:
			return &rleParser{canvas: c}, nil
		}
	}
	return nil, errors.New("the file holds no pattern")
}
