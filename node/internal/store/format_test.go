package store

import (
	"bytes"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// Each folder testdata/formatN has the two homes of a Life job as the command
// left them, with keys that are worthless. The requester was killed between
// storing a voucher and sending it.
//
// Once a format is released its folder never changes. To add the current one:
//
//	go test ./node/internal/store -run TestHomeOfEveryFormat -record
var record = flag.Bool("record", false, "write the homes of the current format to testdata")

const (
	glider    = "x = 3, y = 3\nbo$2bo$3o!\n" // which has five cells in every generation
	lifeRate  = 1000
	sampleID  = "sample"
	killPoint = 10 // the write of the third voucher
)

var (
	sampleSuspect = market.Suspect{Failures: 2, Until: time.Unix(1<<33, 0)}
	sampleMinute  = time.Unix(1<<33, 0).Truncate(time.Minute)
)

func homesOf(format int) string { return filepath.Join("testdata", fmt.Sprint("format", format)) }

func openHome(t *testing.T, dir string, network *netfile.File) (*Book, *wallet.Wallet) {
	w := must(wallet.Open(dir))
	return openBook(t, dir).Book(network.Domain(), network.Instance, w.Address()), w
}

func TestHomeOfEveryFormatOpensWhole(t *testing.T) {
	if *record {
		recordHomes(t, homesOf(len(migrations)))
	}
	for format := 1; format <= len(migrations); format++ {
		dir := t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(homesOf(format))))
		network := must(netfile.Load(t.Context(), filepath.Join(dir, "network.toml")))
		requester, w := openHome(t, filepath.Join(dir, "requester"), network)
		executor, _ := openHome(t, filepath.Join(dir, "executor"), network)
		same(t, "tables", tables(t, requester), tables(t, openBook(t, t.TempDir())))
		checkTrade(t, requester, executor, network, must(peer.IDFromPrivateKey(must(wallet.PeerKey(executor.dir)))))
		checkJournal(t, requester, network, w)
		checkSampleJob(t, requester, sampleJobIn(format, sampleID), []byte("module"), []byte("state"))
		same(t, "suspects", must(requester.Suspects()), map[peer.ID]market.Suspect{"p": sampleSuspect})
		same(t, "history", must(requester.EarnedDuring(sampleMinute, time.Minute, 1)), []chain.Wei{wei(7)})
	}
}

// tables shows a change of schema that came with no migration.
func tables(t *testing.T, b *Book) (columns string) {
	check(t, b.read(func(t tx) error {
		return t.row(`SELECT group_concat(s.name || '.' || c.name || ' ' || c.type, ', ' ORDER BY s.name, c.name)
			FROM sqlite_schema s, pragma_table_info(s.name) c`).Scan(&columns)
	}))
	return columns
}

// checkTrade finishes the exchange that was cut off, from the two sides' records alone.
func checkTrade(t *testing.T, b, other *Book, network *netfile.File, executor peer.ID) {
	job := must(b.Jobs(""))[0]
	out := must(b.Outgoing(must(b.Unsettled())[0].Channel.ID()))
	in, _, err := other.Incoming(out.Channel.ID())
	check(t, err)
	if !b.Owns(&job) || job.Ended || job.Cycles != 100 || out.Job != job.ID || out.Executor != executor || out.Payer.Unopened == nil || len(in.Unpaid) == 0 {
		t.Fatalf("the homes have\n%+v\n%+v\n%+v", job, out, in)
	}
	done := job.Progress.Done.Count()
	same(t, "last payment", in.Last.Voucher.Amount, wei(done*lifeRate))
	check(t, network.Domain().Check(in.Last.Voucher, in.Channel.Payer))

	payee := chain.Payee{Channel: in.Channel, Funding: in.Funding, Last: in.Last}
	for _, unpaid := range in.Unpaid {
		payee.Computed(unpaid.Debt)
	}
	payment := must(payee.Accept(*out.Payer.Unopened, in.Funding.Expiry.Add(-time.Hour), network.Domain().Check))
	same(t, "spent", must(b.Spent(job.ID)), must(out.Payer.Open(payment.Key)).Opened)
	for _, unpaid := range in.Unpaid[len(out.Rounds):] {
		check(t, out.Keys.Verify(out.Terms, unpaid.Round))
	}

	state := bulkOf(t, b, job.ID).State
	for _, result := range must(out.Keys.Open(out.Rounds, payment.Key)) {
		state, done = must(enclave.Apply(state, result.Diff)), done+result.Done
	}
	if s := must(pattern.Summarize(state)); s.Generation != done || s.Population != 5 || payment.Voucher.Amount != wei(done*lifeRate) {
		t.Errorf("after %d cycles for %s, the state is %+v", done, payment.Voucher.Amount, s)
	}
}

// checkJournal has a sender read its own part, for which it needs only a chain's id and head.
func checkJournal(t *testing.T, b *Book, network *netfile.File, w *wallet.Wallet) {
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body bytes.Buffer
		result := fmt.Sprintf(`{"hash": %q}`, common.MaxHash)
		if must(body.ReadFrom(r.Body)); strings.Contains(body.String(), "eth_chainId") {
			result = fmt.Sprintf(`"%#x"`, network.ChainID)
		}
		fmt.Fprintf(w, `{"jsonrpc": "2.0", "id": 1, "result": %s}`, result)
	}))
	defer endpoint.Close()
	client := must(chain.Dial(t.Context(), chain.Config{RPC: endpoint.URL}))
	defer client.Close()
	if err := chain.NewSender(client, must(w.Key(nil)), b, nil).Flush(t.Context()); err != nil || len(journal(b)) == 0 {
		t.Errorf("the journal has %d bytes: %v", len(journal(b)), err)
	}
}

func TestOnlyAJobFromTheReleaseTakesNoWindowToMeanOne(t *testing.T) {
	b, job := openBook(t, t.TempDir()), sampleJob(sampleID)
	job.Options.Window = 0
	check(t, b.CreateJob(job, Bulk{}, nil))
	same(t, "today's window", must(b.Jobs(sampleID))[0].Options.Window, 0)
	check(t, b.write(func(t tx) error { return t.exec("UPDATE jobs SET spec = json_remove(spec, '$.timed')") }))
	same(t, "the release's window", must(b.Jobs(sampleID))[0].Options.Window, 1)
}
