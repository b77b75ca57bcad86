package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestPublishingReplacesOnlyTheExperimentsThatWereRun(t *testing.T) {
	docs := t.TempDir()
	page := filepath.Join(docs, "performance.md")
	if err := os.WriteFile(page, []byte("<!-- bench: targets -->\n<!-- end -->\n<!-- bench: native -->\n<!-- end -->\nthe end\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	publish := func(r Report, rows ...string) error {
		for _, row := range rows {
			r.Targets = append(r.Targets, Target{Experiment: row[:1], What: "row-" + row, Verdict: Met})
		}
		results := t.TempDir()
		if _, err := r.Save(results); err != nil {
			t.Fatal(err)
		}
		return exec.Command("sh", "publish.sh", results, docs).Run()
	}
	one := samples{1}
	if err := publish(Report{comparisons: []comparison{{"row-native", one, one, one, one, one}}}, "a1", "b1", "b2", "c1"); err != nil {
		t.Fatal(err)
	}
	if err := publish(Report{}, "d1", "b3"); err != nil {
		t.Fatal(err)
	}
	if publish(Report{Shrink: 10}, "a2") == nil {
		t.Error("it published a quick run")
	}
	text, err := os.ReadFile(page)
	got := strings.Join(regexp.MustCompile(`row-\w+|Experiment|Measured on|the end`).FindAllString(string(text), -1), " ")
	if err != nil || got != "Measured on Experiment row-a1 row-b3 row-c1 row-d1 Measured on row-native the end" {
		t.Errorf("%v, and the page is\n%s", err, text)
	}
}
