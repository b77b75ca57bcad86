package node

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/node/internal/detach"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/store"
)

// Detach is [Node.Run] in a process of its own, which outlives this one. It
// returns once the job has started; [Node.Wait] gives the rest of its events.
// The program must call [DetachedMain].
func (n *Node) Detach(ctx context.Context, job Job, events Events) (JobInfo, error) {
	return n.start(ctx, job, events, true)
}

// ResumeDetached is to [Node.Resume] what [Node.Detach] is to [Node.Run].
func (n *Node) ResumeDetached(ctx context.Context, id string, adjust func(*Options), events Events) (JobInfo, error) {
	return n.resume(ctx, id, adjust, events, true)
}

// A handover is all that a detached process is told.
type handover struct {
	Home, Job    string
	Network, Key []byte
	RPC          []string
	MDNS         bool
	Latency      time.Duration
}

// A takeover is its answer. With no Code, it has the job.
type takeover struct{ Code, Message string }

// handOver gives a job that is stored, and no longer locked, to a new process.
func (t *turn) handOver(ctx context.Context) (JobInfo, error) {
	n := t.node
	info, err := t.describe()
	if err != nil {
		return info, err
	}
	network, err := t.network.Encode()
	if err != nil {
		return info, err
	}
	reply, proceed, err := detach.Start[handover, takeover](ctx, n.config.Home, "job-"+t.ID, handover{
		Home: n.config.Home, Job: t.ID, Network: network, Key: crypto.FromECDSA(t.requester.Key),
		RPC: n.config.RPC, MDNS: n.config.MDNS, Latency: n.config.Latency,
	})
	if err != nil {
		return info, fmt.Errorf("detaching the job: %w", err)
	}
	defer proceed()
	if reply.Code != "" {
		return info, relayedError{reply.Code, reply.Message}
	}
	info.State = Running
	if t.events.Started != nil {
		t.events.Started(info)
	}
	return info, nil
}

// DetachedMain must come at the start of the main function, or TestMain, of a
// program that detaches jobs. Such a program starts itself to run each of them:
// in those processes DetachedMain never returns, and in any other it returns at once.
func DetachedMain() {
	if !detach.Requested() {
		return
	}
	signal.Ignore(syscall.SIGPIPE, syscall.SIGHUP)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	h, answer, err := detach.Receive[handover, takeover]()
	answered := false
	if err == nil {
		err = h.run(ctx, func(JobInfo) {
			answered = true
			answer(takeover{})
		})
	}
	stop()
	if err == nil {
		if !answered { // it had ended meanwhile
			answer(takeover{})
		}
		os.Exit(0)
	}
	if !answered { // or else the transcript has it
		answer(takeover{ErrorCode(err), err.Error()})
	}
	os.Exit(1)
}

func (h handover) run(ctx context.Context, started func(JobInfo)) (err error) {
	n, err := Open(Config{Home: h.Home, RPC: h.RPC, MDNS: h.MDNS, Latency: h.Latency})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, n.Close()) }()
	log := &scribe{store: n.store, job: h.Job}
	n.config.Log = slog.New(slog.NewTextHandler(writerFunc(func(line []byte) error {
		log.say(store.Remark{Kind: store.Notice, Text: strings.TrimSpace(string(line))})
		return nil
	}), &slog.HandlerOptions{Level: slog.LevelWarn}))
	if n.network, err = netfile.Parse(h.Network); err != nil {
		return err
	}
	if n.key, err = crypto.ToECDSA(h.Key); err != nil {
		return err
	}
	_, err = n.Resume(ctx, h.Job, nil, Events{Started: started})
	return err
}
