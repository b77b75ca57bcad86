package chain

import (
	"crypto/ecdsa"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

// ErrBadSignature means that a signature is malformed, or is not the payer's
// for this message, chain and contract.
var ErrBadSignature = errors.New("bad signature")

// The EIP-712 constants. All but consentType are repeated in the contract.
var (
	domainType    = hashText("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)")
	domainName    = hashText("Airtnt")
	domainVersion = hashText("1")
	voucherType   = hashText("Voucher(bytes32 channel,uint256 amount,bytes32 keyHash)")
	consentType   = hashText("Consent(bytes32 channel,bytes32 statement)")
)

// recoveryOffset is what Ethereum adds to a signature's recovery id.
const recoveryOffset = 27

// Domain names one contract on one chain. A signature made in one domain is
// worthless in any other.
type Domain struct {
	ChainID  uint64
	Contract common.Address
}

// Voucher is a payer's promise: the payee may have Amount from the channel, in
// all, if it publishes the key whose hash is KeyHash.
type Voucher struct {
	Channel   ChannelID
	Amount    Wei
	KeyHash   [32]byte
	Signature [65]byte // r, s, v, with s in the lower half and v 27 or 28
}

// Sign makes a voucher. The same arguments always give the same bytes.
func (d Domain) Sign(key *ecdsa.PrivateKey, id ChannelID, amount Wei, keyHash [32]byte) (v Voucher, err error) {
	v = Voucher{Channel: id, Amount: amount, KeyHash: keyHash}
	v.Signature, err = d.sign(key, v.hash())
	return v, err
}

// Check returns nil exactly when the contract would take v's signature for
// payer's. Whether the channel can cover the amount is for the caller to see.
func (d Domain) Check(v Voucher, payer common.Address) error {
	return d.check(v.Signature, payer, v.hash())
}

// SignConsent signs, as the channel's payer, the hash of a statement made off
// the chain. A consent is never valid as a voucher, whatever the statement.
func (d Domain) SignConsent(key *ecdsa.PrivateKey, id ChannelID, statement [32]byte) ([65]byte, error) {
	return d.sign(key, hashWords(consentType, id, statement))
}

// CheckConsent returns nil if payer made sig with [Domain.SignConsent].
func (d Domain) CheckConsent(sig [65]byte, payer common.Address, id ChannelID, statement [32]byte) error {
	return d.check(sig, payer, hashWords(consentType, id, statement))
}

func (v Voucher) hash() [32]byte {
	return hashWords(voucherType, v.Channel, v.Amount.n.Bytes32(), v.KeyHash)
}

func (d Domain) digest(message [32]byte) []byte {
	chainID := NewWei(d.ChainID)
	separator := hashWords(domainType, domainName, domainVersion, chainID.n.Bytes32(), addressWord(d.Contract))
	return crypto.Keccak256([]byte{0x19, 0x01}, separator[:], message[:])
}

func (d Domain) sign(key *ecdsa.PrivateKey, message [32]byte) ([65]byte, error) {
	sig, err := crypto.Sign(d.digest(message), key)
	if err != nil {
		return [65]byte{}, fmt.Errorf("sign: %w", err)
	}
	sig[64] += recoveryOffset
	return [65]byte(sig), nil
}

func (d Domain) check(sig [65]byte, payer common.Address, message [32]byte) error {
	// Recovery alone would accept a high s, and recovery ids 2 and 3.
	sig[64] -= recoveryOffset
	r, s := new(big.Int).SetBytes(sig[:32]), new(big.Int).SetBytes(sig[32:64])
	if !crypto.ValidateSignatureValues(sig[64], r, s, true) {
		return fmt.Errorf("%w: it is not in canonical form", ErrBadSignature)
	}
	public, err := crypto.Ecrecover(d.digest(message), sig[:])
	if err != nil || common.BytesToAddress(crypto.Keccak256(public[1:])) != payer {
		return fmt.Errorf("%w: %s did not sign this for contract %s on chain %d", ErrBadSignature, payer, d.Contract, d.ChainID)
	}
	return nil
}

func hashText(s string) [32]byte { return crypto.Keccak256Hash([]byte(s)) }
