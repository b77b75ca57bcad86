package pattern

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

// maxRun is the width of the plane.
const maxRun = 2 * grid.Reach

var (
	rleHeaderStart = regexp.MustCompile(`(?i)^x\s*=`)
	// Some programs add fields of their own after the rule.
	rleHeader = regexp.MustCompile(`(?i)^x\s*=\s*(\d{1,10})[\s,]*y\s*=\s*(\d{1,10})[\s,]*(?:rule\s*=?(.+?)(?:,\s*\w+\s*=[^,]*)*,?)?$`)

	errStates = unsupported("cells with more than two states")
)

type rleParser struct {
	*canvas
	left, top int64 // the pattern's position
	placed    bool  // a #CXRLE line gave it
	height    int64 // from the header
	begun     bool  // the header or a run has been read

	x, y     int64 // the next cell, from left, top
	count    int64 // the digits read since the last tag
	counting bool

	// B and O are states 2 and 15 to Golly. They stand for b and o only in a
	// file that is in capitals throughout, and so has an O and no other cell tag.
	sawB, sawO, sawUsual bool
}

func (p *rleParser) line(text string) (end bool, err error) {
	switch text = strings.TrimSpace(text); {
	case text == "":
		return false, nil
	case text[0] == '#':
		return false, p.comment(text)
	case !p.begun && rleHeaderStart.MatchString(text):
		p.begun = true
		return false, p.header(text)
	}
	p.begun = true
	return p.runs(text)
}

func (p *rleParser) comment(text string) error {
	if fields, ok := cutPrefix(text, "#CXRLE"); ok && !p.begun {
		return p.extension(fields)
	}
	// A #R line without a slash is a position for XLife, which Golly ignores.
	if rule, ok := cutPrefix(text, "#r "); ok && (text[1] == 'r' && !isPosition(rule) || strings.Contains(rule, "/")) {
		return p.setRule(rule)
	}
	return nil
}

// extension reads the position and generation that Golly saves.
func (p *rleParser) extension(fields string) (err error) {
	for field := range strings.FieldsSeq(fields) {
		if value, ok := cutPrefix(field, "Pos="); ok {
			if p.left, p.top, err = parsePosition(value); err != nil {
				return err
			}
			p.placed = true
		}
		if value, ok := cutPrefix(field, "Gen="); ok {
			if p.Generation, err = strconv.ParseUint(value, 10, 64); err != nil {
				return fmt.Errorf("generation %.40q is not a whole number below 2^64", value)
			}
		}
	}
	return nil
}

func (p *rleParser) header(text string) error {
	if len(text) > maxField {
		return fmt.Errorf("the header is longer than %d characters", maxField)
	}
	m := rleHeader.FindStringSubmatch(text)
	if m == nil {
		return fmt.Errorf(`expected a header such as "x = 3, y = 3, rule = B3/S23", found %.60q`, text)
	}
	if m[3] != "" {
		if err := p.setRule(m[3]); err != nil {
			return err
		}
	}
	// Ten digits always fit.
	width, _ := strconv.ParseInt(m[1], 10, 64)
	p.height, _ = strconv.ParseInt(m[2], 10, 64)
	if p.placed || !p.Space.Bounded() {
		return nil
	}
	// Golly centres a pattern that fits its grid, and starts any other in the corner.
	fits := func(n int64, a grid.Axis) bool { return n > 0 && (a == grid.Unbounded || n <= int64(a)) }
	if fits(width, p.Space.Width) && fits(p.height, p.Space.Height) {
		p.left, p.top = -width/2, -p.height/2
	} else {
		p.left, p.top = -origin(p.Space.Width), -origin(p.Space.Height)
	}
	return nil
}

func (p *rleParser) runs(text string) (end bool, err error) {
	for _, c := range text {
		switch {
		case '0' <= c && c <= '9':
			if p.count, p.counting = p.count*10+int64(c-'0'), true; p.count > maxRun {
				return false, fmt.Errorf("a run is longer than %d cells", int64(maxRun))
			}
		case c == '!':
			return true, p.checkCapitals()
		case !unicode.IsSpace(c):
			if err := p.run(c, max(p.count, 1)); err != nil {
				return false, err
			}
			p.count, p.counting = 0, false
		}
	}
	return false, nil
}

func (p *rleParser) run(tag rune, n int64) (err error) {
	alive := false
	switch tag {
	case '$':
		p.x, p.y = 0, p.y+n
		return nil
	case 'b', '.':
		p.sawUsual = true
	case 'o', 'A', 'x', 'y': // collections of syntheses mark some live cells x or y
		p.sawUsual, alive = true, true
	case 'B':
		p.sawB = true
	case 'O':
		p.sawO, alive = true, true
	default:
		if 'C' <= tag && tag <= 'X' || 'p' <= tag && tag <= 'w' {
			return fmt.Errorf("unexpected %q in RLE: %w", tag, errStates)
		}
		return fmt.Errorf("unexpected %q in RLE: expected a count, 'b', 'o', '$' or '!'", tag)
	}
	if p.sawUsual && (p.sawB || p.sawO) {
		return errStates
	}
	if alive {
		err = p.fill(p.left+p.x, p.top+p.y, n)
	}
	p.x += n
	return err
}

func (p *rleParser) checkCapitals() error {
	if p.sawB && !p.sawO {
		return errStates
	}
	return nil
}

// finish forgives a missing "!" unless there is a sign that more is missing.
func (p *rleParser) finish() error {
	rows := p.y + min(p.x, 1)
	if p.counting || rows < p.height {
		return errors.New(`the file is cut short: the pattern is incomplete and has no closing "!"`)
	}
	return p.checkCapitals()
}
