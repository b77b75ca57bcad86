package pattern

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const (
	deadMark  = '.'
	liveMarks = "Oo*"
)

// isPicture reports whether a line draws its cells one character each.
func isPicture(line string) bool { return strings.Trim(line, liveMarks+string(deadMark)) == "" }

// drawRow adds a line of a picture. Indenting is refused, since a space could
// be meant as a dead cell.
func (c *canvas) drawRow(left, y int64, line string) error {
	for i, mark := range strings.TrimRightFunc(line, unicode.IsSpace) {
		if mark == deadMark {
			continue
		}
		if !strings.ContainsRune(liveMarks, mark) {
			return fmt.Errorf("unexpected %q: a dead cell is '.', and a live one 'O' or '*'", mark)
		}
		if err := c.fill(left+int64(i), y, 1); err != nil {
			return err
		}
	}
	return nil
}

// A cellsParser reads plain text, in which a blank line is a row of dead cells.
type cellsParser struct {
	*canvas
	y int64
}

func (p *cellsParser) line(text string) (end bool, err error) {
	trimmed := strings.TrimSpace(text)
	if strings.HasPrefix(trimmed, "!") || strings.HasPrefix(trimmed, "#") {
		if rule, ok := cutPrefix(strings.TrimSpace(trimmed[1:]), "Rule:"); ok {
			return false, p.setRule(rule)
		}
		return false, nil
	}
	if trimmed == "" && p.y == 0 {
		return false, nil
	}
	p.y++
	return false, p.drawRow(-origin(p.Space.Width), p.y-1-origin(p.Space.Height), text)
}

func (*cellsParser) finish() error { return nil }

// A lifParser reads Life 1.05, which has pictures placed by #P lines, and Life
// 1.06, which has a position on each line. Like Golly, it takes both in either.
type lifParser struct {
	*canvas
	left, y int64
}

func (p *lifParser) line(text string) (end bool, err error) {
	trimmed := strings.TrimSpace(text)
	tag, value := trimmed, ""
	if i := strings.IndexFunc(trimmed, unicode.IsSpace); i >= 0 {
		tag, value = trimmed[:i], strings.TrimSpace(trimmed[i:])
	}
	switch {
	case strings.EqualFold(tag, "#P") && value == "":
		p.left, p.y = 0, 0
	case strings.EqualFold(tag, "#P"):
		p.left, p.y, err = parsePosition(value)
	case strings.EqualFold(tag, "#R"), strings.EqualFold(tag, "#Rule"):
		err = p.setRule(value)
	case tag == "" || tag[0] == '#':
	case strings.ContainsAny(tag[:1], "+-0123456789"):
		x, y, err := parsePosition(trimmed)
		if err != nil {
			return false, err
		}
		return false, p.fill(x, y, 1)
	default:
		err = p.drawRow(p.left, p.y, text)
		p.y++
	}
	return false, err
}

func (*lifParser) finish() error { return nil }

var position = regexp.MustCompile(`^([-+]?\d+)[\s\p{Zs},]+([-+]?\d+)$`)

func isPosition(text string) bool { return len(text) <= maxField && position.MatchString(text) }

func parsePosition(text string) (x, y int64, err error) {
	if !isPosition(text) {
		return 0, 0, fmt.Errorf("expected a position as two whole numbers, found %.40q", text)
	}
	m := position.FindStringSubmatch(text)
	x, errX := strconv.ParseInt(m[1], 10, 32)
	y, errY := strconv.ParseInt(m[2], 10, 32)
	if errX != nil || errY != nil {
		return 0, 0, fmt.Errorf("position %.40q is too far from the origin", text)
	}
	return x, y, nil
}
