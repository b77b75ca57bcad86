package simulation

import (
	"bytes"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/chain"
)

var (
	payerKey  = crypto.ToECDSAUnsafe(bytes.Repeat([]byte{1}, 32))
	domain    = chain.Domain{ChainID: 1337, Contract: common.Address{1}}
	channel   = chain.Channel{Payer: crypto.PubkeyToAddress(payerKey.PublicKey), Payee: common.Address{2}}
	channelID = channel.ID()
)

// A notary remembers what the payer's key has signed. That stands in for
// secp256k1, one use of which costs as much as a whole schedule.
type notary struct {
	secp256k1 bool // give the rules real signatures
	signed    []*chain.Voucher
}

func (n *notary) sign(id chain.ChannelID, amount chain.Wei, keyHash [32]byte) (v chain.Voucher, err error) {
	v = chain.Voucher{Channel: id, Amount: amount, KeyHash: keyHash, Signature: [65]byte{1}}
	if n.secp256k1 {
		v, err = domain.Sign(payerKey, id, amount, keyHash)
	}
	n.signed = append(n.signed, &v)
	return v, err
}

func (n *notary) check(v chain.Voucher, payer common.Address) error {
	if n.secp256k1 {
		return domain.Check(v, payer)
	}
	if payer != channel.Payer || !n.genuine(&v) {
		return chain.ErrBadSignature
	}
	return nil
}

func (n *notary) genuine(v *chain.Voucher) bool {
	for i := len(n.signed) - 1; i >= 0; i-- {
		if *n.signed[i] == *v {
			return true
		}
	}
	return false
}
