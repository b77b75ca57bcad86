package node

import (
	"context"
	"errors"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/status"
)

// A Channel is a payment channel, as this home's books have it.
type Channel struct {
	ID       chain.ChannelID
	Incoming bool           // this node is its payee
	Other    common.Address // the other party
	Executor peer.ID        // of an outgoing channel
	Status   chain.Status
	Closing  bool

	Deposit  chain.Wei
	Signed   chain.Wei // the highest voucher that could be claimed
	Unopened chain.Wei // the part of that for which no key has come
	Claimed  chain.Wei // what the chain has paid to the payee
	Expiry   time.Time // chain time from which the payer can take back the rest

	// Waiting is why [Node.Settle] left it open, or nil.
	Waiting error
}

func outgoing(ch market.Outgoing) Channel {
	return Channel{
		ID: ch.Channel.ID(), Other: ch.Channel.Payee, Executor: ch.Executor, Status: ch.Funding.Status, Closing: ch.Closing,
		Deposit: ch.Funding.Deposit, Signed: ch.Payer.Signed(), Unopened: ch.Payer.Signed().Sub(ch.Payer.Opened),
		Claimed: ch.Funding.Claimed, Expiry: ch.Funding.Expiry,
	}
}

func incoming(in market.Incoming) Channel {
	return Channel{
		ID: in.Channel.ID(), Incoming: true, Other: in.Channel.Payer, Status: in.Funding.Status, Closing: in.Closing,
		Deposit: in.Funding.Deposit, Signed: in.Last.Voucher.Amount.Max(in.Funding.Claimed),
		Claimed: in.Funding.Claimed, Expiry: in.Funding.Expiry,
	}
}

// Channels lists the home's channels on this network, after bringing the
// outgoing ones up to date with the chain. It sends nothing.
func (n *Node) Channels(ctx context.Context) ([]Channel, error) {
	network, client, err := n.dialChain(ctx)
	if err != nil {
		return nil, err
	}
	book := n.book(network)
	reader := market.Requester{Venue: market.Venue{Chain: client, Log: n.config.Log}, Book: book}
	if err := reader.Refresh(ctx); err != nil {
		return nil, err
	}
	paid, paidErr := book.AllOutgoing()
	earned, earnedErr := book.AllIncoming()
	var channels []Channel
	for _, ch := range paid {
		channels = append(channels, outgoing(ch))
	}
	for _, in := range earned {
		channels = append(channels, incoming(in))
	}
	return channels, errors.Join(paidErr, earnedErr)
}

// Elsewhere sums up the home's open channels on other networks and contracts,
// which [Node.Channels] and [Node.Settle] do not reach. It asks no chain.
func (n *Node) Elsewhere(ctx context.Context) ([]status.Elsewhere, error) {
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, err
	}
	return n.book(network).Elsewhere(time.Now())
}

// Settle closes or refunds every channel that can be, in both directions, and
// waits for the chain. It returns the channels that were not closed before, as
// they now stand.
func (n *Node) Settle(ctx context.Context) ([]Channel, error) {
	ctx = n.patiently(ctx)
	requester, err := n.requester(ctx)
	if err != nil {
		return nil, err
	}
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := n.fill(ctx); err != nil {
		return nil, err
	}
	if _, err := requester.Sender.Repair(ctx); err != nil && !errors.Is(err, chain.ErrNoGas) { // the closes may yet pay for it
		return nil, err
	}
	if err := reopenUndone(ctx, n.book(network), requester.Chain); err != nil {
		return nil, err
	}
	var channels []Channel
	earned, earnedErr := market.Collect(ctx, requester.Venue, n.book(network))
	for _, in := range earned {
		channels = append(channels, incoming(in))
	}
	settlements, paidErr := requester.Settle(ctx)
	for _, s := range settlements {
		ch := outgoing(s.Channel)
		ch.Waiting = s.Waiting
		channels = append(channels, ch)
	}
	return channels, errors.Join(earnedErr, paidErr, n.withdrawCredit(ctx, requester.Venue))
}

// withdrawCredit collects ether that the contract could not pay out, as when
// the account has been given code that refuses it.
func (n *Node) withdrawCredit(ctx context.Context, venue market.Venue) error {
	credit, err := venue.Chain.Credit(ctx, n.Address())
	if err != nil || credit.IsZero() {
		return err
	}
	return venue.Sender.Withdraw(ctx, n.Address())
}
