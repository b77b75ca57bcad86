package ledger

import (
	"bytes"
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node"
)

func TestStandbyThatAStoppedJobLeavesIsNamed(t *testing.T) {
	r := newRig(t, 0)
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	Check(t, err)
	t.Cleanup(func() { log.Close() })
	warnings := slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelWarn})
	requester, err := node.Open(node.Config{Home: t.TempDir(), Network: r.network, Log: slog.New(warnings)})
	Check(t, err)
	t.Cleanup(func() { Check(t, requester.Close()) })
	for range 2 {
		r.serveWith(r.node(nil), func(c *node.ServeConfig) { c.Policy.Rate = chain.NewWei(1) })
	}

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

	text, err := os.ReadFile(log.Name())
	Check(t, err)
	if !strings.Contains(string(text), "a deposit stays locked") {
		t.Errorf("the warnings were %q", text)
	}
}
