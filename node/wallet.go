package node

import (
	"context"
	"errors"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// Address returns the account that pays for jobs and earns from them.
func (n *Node) Address() common.Address { return n.wallet.Address() }

// Encrypted reports whether the wallet's key needs a passphrase.
func (n *Node) Encrypted() bool { return n.wallet.Encrypted() }

// Balance returns the wallet's ether. On a network with a faucet, a wallet
// that is nearly empty fills itself first.
func (n *Node) Balance(ctx context.Context) (chain.Wei, error) { return n.fill(ctx) }

// Send sends ether, and waits until the chain confirms it.
func (n *Node) Send(ctx context.Context, to common.Address, amount chain.Wei) error {
	if to == (common.Address{}) || amount.IsZero() {
		return badInput("ether needs an address other than zero to go to, and an amount above zero")
	}
	venue, _, err := n.chainVenue(ctx)
	if err != nil {
		return err
	}
	return venue.Sender.Transfer(ctx, to, amount)
}

// ExportKey returns the wallet's key as an Ethereum keystore file.
func (n *Node) ExportKey(passphrase string) ([]byte, error) {
	key, err := n.unlockKey()
	if err != nil {
		return nil, err
	}
	return wallet.Encrypt(key, passphrase)
}

// SetPassphrase encrypts the wallet's key anew, or with "" stores it plain.
// Like ImportKey, it must not overlap any other call.
func (n *Node) SetPassphrase(passphrase string) error {
	key, err := n.unlockKey()
	if err == nil {
		_, err = n.wallet.Replace(key, passphrase)
	}
	return err
}

// ImportKey makes the key in an Ethereum keystore file the wallet's. It stays
// encrypted with the same passphrase if encrypted is true. The old key is kept
// in the home, at the path returned.
func (n *Node) ImportKey(keystore []byte, passphrase string, encrypted bool) (kept string, err error) {
	key, err := wallet.Decrypt(keystore, passphrase)
	if err != nil {
		return "", inputError{err}
	}
	if crypto.PubkeyToAddress(key.PublicKey) != n.Address() {
		unlock, err := n.store.Lock(serveLock)
		if errors.Is(err, market.ErrLocked) {
			return "", errors.New("an executor is running from this home: stop it first")
		}
		if err != nil {
			return "", err
		}
		defer unlock()
		if open, err := n.store.HasOpenChannels(n.Address()); err != nil || open {
			return "", errors.Join(err, errors.New("the present wallet has open channels: settle them first, or use another home"))
		}
	}
	if !encrypted {
		passphrase = ""
	}
	if kept, err = n.wallet.Replace(key, passphrase); err != nil {
		return "", err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.key, n.sender = key, nil
	return kept, nil
}
