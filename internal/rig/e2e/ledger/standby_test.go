package ledger

import (
	"bytes"
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node"
)

// warned returns a requester among so many executors, and a way to read its warnings.
func warned(t *testing.T, r *rig, executors int) (*node.Node, func() string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	Check(t, err)
	t.Cleanup(func() { log.Close() })
	warnings := slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelWarn})
	requester, err := node.Open(node.Config{Home: t.TempDir(), Network: r.network, Log: slog.New(warnings)})
	Check(t, err)
	t.Cleanup(func() { Check(t, requester.Close()) })
	for range executors {
		r.serveWith(r.node(nil), func(c *node.ServeConfig) { c.Policy.Rate = chain.NewWei(1) })
	}
	return requester, func() string {
		text, err := os.ReadFile(log.Name())
		Check(t, err)
		return string(text)
	}
}

func TestStandbyThatAStoppedJobLeavesIsNamed(t *testing.T) {
	r := newRig(t, 0)
	requester, warnings := warned(t, r, 2)
	job := life(1e9)
	job.Options.Standby = true
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan struct{})
	t.Cleanup(func() { <-ended })
	go func() {
		defer close(ended)
		_, _ = requester.Run(ctx, job, node.Events{Output: new(bytes.Buffer)}) // it is stopped
	}()
	Eventually(t, "both channels", func() bool { return r.Channels(t, requester.Address()) == 2 })
	stop()
	<-ended

	if text := warnings(); !strings.Contains(text, "a deposit stays locked") {
		t.Errorf("the warnings were %q", text)
	}
}

func TestConfirmedJobKeepsOneStandbyAndGivesItBackQuietly(t *testing.T) {
	r := newRig(t, 0)
	requester, warnings := warned(t, r, 4)
	job := life(500)
	job.Options.Standby, job.Options.Confirm, job.Options.Round = true, true, 1
	_, err := requester.Run(t.Context(), job, node.Events{Output: new(bytes.Buffer), Round: func(peer.ID, uint64, chain.Wei) {
		if r.Channels(t, requester.Address()) < 3 {
			time.Sleep(50 * time.Millisecond) // so that the job outlasts the search for a standby
		}
	}})
	Check(t, err)
	Eventually(t, "every close", func() bool { return r.Held(t).IsZero() })
	if channels, text := r.Channels(t, requester.Address()), warnings(); channels != 3 || strings.Contains(text, "stays locked") {
		t.Errorf("it opened %d channels, and warned %q", channels, text)
	}
}
