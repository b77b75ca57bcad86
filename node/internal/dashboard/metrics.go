package dashboard

import (
	"math/big"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/status"
	"github.com/airtnt/airtnt/protocol"
)

func serveMetrics(w http.ResponseWriter, request *http.Request, r status.Report) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(prometheus.CollectorFunc(func(out chan<- prometheus.Metric) { metrics(out).collect(r) }))
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, request)
}

type metrics chan<- prometheus.Metric

// collect takes every label from a fixed list, so that no peer can add a series.
func (m metrics) collect(r status.Report) {
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	e := r.Executor
	m.add(gauge, "healthy", "1 if the executor can be found and can claim.", flag(r.Healthy), nil)
	m.add(gauge, "info", "Which executor this is.", 1, prometheus.Labels{
		"peer": e.Peer.String(), "address": r.Address.String(), "attestation": string(e.Attestation),
	})
	m.add(gauge, "start_time_seconds", "When it started, in Unix time.", float64(e.Started.Unix()), nil)
	for _, kind := range status.Reachabilities() {
		m.add(gauge, "reachability", "1 for the way in which it can be reached.", flag(kind == e.Reachability), prometheus.Labels{"kind": kind})
	}
	m.add(gauge, "peers", "Peers connected.", float64(e.Peers), nil)
	m.add(gauge, "executors_seen", "Other executors whose offers were heard lately.", float64(e.Seen), nil)

	m.add(gauge, "slots", "Sessions that it can serve at once.", float64(e.Slots), nil)
	m.add(gauge, "free_slots", "Slots that are free.", float64(e.FreeSlots), nil)
	m.add(gauge, "sessions", "Sessions under way.", float64(len(e.Sessions)), nil)
	m.add(counter, "sessions_total", "Sessions begun.", float64(e.Served), nil)
	m.add(counter, "rounds_total", "Rounds computed.", float64(e.Rounds), nil)
	m.add(counter, "cycles_total", "Cycles computed.", float64(e.Cycles), nil)
	m.add(counter, "enclave_seconds_total", "Time that enclaves spent computing.", e.EnclaveSeconds, nil)
	for code := protocol.Busy; code <= protocol.Unavailable; code++ {
		m.add(counter, "refusals_total", "Requests refused.", float64(e.Refusals[code.String()]), prometheus.Labels{"reason": code.String()})
	}

	m.add(counter, "claimed_wei_total", "Earnings claimed, over all runs.", wei(r.Earnings.Claimed), nil)
	m.add(gauge, "unclaimed_wei", "Earnings held as vouchers.", wei(r.Earnings.Unclaimed), nil)
	m.add(gauge, "paid_out_wei", "Earnings sent on to the payout address, over all runs.", wei(r.Earnings.PaidOut), nil)
	m.add(gauge, "gas_wei", "Burned by claims, payouts and the wallet's upkeep, over all runs.", wei(r.Earnings.Gas), nil)
	m.add(gauge, "profit_wei", "Earnings claimed, less gas.", profit(r.Earnings.Profit), nil)
	if e.PayoutIn != nil {
		m.add(gauge, "payout_in_wei", "Still to be claimed before the next payout.", wei(*e.PayoutIn), nil)
	}
	m.add(gauge, "open_channels", "Channels that are open to it.", float64(r.Earnings.Channels), nil)
	if expiry := r.Earnings.NextExpiry; !expiry.IsZero() {
		m.add(gauge, "next_expiry_timestamp_seconds", "The first expiry of a channel that owes something, in chain time.", float64(expiry.Unix()), nil)
	}
	m.add(gauge, "chain_up", "1 if the chain's endpoint answers.", flag(e.Chain.Error == ""), nil)
	if e.Chain.Error == "" {
		m.add(gauge, "balance_wei", "The wallet's ether, which pays for gas.", wei(e.Chain.Balance), nil)
		m.add(gauge, "claim_cost_wei", "The gas cost of one claim.", wei(e.Chain.ClaimCost), nil)
	}
}

func (m metrics) add(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
	m <- prometheus.MustNewConstMetric(prometheus.NewDesc("airtnt_"+name, help, nil, labels), kind, value)
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func profit(p status.Profit) float64 {
	if p.Loss {
		return -wei(p.Amount)
	}
	return wei(p.Amount)
}

// wei rounds an amount, since Prometheus has only floats.
func wei(w chain.Wei) float64 {
	f, _ := new(big.Float).SetInt(w.Big()).Float64()
	return f
}
