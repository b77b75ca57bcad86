package pattern

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

// rleLineWidth is where Golly wraps.
const rleLineWidth = 70

// WriteRLE writes a state as Golly's extended RLE, whose first line keeps the
// position and the generation. [Read] gives the same state back.
func WriteRLE(w io.Writer, state []byte) error {
	u, err := grid.Decode(state)
	if err != nil {
		return err
	}
	b := bounds(u)
	out := rleWriter{w: bufio.NewWriter(w)}
	fmt.Fprintf(out.w, "#CXRLE Pos=%d,%d", b.left-origin(u.Space.Width), b.top-origin(u.Space.Height))
	if u.Generation > 0 {
		fmt.Fprintf(out.w, " Gen=%d", u.Generation)
	}
	fmt.Fprintf(out.w, "\nx = %d, y = %d, rule = %s\n", b.width, b.height, formatRule(u.Rule, u.Space))

	atX, atY := b.left, b.top
	eachRun(u, func(x, y, n int64) {
		if y > atY {
			out.add('$', y-atY)
			atX, atY = b.left, y
		}
		out.add('b', x-atX)
		out.add('o', n)
		atX = x + n
	})
	out.add('!', 1)
	out.endRun()
	out.line = append(out.line, '\n')
	_, _ = out.w.Write(out.line)
	return out.w.Flush()
}

// An rleWriter joins runs of the same tag and wraps lines between runs. Write
// errors wait in w until it is flushed.
type rleWriter struct {
	w     *bufio.Writer
	line  []byte
	tag   byte
	count int64
}

func (r *rleWriter) add(tag byte, n int64) {
	if n == 0 {
		return
	}
	if tag != r.tag && r.count > 0 {
		r.endRun()
	}
	r.tag, r.count = tag, r.count+n
}

func (r *rleWriter) endRun() {
	start := len(r.line)
	if r.count > 1 {
		r.line = strconv.AppendInt(r.line, r.count, 10)
	}
	r.line, r.count = append(r.line, r.tag), 0
	if len(r.line) > rleLineWidth {
		_, _ = r.w.Write(r.line[:start])
		_ = r.w.WriteByte('\n')
		r.line = append(r.line[:0], r.line[start:]...)
	}
}
