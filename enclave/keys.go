package enclave

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/sha512"
	"slices"
)

// Everything that is hashed, signed or derived begins with its own label. No
// label is a prefix of another.
const (
	labelReport   = "airtnt/1 report"
	labelGreeting = "airtnt/1 greeting"
	labelReceipt  = "airtnt/1 receipt"
	labelFold     = "airtnt/1 fold"
	labelTaskKey  = "airtnt/1 task key"
	labelRoundKey = "airtnt/1 round key"

	labelShipmentKey = "airtnt/1 shipment key"
)

const tagSize = 16

// Each key is derived from fresh randomness and encrypts one message, so the
// nonce can be constant. Only a shipment's key encrypts several.
var nonce [12]byte

// ReportData returns what an enclave's quote must bind for key to be that
// enclave's signing key.
func ReportData(key [32]byte) [64]byte {
	return sha512.Sum512(slices.Concat([]byte(labelReport), key[:]))
}

// mac is HMAC-SHA-256. It serves as both steps of HKDF, whose output here is
// always a single block.
func mac(key [32]byte, parts ...[]byte) (sum [32]byte) {
	h := hmac.New(sha256.New, key[:])
	for _, part := range parts {
		h.Write(part)
	}
	h.Sum(sum[:0])
	return sum
}

// cipherFor returns AES-256-GCM under HKDF-Expand(secret, label ‖ info).
func cipherFor(secret [32]byte, label string, info []byte) (cipher.AEAD, error) {
	key := mac(secret, []byte(label), info, []byte{1})
	block, err := aes.NewCipher(key[:])
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}
