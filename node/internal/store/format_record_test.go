package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/crashpoint"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/node/internal/netfile"
)

// recordHomes has the command make the homes that [TestHomeOfEveryFormatOpensWhole] reads.
func recordHomes(t *testing.T, to string) {
	var location string
	dir := t.TempDir()
	user := func(name string) *e2e.User {
		return &e2e.User{T: t, Command: []string{e2e.Build(t, nil, "-tags", "crashpoints")}, Home: filepath.Join(dir, name), Network: location}
	}
	location = user("devnet").Start("devnet", "--executors", "0").Await("ready").Network
	requester, executor, input := user("requester"), user("executor"), filepath.Join(dir, "glider.rle")
	check(t, os.WriteFile(input, []byte(glider), 0o600))
	check(t, os.WriteFile(filepath.Join(dir, "network.toml"), must(os.ReadFile(location)), 0o600))
	serve, _ := executor.Serve("--rate", fmt.Sprint(lifeRate))
	requester.Env = []string{fmt.Sprint(crashpoint.Variable, "=", crashpoint.After, " ", killPoint)}
	if requester.Start("run", "life", input, "--cycles", "100", "--round", "4", "--window", "4").Status() != -1 {
		t.Fatal("the job was not killed")
	}

	network := must(netfile.Load(t.Context(), location))
	b, _ := openHome(t, requester.Home, network)
	other, _ := openHome(t, executor.Home, network)
	id := must(b.Unsettled())[0].Channel.ID()
	for limit := time.Now().Add(time.Minute); time.Now().Before(limit); time.Sleep(10 * time.Millisecond) {
		if in, _, _ := other.Incoming(id); len(in.Unpaid) > 0 {
			break
		}
	}
	check(t, serve.Kill())
	serve.Status()
	storeSampleJob(t, b, sampleID, []byte("module"), []byte("state"))
	check(t, errors.Join(b.Judge("p", sampleSuspect), b.NoteEarned(sampleMinute, wei(7)), b.Close(), other.Close()))
	for _, name := range []string{
		"network.toml", "requester/store.db", "requester/wallet.json", "executor/store.db", "executor/wallet.json", "executor/peer.json",
	} {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(to, name)), 0o755))
		check(t, os.WriteFile(filepath.Join(to, name), must(os.ReadFile(filepath.Join(dir, name))), 0o644))
	}
}
