package chain_test

import (
	"errors"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/math"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/signer/core/apitypes"
)

func TestSignaturesAreThoseOfAnEIP712Wallet(t *testing.T) {
	key, domain := newWalletKey(t), chain.Domain{ChainID: 10, Contract: common.Address{0xcc}}
	id, hash := chain.ChannelID{1}, [32]byte{2}
	voucher, err := domain.Sign(key, id, chain.MaxDeposit, hash)
	noError(t, err)
	consent, err := domain.SignConsent(key, id, hash)
	noError(t, err)

	typed := apitypes.TypedData{
		Domain: apitypes.TypedDataDomain{Name: "Airtnt", Version: "1", ChainId: math.NewHexOrDecimal256(10), VerifyingContract: domain.Contract.Hex()},
		Types: apitypes.Types{
			"EIP712Domain": {
				{Name: "name", Type: "string"}, {Name: "version", Type: "string"},
				{Name: "chainId", Type: "uint256"}, {Name: "verifyingContract", Type: "address"},
			},
			"Voucher": {{Name: "channel", Type: "bytes32"}, {Name: "amount", Type: "uint256"}, {Name: "keyHash", Type: "bytes32"}},
			"Consent": {{Name: "channel", Type: "bytes32"}, {Name: "statement", Type: "bytes32"}},
		},
	}
	for name, c := range map[string]struct {
		got     [65]byte
		message apitypes.TypedDataMessage
	}{
		"Voucher": {voucher.Signature, apitypes.TypedDataMessage{"channel": id[:], "amount": chain.MaxDeposit.Big(), "keyHash": hash[:]}},
		"Consent": {consent, apitypes.TypedDataMessage{"channel": id[:], "statement": hash[:]}},
	} {
		typed.PrimaryType, typed.Message = name, c.message
		digest, _, err := apitypes.TypedDataAndHash(typed)
		noError(t, err)
		want, err := crypto.Sign(digest, key)
		noError(t, err)
		if want[64] += 27; c.got != [65]byte(want) {
			t.Errorf("%s is signed %x, and by a wallet %x", name, c.got, want)
		}
	}
}

func TestConsentIsGoodForOneStatementOnly(t *testing.T) {
	key, domain := newWalletKey(t), chain.Domain{ChainID: 1}
	signer, id, statement := crypto.PubkeyToAddress(key.PublicKey), chain.ChannelID{1}, [32]byte{2}
	sig, err := domain.SignConsent(key, id, statement)
	noError(t, err)
	noError(t, domain.CheckConsent(sig, signer, id, statement))
	for name, err := range map[string]error{
		"another payer":     domain.CheckConsent(sig, common.Address{}, id, statement),
		"another channel":   domain.CheckConsent(sig, signer, chain.ChannelID{}, statement),
		"another statement": domain.CheckConsent(sig, signer, id, [32]byte{}),
		"another chain":     chain.Domain{ChainID: 2}.CheckConsent(sig, signer, id, statement),
		"a voucher":         domain.Check(chain.Voucher{Channel: id, KeyHash: statement, Signature: sig}, signer),
	} {
		if !errors.Is(err, chain.ErrBadSignature) {
			t.Errorf("for %s: %v", name, err)
		}
	}
}

func BenchmarkCheckVoucher(b *testing.B) {
	key, domain := newWalletKey(b), chain.Domain{ChainID: 1}
	signer := crypto.PubkeyToAddress(key.PublicKey)
	v, err := domain.Sign(key, chain.ChannelID{}, chain.NewWei(1), [32]byte{})
	noError(b, err)
	for b.Loop() {
		noError(b, domain.Check(v, signer))
	}
}
