package pattern

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	// maxFile bounds a file, before and after gzip. It holds a soup of 12,000².
	maxFile = 128 << 20
	// maxField bounds a header, rule or position, before an expression sees it.
	maxField = 1000
)

// readText undoes gzip and the wide encodings. Other bytes stay as they are:
// only comments can hold more than ASCII, so their code page does not matter.
func readText(r io.Reader) (string, error) {
	data, err := readAll(r)
	if err != nil {
		return "", err
	}
	if bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		if data, err = gunzip(data); err != nil {
			return "", fmt.Errorf("unpacking gzip: %w", err)
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return "", fmt.Errorf("%w: unpack the pattern first", unsupported("zip archives"))
	case bytes.HasPrefix(data, []byte("\x89PNG")), bytes.HasPrefix(data, []byte("GIF8")):
		return "", unsupported("images")
	}
	if wide := wideEncoding(data); wide != nil {
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("decoding %s: %w", wide, err)
		}
	}
	// DOS editors end a file with Ctrl-Z.
	return strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x1a"), nil
}

func readAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFile+1))
	if len(data) > maxFile {
		return nil, fmt.Errorf("the file is larger than %d MiB", maxFile>>20)
	}
	return data, err
}

func gunzip(data []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	data, err = readAll(r)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file is cut short")
	}
	return data, err
}

// wideEncoding tells UTF-16 and UTF-32 by a byte-order mark, or else by the
// zero bytes of the first character, which is ASCII in every format.
func wideEncoding(data []byte) encoding.Encoding {
	at := func(offset int, s string) bool {
		return len(data) > offset && bytes.HasPrefix(data[offset:], []byte(s))
	}
	switch {
	case at(0, "\xff\xfe\x00\x00"), at(1, "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case at(0, "\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case at(0, "\xff\xfe"), at(1, "\x00"):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case at(0, "\xfe\xff"), at(0, "\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// lines yields each line with its number. A line ends with LF, CR, CRLF, or
// the CRCRLF of a file that was converted twice.
func lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for number, rest := 1, text; rest != ""; number++ {
			end := strings.IndexAny(rest, "\r\n")
			if end < 0 {
				end = len(rest)
			}
			if !yield(number, rest[:end]) {
				return
			}
			switch rest = rest[end:]; {
			case strings.HasPrefix(rest, "\r\r\n"):
				rest = rest[3:]
			case strings.HasPrefix(rest, "\r\n"):
				rest = rest[2:]
			case rest != "":
				rest = rest[1:]
			}
		}
	}
}

// cutPrefix is strings.CutPrefix in either letter case, and trims what is left.
func cutPrefix(s, prefix string) (rest string, found bool) {
	if len(s) < len(prefix) || !strings.EqualFold(s[:len(prefix)], prefix) {
		return s, false
	}
	return strings.TrimSpace(s[len(prefix):]), true
}

func hasPrefix(s, prefix string) bool {
	_, found := cutPrefix(s, prefix)
	return found
}
