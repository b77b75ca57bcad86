package devchain_test

import (
	"bufio"
	"fmt"
	"io"
	"math/big"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

var alice = common.Address{0xa1}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t testing.TB, config devchain.Config) (*devchain.Chain, *chain.Client) {
	t.Helper()
	dev, err := devchain.Start(config)
	check(t, err)
	t.Cleanup(func() { check(t, dev.Close()) })
	client, err := chain.Dial(t.Context(), chain.Config{RPC: dev.URL(), Domain: dev.Domain()})
	check(t, err)
	t.Cleanup(client.Close)
	return dev, client
}

func wantBalance(t *testing.T, client *chain.Client, account common.Address, want uint64) {
	t.Helper()
	if got, err := client.Balance(t.Context(), account); err != nil || got != chain.NewWei(want) {
		t.Fatalf("balance of %s = %v, %v; want %d wei", account, got, err, want)
	}
}

func TestEveryConcurrentGiftArrives(t *testing.T) {
	dev, client := start(t, devchain.Config{})
	var all sync.WaitGroup
	for range 100 {
		all.Go(func() {
			if err := dev.Fund(t.Context(), alice, chain.NewWei(1)); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	wantBalance(t, client, alice, 100)
}

func TestImpossibleGiftsAreRefusedAndBlockNothing(t *testing.T) {
	dev, client := start(t, devchain.Config{})
	if dev.Fund(t.Context(), alice, chain.WeiFromBig(new(big.Int).Lsh(big.NewInt(1), 250))) == nil {
		t.Error("gave away more than there is")
	}
	if dev.Fund(t.Context(), dev.Domain().Contract, chain.NewWei(1)) == nil {
		t.Error("a refused gift was reported as made")
	}
	check(t, dev.Fund(t.Context(), alice, chain.NewWei(1)))
	wantBalance(t, client, alice, 1)
}

func TestStoredChainSurvivesBeingKilled(t *testing.T) {
	const dirVariable = "AIRTNT_TEST_DEVCHAIN_DIR"
	if dir := os.Getenv(dirVariable); dir != "" {
		dev, _ := start(t, devchain.Config{Dir: dir})
		for range 5 {
			check(t, dev.Fund(t.Context(), alice, chain.NewWei(1)))
		}
		fmt.Println("funded")
		_, _ = io.Copy(io.Discard, os.Stdin) // until killed, or orphaned
		return
	}
	dir := t.TempDir()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), dirVariable+"="+dir)
	_, err := child.StdinPipe()
	check(t, err)
	out, err := child.StdoutPipe()
	check(t, err)
	child.Stderr = child.Stdout
	check(t, child.Start())
	if line, _ := bufio.NewReader(out).ReadString('\n'); line != "funded\n" {
		t.Fatalf("the chain's process printed %q", line)
	}
	if _, err := devchain.Start(devchain.Config{Dir: dir}); err == nil || !strings.Contains(err.Error(), "another dev chain") {
		t.Errorf("a second chain in the folder: %v", err)
	}
	check(t, child.Process.Kill())
	_ = child.Wait()

	for _, want := range []uint64{5, 6} { // after the kill, then after a clean stop
		dev, client := start(t, devchain.Config{Dir: dir})
		wantBalance(t, client, alice, want)
		check(t, dev.Fund(t.Context(), alice, chain.NewWei(1)))
		check(t, dev.Close())
	}
}

func TestAdvancedTimeStaysAdvanced(t *testing.T) {
	dev, client := start(t, devchain.Config{})
	before := client.LastNow()
	check(t, dev.AdvanceTime(time.Hour))
	check(t, dev.AdvanceTime(time.Hour))
	after, err := client.Now(t.Context())
	if gone := after.Sub(before); err != nil || gone < 2*time.Hour-time.Second || gone > 3*time.Hour {
		t.Fatalf("two advances of an hour took the chain on by %s, %v", gone, err)
	}
}

func TestReorganisingUndoesOnlyTheNewestBlocks(t *testing.T) {
	dev, client := start(t, devchain.Config{})
	for _, amount := range []uint64{1, 10, 100} {
		check(t, dev.Fund(t.Context(), alice, chain.NewWei(amount)))
	}
	check(t, dev.Reorganise(2))
	check(t, dev.Mine())
	wantBalance(t, client, alice, 1)
	if dev.Reorganise(1000) == nil {
		t.Error("undid more blocks than there are")
	}
}

func TestTimedBlocksCarryTransactions(t *testing.T) {
	dev, client := start(t, devchain.Config{BlockTime: 20 * time.Millisecond})
	key, err := crypto.GenerateKey()
	check(t, err)
	sender := chain.NewSender(client, key, new(chain.MemoryJournal), nil)
	check(t, dev.Fund(t.Context(), sender.Address(), chain.NewWei(1e9)))
	check(t, sender.Transfer(t.Context(), alice, chain.NewWei(3)))
	wantBalance(t, client, alice, 3)
}

func TestOnlyPublicMethodsAndLoopbackNamesAreServed(t *testing.T) {
	dev, _ := start(t, devchain.Config{})
	for _, c := range []struct{ host, method, want string }{
		{"localhost:1", "web3_clientVersion", "airtnt"},
		{"127.0.0.1", "net_version", "1337"},
		{"127.0.0.1", "admin_nodeInfo", "does not exist"},
		{"127.0.0.1", "debug_setHead", "does not exist"},
		{"rebound.example", "eth_chainId", "only to a loopback address"},
	} {
		body := fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":%q}`, c.method)
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, dev.URL(), strings.NewReader(body))
		check(t, err)
		request.Host = c.host
		request.Header.Set("Content-Type", "application/json")
		response, err := http.DefaultClient.Do(request)
		check(t, err)
		answer, err := io.ReadAll(response.Body)
		response.Body.Close()
		if err != nil || !strings.Contains(string(answer), c.want) {
			t.Errorf("%s for host %s: %s, %v; want %q", c.method, c.host, answer, err, c.want)
		}
	}
}

func TestClosedChainRefusesWork(t *testing.T) {
	dev, _ := start(t, devchain.Config{})
	check(t, dev.Close())
	if dev.Mine() == nil || dev.Fund(t.Context(), alice, chain.NewWei(1)) == nil {
		t.Error("a closed chain mined a block")
	}
}

func BenchmarkStart(b *testing.B) {
	for b.Loop() {
		dev, err := devchain.Start(devchain.Config{})
		check(b, err)
		check(b, dev.Close())
	}
}

func BenchmarkOpenChannel(b *testing.B) {
	dev, client := start(b, devchain.Config{})
	key, err := crypto.GenerateKey()
	check(b, err)
	sender := chain.NewSender(client, key, new(chain.MemoryJournal), nil)
	check(b, dev.Fund(b.Context(), sender.Address(), chain.NewWei(1e18)))
	for b.Loop() {
		check(b, sender.Open(b.Context(), chain.NewChannel(sender.Address(), alice), chain.NewWei(1), client.LastNow().Add(time.Hour)))
	}
}
