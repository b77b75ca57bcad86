package command_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
)

// tool returns the arguments of testdata/tool.c. "-" stands for an empty one.
func tool(script string, dirs ...command.Folder) command.Spec {
	args := strings.Fields("tool " + script)
	for i := range args {
		if args[i] == "-" {
			args[i] = ""
		}
	}
	return command.Spec{Args: args, Dirs: dirs}
}

func outDir(guest string, content files) *command.Folder {
	folder := content.at(guest)
	return &folder
}

func TestAnySplitWithMovesEqualsAnUnbrokenRun(t *testing.T) {
	p := loadC(t, program.Command, "churn")
	for seed := range uint64(12) {
		spec := command.Spec{Args: []string{"churn", fmt.Sprint(seed)}, Seed: [32]byte{byte(seed)}}
		spec.Dirs = []command.Folder{files{"a": strings.Repeat("image", 3000), "b/c": ""}.at("/in")}
		end := finishSplit(t, seed, 40, 20, func() *job { return start(t, p, spec, "the command's input", outDir("/out", files{"a": "sent"})) })
		if end.Status != 3 || strings.Count(end.stdout, "\n") != 1500 || strings.Count(end.stdout, " 0 ") < 500 {
			t.Errorf("seed %d: status %d, %s, %.200s", seed, end.Status, end.Trap, end.stdout)
		}
	}
}

func TestCommandSeesItsOwnFoldersAndNoOthers(t *testing.T) {
	p, src := loadC(t, program.Command, "tool"), files{"a": "A", "sub/b": "B"}
	const readOnly, absent = "[Read-only file system]", "[No such file or directory]"
	for _, c := range []struct {
		dir, out, script, stdout string
		files                    files
	}{
		{"src", "results", "cat src/a cat /src/sub/../a cat ./results/old put results/x", "AAO", files{"old": "O", "x": "new"}},
		{"src", "/out", "list . list src", ". .. dev out src tmp . .. a sub ", nil},
		{"src", "/out", "put src/a put src/x remove src/a put x", strings.Repeat(readOnly, 4), nil},
		{"src", "/out", "cat /etc/passwd cat ../../etc/passwd cat /proc/self/environ", strings.Repeat(absent, 3), nil},
		{"src", "/out", "put /tmp/x cat /tmp/x put /dev/null cat /dev/null remove /out/old", "new", files{}},
		{"src", "/out", "open -", "[No file descriptors available]", nil},
		{".", "results", "list . cat a put /tmp/x put results/old put x", ". .. a results sub A" + readOnly, files{"old": "new"}},
		{".", "sub/out", "list sub cat sub/b cat sub/out/old", ". .. b out BO", nil},
		{"src", ".", "put x put /tmp/y list . remove src", ". .. old src x [Resource busy]", files{"old": "O", "x": "new"}},
		{"../data", "/tmp/job/out", "cat ../data/a put /tmp/job/y put /tmp/job/out/x", "A", files{"old": "O", "x": "new"}},
	} {
		end := start(t, p, tool(c.script, src.at(c.dir)), "", outDir(c.out, files{"old": "O"})).finish()
		if end.stdout != c.stdout || end.Status != 0 {
			t.Errorf("%s and %s, %s: got %q, status %d", c.dir, c.out, c.script, end.stdout, end.Status)
		}
		if c.files == nil {
			c.files = files{"old": "O"}
		}
		wantFiles(t, end.Files, c.files)
	}
}

func TestTmpIsWritableBesideTheUsersOwn(t *testing.T) {
	p, own := loadC(t, program.Command, "tool"), files{"tmp/a": "A", "dev/b": "B"}
	end := start(t, p, tool("put /tmp/x list . list tmp cat tmp/a cat dev/b remove tmp/a put tmp/a", own.at(".")), "", nil).finish()
	if want := ". .. dev tmp . .. a x AB" + strings.Repeat("[Read-only file system]", 2); end.stdout != want {
		t.Errorf("got %q, want %q", end.stdout, want)
	}
	end = start(t, p, tool("put /tmp/x remove tmp/a"), "", outDir(".", own)).finish()
	wantFiles(t, end.Files, files{"tmp/x": "new", "dev/b": "B"})
}

func TestClockAndChanceComeFromTheSpec(t *testing.T) {
	p, spec := loadC(t, program.Command, "tool"), tool("env HOME cat - date - sleep 3600 date - spin 1500 date - random -")
	spec.Env, spec.Start = []string{"HOME=/a=b"}, time.Unix(2_000_000_000, 0)
	first := start(t, p, spec, " input ", nil).finish().stdout
	if want := "tool=/a=b input 2000000000 2000003600 200000360"; !strings.HasPrefix(first, want) || first[len(want)] == '0' {
		t.Errorf("got %q", first)
	}
	if spec.Seed[0] = 1; start(t, p, spec, " input ", nil).finish().stdout == first {
		t.Error("another seed gives the same bytes")
	}
}

func TestFilesAndOutputComeBackFromAnyEnding(t *testing.T) {
	p := loadC(t, program.Command, "tool")
	for script, want := range map[string]command.Result{
		"exit 0":                 {},
		"exit 7":                 {Status: 7},
		"trap -":                 {Status: 134, Trap: "unreachable"},
		"grow 1000 reserve 1000": {Status: 134, Trap: "limit of 1760 MiB"},
	} {
		j := start(t, p, tool("put /out/x put /tmp/y echo out say err "+script+" spin 5000"), "", outDir("/out", nil))
		end := j.finish()
		if !end.Ended || end.Status != want.Status || !strings.Contains(end.Trap, want.Trap) || end.stdout != "out" || end.stderr != "err" {
			t.Errorf("%s: got %+v", script, end)
		}
		if wantFiles(t, end.Files, files{"x": "new"}); len(j.state) > 400 {
			t.Errorf("%s: the last state has %d bytes", script, len(j.state))
		}
	}
}

func TestOneHugeWriteLeavesWholeOverSeveralCycles(t *testing.T) {
	p, spec := loadC(t, program.Command, "tool"), tool("echo < flood 70 say ! echo >")
	j, unbroken := start(t, p, spec, "", nil), start(t, p, spec, "", nil)
	for moves := 0; !j.finished; {
		before := len(j.framed)
		if j.run(1); len(j.framed)-before > program.MaxOutput/2 {
			t.Fatalf("one cycle emits %d bytes", len(j.framed)-before)
		}
		if len(j.framed) > 1<<20 && moves == 0 {
			j.round(1)
			j.move()
			moves++
		}
	}
	want := make([]byte, 70<<20)
	for i := 0; i < len(want); i += 1000 {
		want[i] = byte(i / 1000)
	}
	if end := j.finish(); end.stdout != "<"+string(want)+">" || end.stderr != "!" {
		t.Errorf("got %d bytes, and %q", len(end.stdout), end.stderr)
	}
	if unbroken.round(math.MaxUint64); !bytes.Equal(j.state, unbroken.state) || j.cycles != unbroken.cycles {
		t.Error("a move while output waits changes the end")
	}
}

func TestCallsAreChargedBySize(t *testing.T) {
	p := loadC(t, program.Command, "tool")
	small, large := start(t, p, tool("reserve 1"), "", nil), start(t, p, tool("reserve 1000"), "", nil)
	small.finish()
	if large.finish(); small.cycles != 1 || large.cycles != 263 {
		t.Errorf("a file of 1 MiB takes %d cycles, and one of 1000 MiB %d", small.cycles, large.cycles)
	}
}

func TestRoundsSendEachFileOnceAndNeverTheImage(t *testing.T) {
	image := files{"large": strings.Repeat("0123456789", 100_000)}.at("/in")
	j := start(t, loadC(t, program.Command, "tool"), tool("cat /in/large make 20000", image), "", outDir("/out", nil))
	rounds := 0
	for ; !j.finished; rounds++ {
		j.round(3)
	}
	if end := j.finish(); len(filesOf(t, end.Files)) != 20000 || rounds < 40 || j.sent > len(j.state)+400_000 {
		t.Errorf("%d rounds sent %d bytes for a state of %d", rounds, j.sent, len(j.state))
	}
}

func TestListingSurvivesRemovingWhatItHasGiven(t *testing.T) {
	end := start(t, loadC(t, program.Command, "tool"), tool("make 2000 empty /out"), "", outDir("/out", nil)).finish()
	wantFiles(t, end.Files, files{})
}

func TestUnsavedFollowsWhatASaveWouldSend(t *testing.T) {
	j := start(t, loadC(t, program.Command, "tool"), tool("grow 100 fill 20 spin 1000"), "", outDir("/out", nil))
	if j.run(100); j.process.Unsaved() < 30<<20 || j.process.Unsaved() > 50<<20 {
		t.Errorf("with 20 MiB each in memory and a file, %d bytes are unsaved", j.process.Unsaved())
	}
	if j.round(1); j.process.Unsaved() != 0 {
		t.Errorf("%d bytes are unsaved after a save", j.process.Unsaved())
	}
}
