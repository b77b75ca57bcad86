package jobs

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/textimage"
)

const examples = "github.com/airtnt/airtnt/examples/"

func TestOwnProgramGivesTheLocalBytesAfterLosingAnExecutor(t *testing.T) {
	t.Parallel()
	m, dir := newMarket(t, 3), t.TempDir()
	args := []string{"run", guestbuild.Build(t, examples+"collatz"), "--input", write(t, filepath.Join(dir, "last"), []byte("100000")), "-o"}
	job, _ := m.runAndKill(t, append(args, filepath.Join(dir, "market"), "--round", "50", "--window", "1")...)
	done := job.Succeed()
	m.requester.Run(append(args, filepath.Join(dir, "local"), "--local")...)
	got := read(t, filepath.Join(dir, "market"))
	if got != read(t, filepath.Join(dir, "local")) || !strings.HasSuffix(got, "77031 takes 350 steps\n") || done.Migrations != 1 {
		t.Errorf("got %s and\n%s", done.Line, got)
	}
}

func TestAModuleIsSentOnlyToAnExecutorThatLacksIt(t *testing.T) {
	t.Parallel()
	m, module := newMarket(t, 1), guestbuild.Build(t, examples+"collatz")
	var first, second struct {
		Sent int `json:"bytes_sent"`
	}
	_ = json.Unmarshal(m.requester.Run("run", module, "--cycles", "10").Line, &first)
	_ = json.Unmarshal(m.requester.Run("run", module, "--cycles", "10").Line, &second)
	if size := len(read(t, module)); first.Sent < size/8 || second.Sent == 0 || second.Sent > 2000 {
		t.Errorf("sent %d and then %d bytes for a module of %d", first.Sent, second.Sent, size)
	}
}

func TestMapFinishesTheRestWhenAFileFailsAndAnExecutorIsLost(t *testing.T) {
	t.Parallel()
	const each = 150
	m, dir := newMarket(t, 3), t.TempDir()
	for i := range each { // the same names in two folders
		write(t, filepath.Join(dir, "a", fmt.Sprint(i)), fmt.Appendf(nil, "%d", 1_000_000_000_000+i))
		write(t, filepath.Join(dir, "b", fmt.Sprint(i)), fmt.Appendf(nil, "%d", i))
	}
	bad := write(t, filepath.Join(dir, "b", "words"), []byte("twelve"))
	args := []string{"map", guestbuild.Build(t, examples+"factor"), filepath.Join(dir, "a"), filepath.Join(dir, "b"), "-o"}
	job, victim := m.runAndKill(t, append(args, filepath.Join(dir, "market"), "--parallel", "3", "--round", "1", "--window", "8")...)
	if status := job.Status(); status != 1 || !strings.Contains(job.Stderr(), bad+` failed with status 1: factor: "twelve"`) {
		t.Errorf("ended with status %d", status)
	}
	events := job.Events()
	if done := events[len(events)-1]; done.Event != "done" || done.Result.Files != 2*each+1 || done.Result.Failed != 1 || len(done.Executors) < 2 {
		t.Errorf("got %s", done.Line)
	}
	if i := slices.IndexFunc(events, func(e e2e.Event) bool { return e.Event == "migrated" }); i >= 0 && events[i].From != victim {
		t.Errorf("got %s", events[i].Line)
	}
	if status := m.requester.Start(append(args, filepath.Join(dir, "local"), "--local")...).Status(); status != 1 {
		t.Errorf("the local run ended with status %d", status)
	}
	got := tree(t, filepath.Join(dir, "market"))
	if !maps.Equal(got, tree(t, filepath.Join(dir, "local"))) || len(got) != 2*each || got["b/12.out"] != "12: 2 2 3\n" {
		t.Errorf("got %d files, which are not the local ones", len(got))
	}
}

func TestAThousandImagesAreReadWithSmallResults(t *testing.T) {
	t.Parallel()
	const images = 1000
	m, dir, size := newMarket(t, 3), t.TempDir(), 0
	for i := range images {
		png, _ := textimage.Line(uint64(i))
		write(t, filepath.Join(dir, "in", fmt.Sprintf("%d.png", i)), png)
		size += len(png)
	}
	write(t, filepath.Join(dir, "in", "notes.txt"), []byte("not a picture"))
	args := []string{"run", "ocr", filepath.Join(dir, "in"), "-o"}
	job, _ := m.runAndKill(t, append(args, filepath.Join(dir, "market"), "--parallel", "3", "--round", "20")...)
	if moved := job.Await("migrated"); moved.Reason == "" {
		t.Errorf("got %s", moved.Line)
	}
	done := job.Succeed()
	m.requester.Run(append(args, filepath.Join(dir, "local"), "--local")...)
	if got := tree(t, filepath.Join(dir, "market")); len(got) != images || !maps.Equal(got, tree(t, filepath.Join(dir, "local"))) {
		t.Errorf("got %d files, which are not the local ones", len(got))
	}
	// What comes back is the text, however many images are still waiting in the enclave.
	var traffic struct {
		Received int `json:"bytes_received"`
	}
	if err := json.Unmarshal(done.Line, &traffic); err != nil || traffic.Received > size/10 {
		t.Errorf("received %d bytes for %d bytes of images: %v", traffic.Received, size, err)
	}
}

func TestAProgramThatNeverReturnsStopsWhenEachExecutorHasSaidSo(t *testing.T) {
	t.Parallel()
	m, dir := newMarket(t, 2, "--round-timeout", "1s"), t.TempDir()
	job := m.requester.Start("run", write(t, filepath.Join(dir, "hang.wasm"), benchguest.Hang()))
	if failed := job.Await("error"); job.Status() != 1 || strings.Count(failed.Message, "round timed out") != 2 {
		t.Errorf("got %s", failed.Line)
	}
	var settled struct {
		Channels []struct{ State, Claimed string }
	}
	m.requester.Run("settle")
	if err := json.Unmarshal(m.requester.Run("channels").Line, &settled); err != nil || fmt.Sprint(settled) != "{[{closed 0} {closed 0}]}" {
		t.Errorf("the channels are %v: %v", settled, err)
	}
	for peer := range m.executors { // each has a fresh enclave
		m.requester.Run("run", write(t, filepath.Join(dir, "count.wasm"), benchguest.Counter()), "--cycles", "5", "--executor", peer)
	}
}

func TestAFileThatHangsItsCommandFailsAlone(t *testing.T) {
	t.Parallel()
	// Spins if its input is not empty.
	module := guestbuild.Assemble(t, `(module
		(import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
		(memory (export "memory") 1) (data (i32.const 0) "\10\00\00\00\01\00\00\00")
		(func (export "_start")
			(drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 8)))
			(loop $spin (br_if $spin (i32.load (i32.const 8))))))`)
	m, dir := newMarket(t, 2, "--round-timeout", "2s"), t.TempDir()
	for i := range 12 {
		write(t, filepath.Join(dir, "in", fmt.Sprintf("%02d", i)), nil)
	}
	hangs := write(t, filepath.Join(dir, "in", "07"), []byte("x"))
	job := m.requester.Start("map", write(t, filepath.Join(dir, "spin.wasm"), module), filepath.Join(dir, "in"), "-o", filepath.Join(dir, "out"), "--timeout", "1s")
	if done := job.Await("done"); job.Status() != 1 || done.Result.Failed != 1 || !strings.Contains(job.Stderr(), hangs+" failed with status 124") {
		t.Errorf("got %s", done.Line)
	}
	if results, _ := os.ReadDir(filepath.Join(dir, "out")); len(results) != 11 {
		t.Errorf("%d files have results", len(results))
	}
}
