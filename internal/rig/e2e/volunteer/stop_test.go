package volunteer_test

import (
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
)

func TestSIGTERMFinishesTheRoundHandsOverAndClaims(t *testing.T) {
	t.Parallel()
	network := e2e.Devnet(t, "--executors", "0").Network
	volunteer := e2e.NewUser(t, network)
	serve, ready := volunteer.Serve("--rate", "1", "--slots", "2")
	kept := e2e.NewUser(t, network).Run(life(t, "--cycles", "100", "--keep-open")...).Paid

	requester := e2e.NewUser(t, network)
	job := requester.Start(life(t, "--cycles", "100000000000", "--round", "200000")...)
	job.Await("round")
	_, other := e2e.NewUser(t, network).Serve("--rate", "1")
	signal(t, serve, syscall.SIGTERM)

	// The reason shows that the requester was told, and did not wait for a timeout.
	if moved := job.Await("migrated"); moved.From != ready.Peer || !strings.Contains(moved.Reason, "shutting down") {
		t.Errorf("the job moved with %s", moved.Line)
	}
	if last := serve.Succeed(); last.Event != "stopped" {
		t.Errorf("serve ended with %s", last.Line)
	}
	if offers := string(requester.Run("offers").Line); strings.Contains(offers, ready.Peer) || !strings.Contains(offers, other.Peer) {
		t.Errorf("the offers are %s", offers)
	}

	// At 1 wei a cycle, a session earns its cycles only if its last round was paid for too.
	sessions := regexp.MustCompile(`session ended.* cycles=(\d+) earned=(\d+)`).FindAllStringSubmatch(serve.Stderr(), -1)
	var owed chain.Wei
	for _, session := range sessions {
		earned, err := chain.ParseWei(session[2])
		if owed = owed.Add(earned); err != nil || session[1] != session[2] {
			t.Errorf("a round went unpaid: %s", session[0])
		}
	}
	if e := report(volunteer).Earnings; !kept.Less(owed) || e.Claimed != owed || !e.Unclaimed.IsZero() || e.Channels != 0 {
		t.Errorf("it was owed %s, and ends with %+v", owed, e)
	}
}
