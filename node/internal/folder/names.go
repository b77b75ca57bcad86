package folder

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/airtnt/airtnt/internal/text"
)

// reserved begins the name of a file that is still being written.
const reserved = ".airtnt-"

// maxStem leaves room for a suffix within the usual 255 bytes.
const maxStem = 230

// tame returns a name that this host takes for an ordinary one, and that does
// nothing to a terminal or a script. Other bytes become %XX.
func tame(name string) string {
	var b strings.Builder
	for rest := name; rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		if isHostile(r) || r == utf8.RuneError && size == 1 {
			b.WriteString(escape(rest[:size]))
		} else {
			b.WriteString(rest[:size])
		}
		rest = rest[size:]
	}
	tamed := b.String()
	if !filepath.IsLocal(tamed) || tamed == "." || strings.HasPrefix(strings.ToLower(tamed), reserved) { // as NUL is not, on Windows
		tamed = escape(tamed[:1]) + tamed[1:]
	}
	if tamed != name {
		return text.Clip(tamed, maxStem)
	}
	return name
}

func isHostile(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == '/' ||
		filepath.Separator == '\\' && strings.ContainsRune(`\:*?"<>|`, r)
}

func escape(s string) string {
	var b strings.Builder
	for _, c := range []byte(s) {
		fmt.Fprintf(&b, "%%%02X", c)
	}
	return b.String()
}

// aside returns the name for an entry's try-th way out of a clash. Like the
// next, it is the same each time, so that a second update finds the first's work.
func aside(name string, v version, try int) string {
	name = fmt.Sprintf("%s.airtnt-%x", text.Clip(name, maxStem), v.digest[:4])
	if try > 1 {
		name += fmt.Sprintf("-%d", try)
	}
	return name
}

// partial returns the name under which an entry is written.
func partial(e entry) string {
	sum := sha256.Sum256(append(e.digest[:], e.name...))
	return fmt.Sprintf("%s%x.part", reserved, sum[:12])
}

// staysInside reports whether a link so many folders down leads nowhere above
// the top. It may go up only before it goes down: after a name, which may be
// another link, there is no telling where ".." leads.
func staysInside(target string, depth int) bool {
	if target == "" || isAbsolute(target) || strings.ContainsFunc(target, func(r rune) bool { return r != '/' && isHostile(r) }) {
		return false
	}
	parts := slices.DeleteFunc(strings.Split(target, "/"), func(part string) bool { return part == "" || part == "." })
	for ; len(parts) > 0 && parts[0] == ".."; parts = parts[1:] {
		depth--
	}
	return depth >= 0 && !slices.Contains(parts, "..")
}
