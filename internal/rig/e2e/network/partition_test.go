package network

import (
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/netns"
)

func TestPartitionInMidJobEndsInMigration(t *testing.T) {
	w := newWorld(t, (*netns.Lab).Internet)
	// Distance makes the job last for many seconds on the cheaper executor,
	// however fast the machine is. That one is also the only bootstrap peer.
	server, device := w.DistantHost(100*time.Millisecond), w.Host()
	first := w.serveAsBootstrap(server, "--public", "--rate", "1000gwei")
	second := w.serve(w.Host(), "--public", "--rate", "1000000gwei")

	job := startLife(w.user(device), "--round", "10", "--window", "1", "--budget", "2 ETH")
	job.Await("round")
	server.Partition()

	if moved := job.Await("migrated"); moved.From != first || moved.Reason == "" {
		t.Errorf("want a move from %s, with a reason: %s", first, moved.Line)
	}
	done := finishLife(t, job, first, second)
	if afresh := chain.NewWei(1e15).Mul(1103); done.Migrations != 1 || !done.Paid.Less(afresh) {
		t.Errorf("want one migration that kept the rounds already bought: %s", done.Line)
	}
}
