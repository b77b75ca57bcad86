// Package excerpt shortens what a guest wrote to stderr, and describes its
// failure with that.
package excerpt

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/airtnt/airtnt/enclave/program"
)

// The parts of a failure's description. Together with what joins them they
// fit in [program.MaxDetail].
const (
	maxCause   = program.MaxDetail / 8
	detailHalf = (program.MaxDetail - maxCause - 64) / 2
)

// An Excerpt keeps the start and the end of a stream: a crash report opens
// with its cause, while a long log closes with it.
type Excerpt struct {
	Half       int // the most of each; if 0, what fits a failure's description
	Head, Tail []byte
	Gap        bool
}

// Add takes the next bytes of the stream.
func (e *Excerpt) Add(p []byte) {
	half := cmp.Or(e.Half, detailHalf)
	n := min(len(p), half-len(e.Head))
	e.Head, p = append(e.Head, p[:n]...), p[n:]
	if over := len(e.Tail) + len(p) - half; over > 0 {
		n = min(over, len(e.Tail))
		e.Tail, p, e.Gap = e.Tail[n:], p[over-n:], true
	}
	e.Tail = append(e.Tail, p...)
}

// Bytes returns the stream, with a mark where some is missing.
func (e *Excerpt) Bytes() []byte {
	if e.Gap {
		return slices.Concat(e.Head, []byte("\n[...]\n"), e.Tail)
	}
	return slices.Concat(e.Head, e.Tail)
}

// String is Bytes, made safe for a terminal.
func (e *Excerpt) String() string { return strings.TrimSpace(Printable(string(e.Bytes()))) }

// Of returns a guest's text, safe and short enough for a failure's description.
func Of(text []byte) string {
	var e Excerpt
	e.Add(text)
	return e.String()
}

// Cause returns the reason for a failure, safe and short enough to go before an excerpt.
func Cause(reason string) string { return clip(Printable(reason), maxCause) }

// Explain returns a failure's description: its cause, if any, and then an excerpt.
func Explain(cause, excerpt string) string {
	return clip(strings.TrimSpace(cause+"\n"+excerpt), program.MaxDetail)
}

// Printable makes a guest's text safe for a terminal, and never longer.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return -1
		case r == '\n' || r == '\t' || unicode.IsGraphic(r):
			return r
		}
		return '?'
	}, strings.ToValidUTF8(s, "?"))
}

// clip shortens s to at most n bytes, between characters.
func clip(s string, n int) string {
	return strings.ToValidUTF8(s[:min(len(s), n)], "")
}
