package node

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

// A forger plays an enclave's part as docs/enclave.md gives it, and computes
// nothing. Anyone can, where attestation is simulated.
type forger struct {
	signer           ed25519.PrivateKey
	id, chain, lastK [32]byte
	secret           []byte
	rounds           uint64
}

func hashOf(parts ...[]byte) [32]byte { return sha256.Sum256(slices.Concat(parts...)) }

func roundHeader(number, done uint64, final bool) []byte {
	header := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, number), done)
	if final {
		return append(header, 1)
	}
	return append(header, 0)
}

var zeroNonce = make([]byte, 12)

func roundCipher(secret []byte, k [32]byte) cipher.AEAD {
	key := must(hkdf.Expand(sha256.New, secret, "airtnt/1 round key"+string(k[:]), 32))
	return must(cipher.NewGCM(must(aes.NewCipher(key))))
}

func newForger(p protocol.Propose) (*forger, protocol.Accept) {
	public, signer, _ := ed25519.GenerateKey(nil)
	fresh := must(ecdh.X25519().GenerateKey(rand.Reader))
	transcript := slices.Concat([]byte("airtnt/1 greeting"), public, p.Key[:], fresh.PublicKey().Bytes(), p.Module[:], []byte(p.Program))
	f := &forger{signer: signer, id: hashOf(transcript), chain: hashOf(transcript)}
	f.secret = must(hkdf.Extract(sha256.New, must(fresh.ECDH(must(ecdh.X25519().NewPublicKey(p.Key[:])))), f.id[:]))
	return f, protocol.Accept{
		Attestation: string(attest.Simulated), Quote: must(attest.Simulator{}.Quote(enclave.ReportData([32]byte(public)))),
		EnclaveKey: [32]byte(public), SessionKey: [32]byte(fresh.PublicKey().Bytes()), Signature: [64]byte(ed25519.Sign(signer, transcript)),
	}
}

func (f *forger) load(task protocol.Task) {
	sealed := hashOf(task.Sealed)
	f.chain = hashOf([]byte("airtnt/1 fold"), f.chain[:], sealed[:])
}

// packed says that stored expands to size bytes.
func packed(size uint64, stored []byte) []byte {
	return append(binary.AppendUvarint(binary.AppendUvarint(nil, size), uint64(len(stored))), stored...)
}

// round signs a round with the given packed diff, and no output.
func (f *forger) round(terms [32]byte, done uint64, final bool, diff []byte) (protocol.Round, protocol.Key) {
	var k [32]byte
	rand.Read(k[:])
	f.rounds++
	header := roundHeader(f.rounds, done, final)
	r := protocol.Round{Number: f.rounds, Done: done, Final: final, KeyHash: hashOf(k[:])}
	r.Ciphertext = roundCipher(f.secret, k).Seal(nil, zeroNonce, slices.Concat(f.lastK[:], []byte{0}, diff, packed(0, nil)), header)
	sealed := hashOf(r.Ciphertext)
	receipt := slices.Concat([]byte("airtnt/1 receipt"), f.id[:], terms[:], f.chain[:], header, sealed[:], r.KeyHash[:])
	r.Signature, f.chain, f.lastK = [64]byte(ed25519.Sign(f.signer, receipt)), hashOf(receipt), k
	return r, protocol.Key{Key: k}
}
