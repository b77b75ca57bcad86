package wallet

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// ErrPassphrase means that a passphrase does not open a key.
var ErrPassphrase = errors.New("the passphrase is wrong")

// asText returns a passphrase in UTF-8. One that is not is taken for Windows-1252.
func asText(passphrase string) string {
	if !utf8.ValidString(passphrase) {
		passphrase, _ = charmap.Windows1252.NewDecoder().String(passphrase) // every byte has a reading
	}
	return passphrase
}

// spellings returns the bytes that a key may have been encrypted with, by someone
// who meant this passphrase: likeliest first, at most 6, and one for plain ASCII.
func spellings(passphrase string) (all []string) {
	text := asText(passphrase)
	composed := norm.NFC.String(text)
	forms := []string{text, composed, norm.NFD.String(text), norm.NFKC.String(text)}
	legacy := []string{passphrase}
	if windows, err := charmap.Windows1252.NewEncoder().String(composed); err == nil && utf8.ValidString(passphrase) {
		legacy = append(legacy, windows)
	}
	for _, raw := range legacy {
		// The first release took a variable as it was, and replaced what was not UTF-8 in a file.
		replaced, _ := unicode.UTF8.NewDecoder().String(raw)
		forms = append(forms, replaced, raw)
	}
	for _, form := range forms {
		if !slices.Contains(all, form) {
			all = append(all, form)
		}
	}
	return all
}

// wrong names what may have spoiled a passphrase, and shows none of it.
func wrong(passphrase string) error {
	switch {
	case strings.Contains(passphrase, "\x00"):
		return fmt.Errorf("%w: it seems to be UTF-16 with no byte order mark; save it as UTF-8", ErrPassphrase)
	case !utf8.ValidString(passphrase):
		return fmt.Errorf("%w: it is not UTF-8, and does not fit as Windows-1252 either; save it as UTF-8, or type it", ErrPassphrase)
	case strings.TrimSpace(passphrase) != passphrase:
		return fmt.Errorf("%w: it begins or ends with a space, which counts", ErrPassphrase)
	}
	return ErrPassphrase
}
