package jobs

import (
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/ethclient"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const acorn = "x = 7, y = 3, rule = B3/S23\nbo$3bo$2o2b3o!\n"

// shapes are round sizes and windows, which no result may depend on.
var shapes = [][]string{{}, {"--round", "97"}, {"--round", "7", "--window", "16"}, {"--window", "3"}, {"--round", "100000"}}

func TestSamplePatternsReachTheirPopulations(t *testing.T) {
	t.Parallel()
	dir, m := testenv.Shared(t, "life"), newMarket(t, 2)
	runs := 0
	for glob, want := range map[string][2]uint64{
		"r-pentomino*": {1103, 116}, "acorn.rle": {5206, 633}, "highlife-replicator.rle": {500, 136},
		"soup-50-torus.rle": {1000, 68}, "soup-50-plane.rle": {1000, 86},
	} {
		paths, _ := filepath.Glob(filepath.Join(dir, glob))
		for _, path := range paths {
			runs++
			args := append([]string{"run", "life", path, "--cycles", strconv.FormatUint(want[0], 10)}, shapes[runs%len(shapes)]...)
			if got := m.requester.Run(args...).Result; got.Generation != want[0] || got.Population != want[1] {
				t.Errorf("%v gave %+v, want population %d", args, got, want[1])
			}
		}
	}
	if runs < 14 {
		t.Errorf("found only %d samples", runs)
	}
}

func TestGollysPatternsEqualBgolly(t *testing.T) {
	t.Parallel()
	const dir = "/usr/share/golly/Patterns/Life"
	bgolly := testenv.Tool(t, "bgolly")
	if _, err := os.Stat(dir); err != nil {
		testenv.Missing(t, "Golly's patterns in "+dir)
	}
	m, ours, theirs := newMarket(t, 2), filepath.Join(t.TempDir(), "ours.rle"), filepath.Join(t.TempDir(), "theirs.rle")
	for i, name := range []string{
		"Breeders/breeder.lif", "Breeders/spacefiller.rle", "Methuselahs/rabbits.lif", "Methuselahs/iwona.rle",
		"Guns/period-52-glider-gun.rle", "Puffers/puffer-train.rle", "Rakes/weekender-distaff.rle.gz", "Oscillators/p138.rle",
		"Spaceships/corderships.rle", "Bounded-Grids/lightspeed-bubble.rle", "Bounded-Grids/pulsars-in-tube.rle", "Miscellaneous/die658.rle",
	} {
		path := filepath.Join(dir, name)
		m.requester.Run(append([]string{"run", "life", path, "--cycles", "700", "-o", ours}, shapes[i%len(shapes)]...)...)
		if out, err := exec.Command(bgolly, "-q", "-q", "-m", "700", "-o", theirs, path).CombinedOutput(); err != nil {
			t.Fatalf("bgolly %s: %v\n%s", name, err, out)
		}
		// Our first line keeps the position and generation, which bgolly leaves out.
		if _, cells, _ := strings.Cut(read(t, ours), "\n"); cells != read(t, theirs) {
			t.Errorf("%s differs from bgolly", name)
		}
	}
}

func TestAJobOutlivesItsExecutorAndPaysAtMostAWindowTwice(t *testing.T) {
	t.Parallel()
	const cycles, round, window = 5206, 2, 3
	m, dir := newMarket(t, 2), t.TempDir()
	args := []string{"run", "life", write(t, filepath.Join(dir, "acorn.rle"), []byte(acorn)), "--cycles", "5206", "-o"}
	job, victim := m.runAndKill(t, append(args, filepath.Join(dir, "market.rle"), "--round", "2", "--window", "3")...)
	if moved := job.Await("migrated"); moved.From != victim || moved.Reason == "" {
		t.Errorf("got %s", moved.Line)
	}
	done := job.Succeed()
	m.requester.Run(append(args, filepath.Join(dir, "local.rle"), "--local")...)
	if read(t, filepath.Join(dir, "market.rle")) != read(t, filepath.Join(dir, "local.rle")) || done.Result.Population != 633 {
		t.Error("the result differs from a local run")
	}
	if paid := done.Paid.Buys(chain.NewWei(rate)); paid < cycles || paid > cycles+round*window || done.Migrations != 1 || len(done.Executors) != 2 {
		t.Errorf("got %s", done.Line)
	}
}

func TestSettlingPaysTheExecutorExactly(t *testing.T) {
	t.Parallel()
	m := newMarket(t, 1)
	rpc, err := ethclient.Dial(m.devnet.RPC)
	if err != nil {
		t.Fatal(err)
	}
	defer rpc.Close()
	balance := func(account common.Address) *big.Int { return must(rpc.BalanceAt(t.Context(), account, nil))(t) }
	var payee common.Address
	for _, e := range m.executors {
		payee = e.ready.Address
	}
	want := balance(payee)

	m.requester.Run("run", "life", write(t, filepath.Join(t.TempDir(), "acorn.rle"), []byte(acorn)), "--cycles", "5206", "--round", "100", "--keep-open")
	if balance(m.devnet.Contract).Sign() == 0 {
		t.Error("a channel kept open holds nothing")
	}
	m.requester.Run("settle")

	want.Add(want, big.NewInt(5206*rate))
	for number := range must(rpc.BlockNumber(t.Context()))(t) {
		for _, tx := range must(rpc.BlockByNumber(t.Context(), new(big.Int).SetUint64(number+1)))(t).Transactions() {
			if must(types.Sender(types.LatestSignerForChainID(tx.ChainId()), tx))(t) == payee {
				receipt := must(rpc.TransactionReceipt(t.Context(), tx.Hash()))(t)
				want.Sub(want, new(big.Int).Mul(receipt.EffectiveGasPrice, new(big.Int).SetUint64(receipt.GasUsed)))
			}
		}
	}
	if got, left := balance(payee), balance(m.devnet.Contract); got.Cmp(want) != 0 || left.Sign() != 0 {
		t.Errorf("the executor has %s, want %s; the contract has %s", got, want, left)
	}
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}
