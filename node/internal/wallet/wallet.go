// Package wallet keeps a home's two keys: the account's and the peer's.
package wallet

import (
	"crypto/ecdsa"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/gofrs/flock"
	p2pcrypto "github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/internal/safefile"
)

const version = 1

// keyFile is the form of wallet.json and peer.json. It has a key or a keystore.
type keyFile struct {
	Version  int             `json:"version"`
	Address  common.Address  `json:"address,omitzero"`
	Key      hexutil.Bytes   `json:"key,omitempty"`
	Keystore json.RawMessage `json:"keystore,omitempty"`
}

// A Wallet is a home's account.
type Wallet struct {
	path string
	file keyFile
}

// Open reads a home's wallet, and makes one on first use.
func Open(home string) (*Wallet, error) {
	w := &Wallet{path: filepath.Join(home, "wallet.json")}
	var err error
	w.file, err = readOrMake(w.path, func() (keyFile, error) {
		key, err := crypto.GenerateKey()
		if err != nil {
			return keyFile{}, err
		}
		return seal(key, "")
	})
	return w, err
}

// Address needs no passphrase.
func (w *Wallet) Address() common.Address { return w.file.Address }

// Encrypted reports whether [Wallet.Key] needs a passphrase.
func (w *Wallet) Encrypted() bool { return len(w.file.Keystore) > 0 }

// Key returns the account's key. It calls passphrase only if it needs one.
func (w *Wallet) Key(passphrase func() (string, error)) (key *ecdsa.PrivateKey, err error) {
	if w.Encrypted() {
		var phrase string
		if phrase, err = passphrase(); err != nil {
			return nil, err
		}
		key, err = Decrypt(w.file.Keystore, phrase)
	} else {
		key, err = crypto.ToECDSA(w.file.Key)
	}
	if err == nil && crypto.PubkeyToAddress(key.PublicKey) != w.file.Address {
		err = errors.New("its key is not that of its address")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", w.path, err)
	}
	return key, nil
}

// Replace stores a key, encrypted unless the passphrase is empty. If it is
// another account's, the old file is kept, and its new path returned.
func (w *Wallet) Replace(key *ecdsa.PrivateKey, passphrase string) (kept string, err error) {
	file, err := seal(key, passphrase)
	if err != nil {
		return "", err
	}
	lock, err := lockKeys(w.path)
	if err != nil {
		return "", err
	}
	defer lock.Close()
	old, err := read(w.path)
	if err != nil {
		return "", err
	}
	if old.Address != file.Address {
		kept = filepath.Join(filepath.Dir(w.path), "wallet-"+old.Address.Hex()+".json")
		if err := write(kept, old); err != nil {
			return "", err
		}
	}
	if err := write(w.path, file); err != nil {
		return "", err
	}
	w.file = file
	return kept, nil
}

func seal(key *ecdsa.PrivateKey, passphrase string) (file keyFile, err error) {
	file = keyFile{Version: version, Address: crypto.PubkeyToAddress(key.PublicKey)}
	if passphrase == "" {
		file.Key = crypto.FromECDSA(key)
	} else {
		file.Keystore, err = Encrypt(key, passphrase)
	}
	return file, err
}

const peerFile = "peer.json"

// PeerKey returns the key by which a home's executor is known, and makes one on first use.
func PeerKey(home string) (p2pcrypto.PrivKey, error) {
	path := filepath.Join(home, peerFile)
	file, err := readOrMake(path, func() (keyFile, error) {
		key, _, err := p2pcrypto.GenerateEd25519Key(nil)
		if err != nil {
			return keyFile{}, err
		}
		raw, err := p2pcrypto.MarshalPrivateKey(key)
		return keyFile{Version: version, Key: raw}, err
	})
	if err != nil {
		return nil, err
	}
	key, err := p2pcrypto.UnmarshalPrivateKey(file.Key)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

// KnownPeer returns the id of a home's executor, or "" if it has never had one.
// A key that cannot be read serves no executor either, and [PeerKey] says why.
func KnownPeer(home string) peer.ID {
	file, err := read(filepath.Join(home, peerFile))
	if err != nil {
		return ""
	}
	key, err := p2pcrypto.UnmarshalPrivateKey(file.Key)
	if err != nil {
		return ""
	}
	id, _ := peer.IDFromPrivateKey(key)
	return id
}

// readOrMake never replaces a file that it cannot read: that may be somebody's money.
func readOrMake(path string, fresh func() (keyFile, error)) (keyFile, error) {
	lock, err := lockKeys(path)
	if err != nil {
		return keyFile{}, err
	}
	defer lock.Close()
	file, err := read(path)
	if !errors.Is(err, os.ErrNotExist) {
		return file, err
	}
	if file, err = fresh(); err != nil {
		return file, err
	}
	return file, write(path, file)
}

func lockKeys(path string) (*flock.Flock, error) {
	dir := filepath.Join(filepath.Dir(path), "locks")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, "keys"))
	return lock, lock.Lock()
}

func read(path string) (file keyFile, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return file, err
	}
	// The parser's own message could quote the key.
	if err := json.Unmarshal(data, &file); file.Version > version {
		return file, fmt.Errorf("%s has version %d, and this airtnt reads up to %d: upgrade airtnt", path, file.Version, version)
	} else if err != nil || file.Version < 1 {
		return file, fmt.Errorf("%s is damaged: restore it from a backup", path)
	}
	return file, nil
}

func write(path string, file keyFile) error {
	data, err := json.MarshalIndent(file, "", "  ")
	if err != nil {
		return err
	}
	return safefile.Write(path, append(data, '\n'), 0o600)
}
