package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"unicode/utf8"

	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/airtnt/airtnt/internal/tomlfile"
)

var errNoPassphrase = advise(usageError(errors.New("a passphrase is needed, and there is no terminal to ask on")),
	"Give --passphrase-file FILE, or set AIRTNT_PASSPHRASE.")

func (a *app) walletPassphrase() (string, error) { return a.passphrase("the wallet", "", false) }

// passphrase reads one from file, or from where the global settings say, or
// asks for it: twice if it is new.
func (a *app) passphrase(what, file string, fresh bool) (string, error) {
	if file == "" {
		file = a.passphraseFile
	}
	if file != "" {
		data, err := readInput(file, tomlfile.MaxSize)
		if err != nil {
			return "", err
		}
		return firstLine(data)
	}
	if phrase, set := os.LookupEnv("AIRTNT_PASSPHRASE"); set {
		return phrase, nil
	}
	phrase, err := a.askSecret("Passphrase for " + what + ": ")
	if err != nil || !fresh {
		return phrase, err
	}
	again, err := a.askSecret("Once more: ")
	if err == nil && again != phrase {
		err = usagef("the two passphrases differ")
	}
	return phrase, err
}

// firstLine heeds a byte order mark. It leaves the bytes of another code page as they are, for the wallet to read.
func firstLine(data []byte) (string, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		data = data[:end]
	}
	return string(data), err
}

// newPassphrase is for a key that is about to be encrypted.
func (a *app) newPassphrase(what, file string) (string, error) {
	phrase, err := a.passphrase(what, file, true)
	if err == nil && phrase == "" {
		err = usagef("the passphrase is empty")
	}
	if !utf8.ValidString(phrase) {
		a.note("The passphrase is not UTF-8, and is read as Windows-1252. If it was saved otherwise, typing it will not open the key.")
	}
	return phrase, err
}

func (a *app) askSecret(prompt string) (string, error) {
	fd := int(os.Stdin.Fd())
	if !term.IsTerminal(fd) {
		return "", errNoPassphrase
	}
	fmt.Fprint(a.stderr, prompt)
	secret, err := term.ReadPassword(fd)
	fmt.Fprintln(a.stderr)
	return string(secret), err
}
