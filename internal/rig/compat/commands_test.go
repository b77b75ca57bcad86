package compat

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// withEnclaveOf starts an executor whose enclave is another version's binary.
func withEnclaveOf(t *testing.T, host, inside version, network string) {
	host.user(t, network).Serve("--rate", rate.Big().String(), "--enclave-command", "env AIRTNT_SIMULATED_ENCLAVE=1 "+inside.command)
}

func TestReleasedHostDrivesTodaysEnclave(t *testing.T) {
	t.Parallel()
	network := e2e.Devnet(t, "--executors=0").Network
	withEnclaveOf(t, release(t), today(t), network)
	wantOnlyPlainKinds(t, network)
}

func TestTodaysHostDrivesAReleasedEnclave(t *testing.T) {
	t.Parallel()
	network := e2e.Devnet(t, "--executors=0").Network
	withEnclaveOf(t, today(t), release(t), network)
	wantOnlyPlainKinds(t, network)
}

// wantOnlyPlainKinds requires that what was released runs, with a notice, and
// that what is new passes the network's one executor over at no cost.
func wantOnlyPlainKinds(t *testing.T, network string) {
	v := today(t)
	requester, factor := v.user(t, network), guestbuild.Build(t, "examples/factor")
	number := write(t, t.TempDir(), "number", []byte("12"))
	for _, args := range [][]string{
		{"run", factor, "--input", number},
		{"map", factor, number, "--env", "A=1", "-o", filepath.Join(t.TempDir(), "out")},
	} {
		if failed := requester.Start(args...).Await("error"); !strings.Contains(failed.Message, "does not run") {
			t.Errorf("%s: got %s", args[0], failed.Line)
		}
	}
	if channels := requester.Run("channels"); strings.Contains(string(channels.Line), "deposit") {
		t.Errorf("got %s", channels.Line)
	}
	for _, j := range v.jobs(t) {
		if j.name != "sdk" && j.name != "map" {
			continue
		}
		dir := t.TempDir()
		job := requester.Start(j.into(dir, "--wait=2m")...)
		if job.Succeed(); strings.Count(job.Stderr(), "unsealed") != 1 {
			t.Errorf("%s said: %s", j.name, job.Stderr())
		}
		j.check(t, dir, v)
	}
}
