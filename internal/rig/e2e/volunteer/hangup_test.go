package volunteer_test

import (
	"os"
	ossignal "os/signal"
	"strings"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func TestSIGHUPStopsEitherSideInGoodOrder(t *testing.T) {
	t.Parallel()
	// If the tests themselves run under nohup, a handler keeps their children from inheriting that.
	ossignal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	network := e2e.Devnet(t, "--executors", "0").Network
	volunteer := e2e.NewUser(t, network)
	serve, _ := volunteer.Serve("--rate", "1")
	job := e2e.NewUser(t, network).Start(life(t, "--cycles", "100000000000", "--round", "1000")...)
	first := job.Await("round")

	signal(t, job, syscall.SIGHUP)
	if end := job.Await("error"); job.Status() != 1 || end.Message != "interrupted" || !strings.Contains(end.Advice, "resume "+first.Job) {
		t.Errorf("the job ended with status %d and %s", job.Status(), end.Line)
	}
	signal(t, serve, syscall.SIGHUP)
	if last := serve.Succeed(); last.Event != "stopped" {
		t.Errorf("serve ended with %s", last.Line)
	}
	if e := report(volunteer).Earnings; e.Claimed.Less(first.Paid) || !e.Unclaimed.IsZero() || e.Channels != 0 {
		t.Errorf("it was owed at least %s, and ends with %+v", first.Paid, e)
	}
}

func TestAnExecutorUnderNohupOutlivesSIGHUP(t *testing.T) {
	t.Parallel()
	network := e2e.Devnet(t, "--executors", "0").Network
	volunteer := e2e.NewUser(t, network)
	volunteer.Command = append([]string{testenv.Tool(t, "nohup")}, volunteer.Command...)
	serve, ready := volunteer.Serve()
	signal(t, serve, syscall.SIGHUP)
	if done := e2e.NewUser(t, network).Run(life(t, "--cycles", "100", "--executor", ready.Peer)...); done.Cycles != 100 {
		t.Errorf("the job ended with %s", done.Line)
	}
}
