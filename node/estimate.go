package node

import (
	"context"
	"fmt"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// An Estimate is what a job would take, if it were started now.
type Estimate = market.Estimate

// Estimate is a dry run of [Node.Run]. It checks the job and gathers offers, but
// it spends, stores and writes nothing, and needs no budget or passphrase. Of
// events it gives only Notice and Underfunded.
func (n *Node) Estimate(ctx context.Context, job Job, events Events) (Estimate, error) {
	p, err := job.plan(n.config.Home)
	if err != nil {
		return Estimate{}, err
	}
	defer p.arena.Free()
	network, client, err := n.dialChain(ctx)
	if err == nil {
		err = defaultChecks(&p.Options, network)
	}
	if err != nil {
		return Estimate{}, err
	}
	events.notice(p.notices...)
	// A key serves here only to name the job's files, and nobody is told their name.
	key, err := crypto.GenerateKey()
	if err != nil {
		return Estimate{}, err
	}
	q := &market.Requester{Key: key, Book: n.book(network), Own: wallet.KnownPeer(n.config.Home)}
	q.Venue = n.venue(network, client)
	if q.Host, q.Discovery, err = n.joinAsRequester(ctx); err != nil {
		return Estimate{}, err
	}
	balance, err := n.fill(ctx)
	if err != nil {
		return Estimate{}, err
	}
	estimate, err := q.Estimate(ctx, &p.Job.Job, p.work(itemSource{}, nil, events), n.Address())
	if need := estimate.Least.Add(estimate.Gas); err == nil && balance.Less(need) {
		events.notice(fmt.Sprintf("The wallet holds %s, and the job needs at least %s with its gas.", gwei.Brief(balance), gwei.Enough(need)))
	}
	return estimate, err
}

// underfunded tells of a budget that cannot buy all of a job's cycles.
func (e Events) underfunded(needs, budget chain.Wei) error {
	if e.Underfunded != nil {
		return e.Underfunded(needs, budget)
	}
	e.notice(fmt.Sprintf("The budget is %s, and all the job's cycles would take at least %s.", gwei.Brief(budget), gwei.Enough(needs)))
	return nil
}
