package store

import (
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/status"
)

// Elsewhere sums up the open channels that the store has on networks other than this book's.
func (b *Book) Elsewhere(now time.Time) (found []status.Elsewhere, err error) {
	var networks []string
	err = b.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			networks = append(networks, "")
			return rows.Scan(&networks[len(networks)-1])
		}, `SELECT network FROM outgoing WHERE NOT settled AND record ->> 'status' = ?1 AND network != ?2
			UNION SELECT network FROM incoming WHERE status = ?1 AND network != ?2`, chain.Open, b.network)
	})
	for i := 0; err == nil && i < len(networks); i++ {
		var e status.Elsewhere
		// A test chain that was replaced is gone for good, and is not brought up for ever.
		if e, err = (&Book{Store: b.Store, network: networks[i]}).sumUp(); e.Instance == "" || now.Before(e.Expiry) {
			found = append(found, e)
		}
	}
	return found, err
}

func (b *Book) sumUp() (e status.Elsewhere, err error) {
	id, rest, _ := strings.Cut(b.network, ":")
	parts := strings.Split(rest, "/")
	if e.ChainID, err = strconv.ParseUint(id, 10, 64); err != nil || len(parts) < 3 {
		return e, fmt.Errorf("%w: the network %q", errDamaged, b.network)
	}
	e.Instance, e.Contract = strings.Join(parts[:len(parts)-2], "/"), common.HexToAddress(parts[len(parts)-2])
	count := func(f chain.Funding) {
		if e.Channels++; f.Expiry.After(e.Expiry) {
			e.Expiry = f.Expiry.UTC()
		}
	}
	paid, err := b.Unsettled()
	if err != nil {
		return e, err
	}
	for _, ch := range paid {
		if ch.Funding.Status == chain.Open {
			count(ch.Funding)
			e.Deposits = e.Deposits.Add(ch.Funding.Deposit.Sub(ch.Payer.Signed()))
		}
	}
	earned, err := b.Uncollected()
	for _, in := range earned {
		count(in.Funding)
		e.Unclaimed = e.Unclaimed.Add(in.Last.Voucher.Amount.Sub(in.Funding.Claimed))
	}
	return e, err
}
