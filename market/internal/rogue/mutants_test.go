package rogue

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A mutation takes a check out of a file of the market.
type mutation struct{ file, check, without string }

// The rogues are worth only what they find. Each mutant is built with a hole
// that a requester could have, and the usual seeds must find it.
func TestRoguesFindAHoleThatIsPutBack(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the tests again for each hole")
	}
	for name, hole := range map[string]struct {
		mutations []mutation
		found     []string // any one
	}{
		"rounds shown on Resume are not audited": {
			[]mutation{{"requester/recovery.go", "ch := unpaid.channel\n",
				"ch := unpaid.channel; ch.Audit.Window, ch.Audit.Round, ch.Audit.Credit = 256, 1<<62, chain.MaxDeposit\n"}},
			[]string{"it paid for a round of", "one voucher covers", "its offer comes to at most"},
		},
		"any halt is worth a top-up": {
			[]mutation{
				{"requester/deposit.go", "have.Less(rate.Add(fee))", "have.Less(rate.Mul(tariff.OpenEnded).Min(t.ledger.view().purse.Left()))"},
				{"tariff/gas.go", "g.Owed >= SpareTransactions+lanes", "false"},
			},
			[]string{"transactions at"},
		},
		"a voucher covers all the rounds that wait": {
			[]mutation{{"tariff/lead.go", "if !a.Timed {", "if true {"}},
			[]string{"beyond one round"},
		},
		"each session has an allowance for gas": {
			[]mutation{{"tariff/audit.go", ".Sub(a.Premium)", ""}},
			[]string{"its offer comes to at most"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			out, err := exec.Command("go", "test", "-vet=off", "-overlay", overlay(t, hole.mutations), "-run", "RogueExecutors", ".", "-seeds", "2000").CombinedOutput()
			for _, finding := range hole.found {
				if i := strings.Index(string(out), finding); err != nil && i >= 0 {
					t.Log(strings.SplitN(string(out), "\n", 3)[1])
					return
				}
			}
			t.Errorf("it was not found: %v\n%s", err, out)
		})
	}
}

// overlay returns the file by which the go command builds with mutations.
func overlay(t *testing.T, mutations []mutation) string {
	dir, replace := t.TempDir(), map[string]string{}
	for _, m := range mutations {
		path, mutant := must(filepath.Abs(filepath.Join("..", m.file))), filepath.Join(dir, filepath.Base(m.file))
		source := string(must(os.ReadFile(path)))
		if strings.Count(source, m.check) != 1 {
			t.Fatalf("%s no longer has %q once", m.file, m.check)
		}
		must(0, os.WriteFile(mutant, []byte(strings.Replace(source, m.check, m.without, 1)), 0o600))
		replace[path] = mutant
	}
	path := filepath.Join(dir, "overlay.json")
	must(0, os.WriteFile(path, must(json.Marshal(struct{ Replace map[string]string }{replace})), 0o600))
	return path
}
