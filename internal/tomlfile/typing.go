package tomlfile

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
)

// bareValue matches a key and a value with no quotes, up to a comment.
var bareValue = regexp.MustCompile(`^\s*([\w.-]+)\s*=\s*([^\s"'\[{#][^#]*)`)

// explainSyntax names the slip behind a syntax error. The parser's own message
// takes the first byte of a character for the whole of it. No value is repeated,
// since an endpoint's URL may hold a key.
func explainSyntax(text []byte, syntax *toml.DecodeError) error {
	number, column := syntax.Position()
	line := strings.SplitN(string(text), "\n", number+1)[number-1]
	column = min(column-1, len(line))
	rest := line[column:]
	if end := strings.IndexAny(rest, `"'#`); end >= 0 {
		rest = rest[:end]
	}
	message := strings.TrimPrefix(syntax.Error(), "toml: ")
	bare := bareValue.FindStringSubmatchIndex(line)
	if i := strings.IndexFunc(rest, func(r rune) bool { return r > unicode.MaxASCII }); i >= 0 {
		r, _ := utf8.DecodeRuneInString(rest[i:])
		if what, remedy := describeRune(r); bare == nil || column < bare[4] || !unicode.IsLetter(r) {
			return fmt.Errorf("line %d, column %d: it has %s: %s", number, utf8.RuneCountInString(line[:column+i])+1, what, remedy)
		}
	}
	switch {
	case bare != nil && column >= bare[4]:
		message = fmt.Sprintf(`the value of %s is not a number, true or false, so it needs quotes: "..."`, line[bare[2]:bare[3]])
	case strings.Contains(message, "escape") || strings.Contains(line, `\U`) || strings.Contains(line, `\u`):
		message = `between double quotes, \ begins an escape: write \\, or use single quotes`
	case strings.Contains(message, "string") && strings.ContainsAny(line, curlyQuotes):
		message = `a quote is not closed: type " in place of the curly one`
	}
	return fmt.Errorf("line %d: %s", number, message)
}

const curlyQuotes = "“”„‟‘’‚‛«»‹›″′"

// describeRune names a character that word processors and web pages put in place of a plain one.
func describeRune(r rune) (what, remedy string) {
	switch {
	case r == utf8.RuneError:
		return "a byte that is not UTF-8, perhaps a no-break space or a curly quote", "type it again, or save the file as UTF-8"
	case r == '\u00a0' || r == '\u202f' || r == '\u2007':
		return fmt.Sprintf("a no-break space (%U)", r), "type a plain space, or none"
	case unicode.IsSpace(r):
		return fmt.Sprintf("an unusual space (%U)", r), "type a plain space, or none"
	case !unicode.IsGraphic(r):
		return fmt.Sprintf("an invisible character (%U)", r), "delete it"
	case strings.ContainsRune(curlyQuotes, r):
		return fmt.Sprintf("a curly quote (%c)", r), `type " instead`
	case unicode.Is(unicode.Dash, r):
		return fmt.Sprintf("a long dash (%c)", r), "type - instead"
	}
	return fmt.Sprintf("the character %c (%U)", r, r), "only ASCII may stand outside quotes"
}

// WithUnseen adds to an error about a file's values the first character in
// them that cannot be seen, since such a value looks right.
func WithUnseen(err error, data []byte) error {
	if err == nil {
		return nil
	}
	text, _ := Text(data)
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		for _, r := range line {
			if r > unicode.MaxASCII && (r == utf8.RuneError || unicode.IsSpace(r) || !unicode.IsGraphic(r)) {
				what, _ := describeRune(r)
				return fmt.Errorf("%w; line %d has %s", err, i+1, what)
			}
		}
	}
	return err
}
