package wallet

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/keystore"
	"github.com/ethereum/go-ethereum/crypto"
)

const (
	composed   = "d\u00e9j\u00e0 vu"
	decomposed = "de\u0301ja\u0300 vu"
	windows    = "d\xe9j\xe0 vu"
	replaced   = "d\ufffdj\ufffd vu" // what the first release made of a file in Windows-1252
)

// lockedWith returns a keystore that is quick to open, with exactly these bytes.
func lockedWith(t *testing.T, passphrase string) []byte {
	key, err := crypto.GenerateKey()
	if err != nil {
		t.Fatal(err)
	}
	file, err := keystore.EncryptKey(&keystore.Key{PrivateKey: key}, passphrase, 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestAPassphraseOpensItsKeyHoweverEitherWasSaved(t *testing.T) {
	for _, set := range []string{composed, decomposed, windows, replaced} {
		file := lockedWith(t, set)
		for _, given := range []string{composed, decomposed, windows, set} {
			if _, err := Decrypt(file, given); err != nil {
				t.Errorf("set as %q and given as %q: %v", set, given, err)
			}
		}
	}
}

func TestAWrongPassphraseOpensNothingAndItsLikelyCauseIsNamed(t *testing.T) {
	file := lockedWith(t, composed)
	for given, cause := range map[string]string{
		"deja vu": "wrong", "d\u00e8j\u00e0 vu": "wrong", replaced: "wrong",
		"d\x82j\x85 vu": "not UTF-8", composed + " ": "ends with a space", "d\x00\xe9\x00": "UTF-16",
	} {
		if _, err := Decrypt(file, given); !errors.Is(err, ErrPassphrase) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), " vu") {
			t.Errorf("%q gave %v, want %q", given, err, cause)
		}
	}
}

func TestANewKeystoreHasItsPassphraseInUTF8AsOtherWalletsExpect(t *testing.T) {
	key, err := Decrypt(lockedWith(t, ""), "")
	if err != nil {
		t.Fatal(err)
	}
	file, err := Encrypt(key, windows)
	if err == nil {
		_, err = keystore.DecryptKey(file, composed)
	}
	if err != nil {
		t.Error(err)
	}
}

func FuzzSpellings(f *testing.F) {
	for _, seed := range []string{"plain", composed, decomposed, windows, "\x81\xff", "ﬁ²"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, passphrase string) {
		all := spellings(passphrase)
		ascii := !strings.ContainsFunc(passphrase, func(r rune) bool { return r > 127 })
		if !slices.Contains(all, passphrase) || all[0] != asText(passphrase) || len(all) > 6 || ascii && len(all) != 1 {
			t.Errorf("%q has the spellings %q", passphrase, all)
		}
	})
}
