package wallet

import (
	"crypto/ecdsa"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/accounts/keystore"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/google/uuid"

	"github.com/airtnt/airtnt/internal/tomlfile"
)

// Limits on the work that a keystore file may ask for. Wallets commonly use a quarter.
const (
	maxScryptWork = 1 << 23 // N × r × p; 1 GiB of memory at most
	maxIterations = 1 << 23
)

// Encrypt returns a key as an Ethereum keystore file.
func Encrypt(key *ecdsa.PrivateKey, passphrase string) ([]byte, error) {
	return keystore.EncryptKey(&keystore.Key{Id: uuid.New(), Address: crypto.PubkeyToAddress(key.PublicKey), PrivateKey: key},
		asText(passphrase), keystore.StandardScryptN, keystore.StandardScryptP)
}

// Decrypt opens an Ethereum keystore file.
func Decrypt(file []byte, passphrase string) (*ecdsa.PrivateKey, error) {
	file, err := tomlfile.Text(file)
	if err == nil {
		err = checkKeystore(file)
	}
	if err != nil {
		return nil, fmt.Errorf("not an Ethereum keystore file: %w", err)
	}
	for _, spelling := range spellings(passphrase) {
		key, err := decrypt(file, spelling)
		if err == nil {
			return key.PrivateKey, nil
		}
		if !errors.Is(err, keystore.ErrDecrypt) {
			return nil, fmt.Errorf("not an Ethereum keystore file: %w", err)
		}
	}
	return nil, wrong(passphrase)
}

// decrypt guards against go-ethereum, which panics on fields of the wrong type or size.
func decrypt(file []byte, passphrase string) (key *keystore.Key, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("its crypto section is malformed")
		}
	}()
	return keystore.DecryptKey(file, passphrase)
}

func checkKeystore(file []byte) error {
	var ks struct {
		Crypto *struct {
			Params struct{ N, R, P, C, DKLen float64 } `json:"kdfparams"`
		}
	}
	if json.Unmarshal(file, &ks) != nil || ks.Crypto == nil {
		return errors.New("it is not JSON with a crypto section")
	}
	if p := ks.Crypto.Params; p.N*p.R*p.P > maxScryptWork || p.C > maxIterations || p.DKLen > 1024 {
		return errors.New("opening it would take too much memory or time")
	}
	return nil
}
