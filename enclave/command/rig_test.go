package command_test

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/command/internal/flat/flattest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/realguest"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	check(t, err)
	return b
}

func load(t testing.TB, kind program.Kind, module []byte) program.Program {
	t.Helper()
	p, err := command.Load(program.ID{Kind: kind}, module)
	check(t, err)
	t.Cleanup(p.Release)
	return p
}

var builtC = map[string][]byte{}

// loadC readies a program in testdata. Its callers do not run in parallel.
func loadC(t testing.TB, kind program.Kind, name string) program.Program {
	t.Helper()
	if builtC[name] == nil {
		builtC[name] = realguest.C(t, string(readFile(t, "testdata/"+name+".c")))
	}
	return load(t, kind, builtC[name])
}

// files maps paths to content.
type files map[string]string

func (all files) at(guest string) command.Folder {
	folder := command.Folder{Guest: guest, Open: func(path string) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader(all[path])), nil
	}}
	for path, content := range all {
		folder.Files = append(folder.Files, command.File{Path: path, Size: int64(len(content))})
	}
	return folder
}

func filesOf(t testing.TB, fsys fs.FS) files {
	t.Helper()
	found := files{}
	if fsys == nil {
		return found
	}
	check(t, fs.WalkDir(fsys, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			var content []byte
			content, err = fs.ReadFile(fsys, path)
			found[path] = string(content)
		}
		return err
	}))
	return found
}

func wantFiles(t testing.TB, fsys fs.FS, want files) {
	t.Helper()
	if got := filesOf(t, fsys); !maps.Equal(got, want) {
		t.Errorf("got the files %.200q, want %.200q", got, want)
	}
}

func written(t testing.TB, draft *command.Draft, err error) []byte {
	t.Helper()
	check(t, err)
	b := bytes.NewBuffer(make([]byte, 0, draft.Size()))
	if n, err := draft.WriteTo(b); err != nil || int(n) != draft.Size() {
		t.Fatalf("wrote %d of %d bytes: %v", n, draft.Size(), err)
	}
	return b.Bytes()
}

func imageOf(t testing.TB, dirs []command.Folder) []byte {
	t.Helper()
	draft, err := command.Image(dirs)
	return written(t, draft, err)
}

// A job is a command as its requester follows it.
type job struct {
	t       testing.TB
	program program.Program
	process program.Process

	image, state, framed []byte
	cycles               uint64
	finished             bool
	sent                 int // bytes that the saves have changed
}

func start(t testing.TB, p program.Program, spec command.Spec, stdin string, out *command.Folder) *job {
	t.Helper()
	draft, err := command.FirstState(spec, io.NewSectionReader(strings.NewReader(stdin), 0, int64(len(stdin))), out)
	j := &job{t: t, program: p, state: written(t, draft, err), image: imageOf(t, spec.Dirs)}
	j.move()
	t.Cleanup(func() { j.process.Close() })
	return j
}

// move goes on from the last saved state, in a new process.
func (j *job) move() {
	j.t.Helper()
	next, err := j.program.Command(bytes.NewReader(j.state), len(j.state), j.image)
	check(j.t, err)
	if j.process != nil {
		j.process.Close()
	}
	j.process = next
}

func (j *job) run(cycles uint64) {
	j.t.Helper()
	done, output, err := j.process.Run(cycles)
	check(j.t, err)
	j.cycles, j.framed, j.finished = j.cycles+done, append(j.framed, output...), done < cycles
}

func (j *job) round(cycles uint64) {
	j.t.Helper()
	j.run(cycles)
	var sent int
	j.state, sent = flattest.Follow(j.t, j.state, func(add func(program.Range)) { check(j.t, j.process.Save(add)) })
	j.sent += sent
}

// An ending is all that a job gave.
type ending struct {
	command.Result
	stdout, stderr string
}

func (j *job) finish() ending {
	j.t.Helper()
	j.round(math.MaxUint64)
	result, err := command.ReadResult(j.state)
	check(j.t, err)
	var stdout, stderr strings.Builder
	check(j.t, command.SplitOutput(j.framed, &stdout, &stderr))
	return ending{result, stdout.String(), stderr.String()}
}

// finishSplit runs one job unbroken, and another in about so many random rounds,
// moving after half of them. Both must have the same state at a random cycle, and
// the same state, output and count at the end. total is about the count.
func finishSplit(t *testing.T, seed uint64, total, rounds uint64, begin func() *job) ending {
	t.Helper()
	r, whole, split := rand.New(rand.NewPCG(seed, 0)), begin(), begin()
	whole.round(total/4 + r.Uint64N(total/2))
	if whole.finished {
		t.Fatalf("the job ended after %d cycles, and not about %d", whole.cycles, total)
	}
	advance := func(limit uint64) {
		for !split.finished && split.cycles < limit {
			if split.round(min(1+r.Uint64N(2*total/rounds), limit-split.cycles)); r.IntN(2) == 0 {
				split.move()
			}
		}
	}
	if advance(whole.cycles); !bytes.Equal(split.state, whole.state) {
		t.Fatalf("seed %d: the states differ after %d cycles", seed, whole.cycles)
	}
	end := whole.finish()
	if advance(math.MaxUint64); !bytes.Equal(split.state, whole.state) || !bytes.Equal(split.framed, whole.framed) || split.cycles != whole.cycles {
		t.Fatalf("seed %d: the ends differ, after %d and %d cycles", seed, split.cycles, whole.cycles)
	}
	return end
}
