package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/term"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
)

type estimateEvent struct {
	Executors   []peer.ID  `json:"executors"`
	Cost        *chain.Wei `json:"cost,omitempty"`
	LeastCost   chain.Wei  `json:"least_cost"`
	Rate        chain.Wei  `json:"rate"`
	CostPerHour chain.Wei  `json:"cost_per_hour"`
	Fees        chain.Wei  `json:"fees"`
	Gas         chain.Wei  `json:"gas"`
	Deposit     chain.Wei  `json:"deposit"`
}

type underfundedEvent struct {
	Job    string    `json:"job,omitempty"`
	Needs  chain.Wei `json:"needs"`
	Budget chain.Wei `json:"budget"`
}

func (estimateEvent) name() string    { return "estimate" }
func (underfundedEvent) name() string { return "underfunded" }

func (r *reporter) dryRun(n *node.Node, job node.Job) error {
	events := r.events()
	events.Underfunded = func(needs, budget chain.Wei) error {
		r.tellUnderfunded(needs, budget)
		return nil
	}
	capped := job.Program.NeedsModule() && !job.Program.Pure() && job.Cycles > 0
	e, err := n.Estimate(r.ctx, job, events)
	if err != nil {
		return err
	}
	if r.json {
		event := estimateEvent{e.Executors, nil, e.Least, e.Rate, e.PerHour, e.Fees, e.Gas, e.Deposit}
		if e.Exact {
			event.Cost = &e.Least
		}
		r.emit(event)
		return nil
	}
	r.note("This is a dry run: nothing is spent.")
	var rows [][]string
	for _, executor := range e.Executors {
		rows = append(rows, []string{"Executor", executor.String()})
	}
	cost, rate := gwei.Brief(e.Least), gwei.Brief(e.Rate)+" a cycle"
	if e.Least == e.Fees {
		cost = "unknown: the job runs until it finishes"
	} else if !e.Exact {
		cost = "at least " + cost
	}
	if capped {
		cost += ", if it runs all its cycles"
	}
	if !e.PerHour.IsZero() {
		rate += ", or " + gwei.Brief(e.PerHour) + " an hour if that is more"
	}
	return r.table(append(rows, [][]string{
		{"Cost", cost}, {"Rate", rate}, {"Fees", gwei.Brief(e.Fees) + ", part of the cost"},
		{"Gas", "about " + gwei.Brief(e.Gas) + ", beside the cost"}, {"Deposit", gwei.Brief(e.Deposit) + "; what is not spent comes back"},
	}...))
}

func (r *reporter) tellUnderfunded(needs, budget chain.Wei) {
	if r.json {
		r.emit(underfundedEvent{r.job.ID, needs, budget})
	}
	r.say("The budget is %s, and all the job's cycles would take at least %s.", gwei.Brief(budget), gwei.Enough(needs))
}

// underfunded warns, and asks a person if there is one.
func (r *reporter) underfunded(needs, budget chain.Wei) error {
	r.tellUnderfunded(needs, budget)
	if r.json {
		return nil
	}
	keys, release := r.keyboard()
	if keys == nil {
		return nil
	}
	defer release()
	fmt.Fprint(r.stderr, "Spend it anyway, and stop part-way? [y/N] ")
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(keys).ReadString('\n') // no answer is no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case word := <-answer:
		if word == "y" || word == "yes" {
			return nil
		}
		return tooSmall{}
	case <-r.ctx.Done():
		return context.Cause(r.ctx)
	}
}

// keyboard returns where a person's answer can be read, or nil. That is stdin,
// or the terminal itself if stdin brings the job its input.
func (a *app) keyboard() (keys *os.File, release func()) {
	if stderr, ok := a.stderr.(*os.File); !ok || !term.IsTerminal(int(stderr.Fd())) {
		return nil, nil
	}
	keys, release = os.Stdin, func() {}
	if stdinIsData() {
		terminal, err := os.OpenFile(terminalPath, os.O_RDWR, 0)
		if err != nil {
			return nil, nil
		}
		keys, release = terminal, func() { _ = terminal.Close() }
	}
	if !term.IsTerminal(int(keys.Fd())) || !inForeground(keys) {
		release()
		return nil, nil
	}
	return keys, release
}

// tooSmall is how a person's no stops a job.
type tooSmall struct{}

func (tooSmall) Error() string { return "the budget is too small, so no more of it was spent" }
func (tooSmall) Unwrap() error { return market.ErrBudget }
