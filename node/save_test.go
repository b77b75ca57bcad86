package node

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
)

// stopAt runs a job until it has bought so many cycles.
func (b *buyer) stopAt(job Job, cycles uint64) JobInfo {
	b.t.Helper()
	job.Options.Budget = cost(cycles)
	info, err := b.try(job)
	if !errors.Is(err, market.ErrBudget) {
		b.t.Fatalf("got %v", err)
	}
	return info
}

func contentOf(path ...string) string { return string(must(os.ReadFile(filepath.Join(path...)))) }

func TestSavedLifeIsTheLastGenerationPaidFor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, path := w.buyer(t), filepath.Join(t.TempDir(), "saved.rle")
	id := b.stopAt(lifeJob(100), 30).ID
	wantEqual(t, "the generation", must(b.Save(id, path, Events{})).Generation, 30)
	b.output.WriteString(contentOf(path))
	b.wantResult(lifeJob(30))

	must(b.Resume(t.Context(), id, func(o *Options) { o.Budget = ether }, b.events()))
	b.wantResult(lifeJob(100))
	if _, err := b.Save(id, path, Events{}); !errors.Is(err, ErrInput) {
		t.Errorf("saving a job that has ended gave %v", err)
	}
}

func TestSavingACommandGivesItsFilesAndTouchesNoneThatItUses(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, out, saved := w.buyer(t), t.TempDir(), filepath.Join(t.TempDir(), "saved")
	job := toolJob(t, program.Command, "write:/out/early=1", "work:100", "write:/out/late=2")
	job.OutDir = &Dir{Host: out, Guest: "/out"}
	id := b.stopAt(job, 200).ID
	must(b.Save(id, saved, Events{}))
	wantEqual(t, "the file", contentOf(saved, "early"), "1")
	wantEqual(t, "files", len(must(os.ReadDir(saved))), 1)

	link := filepath.Join(t.TempDir(), "link")
	check(t, os.Symlink(out, link))
	for _, path := range []string{out, filepath.Join(link, "inner"), b.Home(), filepath.Dir(b.Home())} {
		if _, err := b.Save(id, path, Events{}); !errors.Is(err, ErrInput) {
			t.Errorf("saving to %s gave %v", path, err)
		}
	}
	wantEqual(t, "files in its own folder", len(must(os.ReadDir(out))), 0)
}

func TestSavingACheckedJobGivesWhatIsHeldBackWithAWarning(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, saved := w.buyer(t), filepath.Join(t.TempDir(), "saved")
	job := toolJob(t, program.Command, "say:first", "work:100")
	job.Options.Check = 0.01
	var s transcript
	must(b.Save(b.stopAt(job, 200).ID, saved, s.events()))
	wantEqual(t, "the output", contentOf(saved), "first\n")
	wantText(t, s.notices, "may yet be found wrong")
}

func TestRetryRunsOnlyTheItemsThatFailed(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, in := w.buyer(t), t.TempDir()
	job := toolJob(t, program.WASI, "{}")
	job.Lines, job.Output, job.Timeout = []string{"say:a", "work:20", "say:c", "exit:3"}, in, 50*time.Millisecond
	first := b.stopAt(job, 1)
	if err := b.Retry(first.ID, 0); !errors.Is(err, ErrInput) {
		t.Errorf("retrying a job that has not ended gave %v", err)
	}
	first = must(b.Resume(t.Context(), first.ID, func(o *Options) { o.Budget = ether }, Events{}))
	wantEqual(t, "failures", first.Failed, 2)

	var ran []string
	check(t, b.Retry(first.ID, DefaultTimeout))
	check(t, b.Retry(first.ID, 0)) // as after a resume that could not start
	info := must(b.Resume(t.Context(), first.ID, nil, Events{Item: func(path string, _ program.Outcome) error {
		ran = append(ran, path)
		return nil
	}}))
	wantEqual(t, "items", strings.Join(ran, ", "), "line 2, line 4")
	wantEqual(t, "paid", info.Paid, first.Paid.Add(cost(2)))
	wantEqual(t, "totals", [3]uint64{info.Target, info.Cycles, info.Failed}, [3]uint64{4, 4, 1})
	wantEqual(t, "results", len(must(filepath.Glob(filepath.Join(in, "*.out")))), 3)
}
