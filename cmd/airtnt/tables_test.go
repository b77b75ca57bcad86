//go:build !edge

package main

import (
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

func TestReportsFit80ColumnsAndHaveOneUnit(t *testing.T) {
	id, err := peer.Decode("12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA")
	if err != nil {
		t.Fatal(err)
	}
	name, now := strings.Repeat("語", 21), time.Now()
	for _, w := range []chain.Wei{{}, chain.NewWei(1234), chain.NewWei(1234567891234567891), chain.WeiFromBytes(common.MaxHash[:])} {
		var out strings.Builder
		a := &app{stdout: &out}
		report := status.Report{
			Earnings: status.Earnings{Claimed: w, Gas: w, Unclaimed: w, PaidOut: w, Profit: status.Profit{Amount: w, Loss: true}},
			Executor: &status.Executor{Payout: &common.MaxAddress, PayoutIn: &w, Sessions: []status.Session{{Program: "life", Cycles: 1e9, Earned: w}}},
		}
		e := report.Executor
		e.Peer, e.Name, e.Attestation = id, name, attest.Simulated
		e.Rate, e.Price, e.Chain.Balance, e.Chain.ClaimCost = w, w, w, w
		report.Assess()
		out.WriteString(describeStatus(report) + "\n")
		job := node.JobInfo{
			ID: "3fa85f64", Program: program.Life, Label: name + " " + name, State: node.Done, Cycles: 1e9, Target: 1e12, Paid: w, Fees: w, Gas: w, Lost: w,
			Created: now, Executors: []peer.ID{id}, Caught: []peer.ID{id}, Failures: []node.Failure{{Detail: strings.Repeat("no such file ", 20)}},
		}
		for _, err := range []error{
			a.printOffers([]node.Offer{{Peer: id, Name: name, Rate: w, Price: w, Fee: w, Slots: 256, FreeSlots: 256, Attestation: attest.Simulated, RTT: 123456789}}),
			a.describeJob(job),
			a.printChannels(channelsEvent{Channels: []channelEntry{newChannelEntry(node.Channel{Deposit: w, Signed: w, Claimed: w, Expiry: now})}}),
		} {
			if err != nil {
				t.Fatal(err)
			}
		}
		if wide := wideLines(out.String()); wide != nil || strings.Contains(out.String(), " wei") || strings.Contains(out.String(), "ETH") {
			t.Errorf("%q are too wide, or there is a second unit, in\n%s", wide, out.String())
		}
	}
}
