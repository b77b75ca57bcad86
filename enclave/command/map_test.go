package command_test

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

func batchOf(t testing.TB, p program.Program, spec command.Spec, timeout time.Duration) program.Batch {
	t.Helper()
	setup, err := command.Setup(spec, timeout)
	check(t, err)
	batch, err := p.Map(setup, imageOf(t, spec.Dirs))
	check(t, err)
	t.Cleanup(batch.Close)
	return batch
}

// outcomeOf runs an item, and takes it up from a checkpoint after every so many steps.
func outcomeOf(t testing.TB, batch program.Batch, data []byte, every int) program.Outcome {
	t.Helper()
	item, err := batch.Start(data)
	for steps := 1; ; steps++ {
		check(t, err)
		var outcome *program.Outcome
		if outcome, err = item.Step(); outcome != nil {
			defer item.Close()
			return *outcome
		}
		if err == nil && steps%every == 0 {
			var checkpoint bytes.Buffer
			check(t, item.Checkpoint(&checkpoint))
			item.Close()
			item, err = batch.Resume(&checkpoint, checkpoint.Len())
		}
	}
}

const never = math.MaxInt

func TestItemReachesItsCommand(t *testing.T) {
	p, ref := loadC(t, program.Map, "tool"), files{"r": "R"}.at(".")
	for _, c := range []struct {
		script string
		item   []byte
		want   string
	}{
		{"cat - cat r list .", command.FileItem("a.txt", []byte("text")), "textR. .. r "},
		{"echo {} cat {} cat -", command.FileItem("sub/a b.txt", []byte("text")), "/item/a b.txttext"},
		{"put {}", command.FileItem("tmp", nil), "[Read-only file system]"},
		{"cat -", command.LineItem("a line"), "a line\n"},
		{"echo -n={}+{}", command.LineItem("a {}"), "-n=a {}+a {}"},
		{"cat /tmp/x put /tmp/x", command.LineItem(""), "[No such file or directory]"},
	} {
		batch, item := batchOf(t, p, tool(c.script, ref), time.Minute), bytes.Clone(c.item)
		for range 2 { // the first leaves no trace
			if o := outcomeOf(t, batch, item, never); string(o.Output) != c.want || o.Status != 0 || len(o.Files) > 0 || !bytes.Equal(item, c.item) {
				t.Errorf("%s: got %q, %+v", c.script, o.Output, o)
			}
		}
	}
	for want, line := range map[string]string{"zero byte": "a\x00b", "limit of 512 KiB": strings.Repeat("x", 300<<10)} {
		if _, err := batchOf(t, p, tool("echo {}{}"), time.Minute).Start(command.LineItem(line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOutcomeHasStderrAndFilesWhateverTheEnding(t *testing.T) {
	p := loadC(t, program.Map, "tool")
	for script, want := range map[string]program.Outcome{
		"exit 0":            {},
		"exit 2":            {Status: 2, Detail: "err"},
		"trap -":            {Status: 134, Detail: "unreachable"},
		"spin 100000":       {Status: 124, Detail: "it took more than 50ms by its own clock: raise --timeout\nerr"},
		"sleep 1 echo late": {Status: 124, Detail: "--timeout"},
	} {
		o := outcomeOf(t, batchOf(t, p, tool("echo out say err put /out/x "+script), 50*time.Millisecond), command.LineItem(""), 20)
		if o.Status != want.Status || !strings.Contains(o.Detail, want.Detail) || string(o.Output) != "out" || string(o.Stderr) != "err" {
			t.Errorf("%s: got %+v", script, o)
		}
		result, err := command.ReadResult(o.Files)
		check(t, err)
		wantFiles(t, result.Files, files{"x": "new"})
	}
}

func TestOutcomeKeepsWithinItsLimit(t *testing.T) {
	p := loadC(t, program.Map, "tool")
	for script, want := range map[string]string{
		"shout 5 flood 64":        "",
		"flood 64 echo x":         "its output passed the limit of 64 MiB",
		"flood 32 fill 32":        "its output and the files in /out passed the limit of 64 MiB",
		"say < shout 70 say last": "",
	} {
		o := outcomeOf(t, batchOf(t, p, tool(script), time.Minute), command.LineItem(""), never)
		if size := len(o.Output) + len(o.Stderr) + len(o.Files); o.Detail != want || size > program.MaxOutput {
			t.Errorf("%s: got %d bytes, and %q", script, size, o.Detail)
		}
		if strings.HasPrefix(script, "say") && (o.Stderr[0] != '<' || !bytes.HasSuffix(o.Stderr, []byte("last"))) {
			t.Error("a long stderr lost its start or its end")
		}
	}
}

func TestCheckpointsDoNotChangeAnOutcome(t *testing.T) {
	spec := command.Spec{Args: []string{"churn", "1"}, Dirs: []command.Folder{files{"a": "image"}.at("/in")}}
	batch, item := batchOf(t, loadC(t, program.Map, "churn"), spec, time.Minute), command.FileItem("a", []byte("the item's bytes"))
	want := outcomeOf(t, batch, item, never)
	if want.Status != 3 || len(want.Files) == 0 || len(want.Stderr) == 0 {
		t.Fatalf("got status %d: %s", want.Status, want.Detail)
	}
	for _, every := range []int{1, 7} {
		if got := outcomeOf(t, batch, item, every); !reflect.DeepEqual(got, want) {
			t.Errorf("a checkpoint after every %d steps changes the outcome", every)
		}
	}
}

// bothKinds returns a function for each kind that runs one item.
func bothKinds(t testing.TB, module []byte, args ...string) (released, metered func() program.Outcome) {
	p, err := wasm.Load(program.Identify(program.WASI, module), module)
	check(t, err)
	t.Cleanup(p.Release)
	batch := batchOf(t, load(t, program.Map, module), command.Spec{Args: append([]string{"command"}, args...)}, time.Minute)
	item := []byte("360\n")
	return func() program.Outcome { return p.Pure(args, item) },
		func() program.Outcome { return outcomeOf(t, batch, command.FileItem("a", item), never) }
}

// One job's items may be shared among executors of both kinds.
func TestItemHasTheClockAndChanceOfKindWASI(t *testing.T) {
	released, metered := bothKinds(t, readFile(t, guestbuild.Build(t, "enclave/command/testdata/paths")))
	if want, got := released().Output, metered().Output; !bytes.Equal(got, want) || !bytes.HasPrefix(got, []byte("946684800")) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func BenchmarkShortItem(b *testing.B) {
	loadC(b, program.Map, "tool")
	for language, module := range map[string][]byte{"C": builtC["tool"], "Go": readFile(b, guestbuild.Build(b, "examples/factor"))} {
		released, metered := bothKinds(b, module, "cat", "")
		b.Run(language, func(b *testing.B) {
			var took [2]time.Duration
			for b.Loop() {
				for i, run := range []func() program.Outcome{released, metered} {
					began := time.Now()
					run()
					took[i] += time.Since(began)
				}
			}
			b.ReportMetric(float64(took[1])/float64(took[0]), "×wasi")
		})
	}
}
