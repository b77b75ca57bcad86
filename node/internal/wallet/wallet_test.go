package wallet

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestCommandsThatStartTogetherShareOneKey(t *testing.T) {
	var (
		home      = t.TempDir()
		addresses sync.Map
		group     sync.WaitGroup
	)
	for range 8 {
		group.Go(func() {
			w, err := Open(home)
			if err != nil {
				t.Error(err)
			} else if first, _ := addresses.LoadOrStore(0, w.Address()); first != w.Address() {
				t.Errorf("got both %s and %s", first, w.Address())
			}
		})
	}
	group.Wait()
	if info, err := os.Stat(filepath.Join(home, "wallet.json")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the key is not private: %v, %v", info, err)
	}
}

func TestAKeyFileThatCannotBeReadIsNeitherReplacedNorQuoted(t *testing.T) {
	for content, words := range map[string]string{`{"version": 1, "key": "0xsecret"}`: "damaged", `{"version": 2}`: "upgrade", "": "damaged"} {
		home := t.TempDir()
		path := filepath.Join(home, "wallet.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Open(home)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "secret") || string(after) != content {
			t.Errorf("%q gave %v, and became %q", content, err, after)
		}
	}
}

func TestAHostileKeystoreIsRefusedQuickly(t *testing.T) {
	for file, words := range map[string]string{
		`{"version":3,"crypto":{"kdf":"scrypt","kdfparams":{"n":1073741824,"r":8,"p":1}}}`:                                          "too much memory",
		`{"version":3,"id":"3198bc9c-6672-5ab3-d995-4942343ae5b6","crypto":{"cipher":"aes-128-ctr","kdf":"scrypt","kdfparams":{}}}`: "not an Ethereum keystore",
		`[]`: "not JSON with a crypto section",
	} {
		if _, err := Decrypt([]byte(file), ""); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s gave %v", file, err)
		}
	}
}
