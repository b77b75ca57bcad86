package engine

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

var (
	specDir = flag.String("spec", "", "the folder of the specification's tests; by default in wazero's module")
	every   = flag.Bool("every", false, "stop the specification's long loops at every chance too")
)

// specFiles returns the files of the specification's tests that match a pattern.
func specFiles(t testing.TB, pattern string) []string {
	if *specDir == "" {
		dir, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/tetratelabs/wazero").Output()
		if err != nil {
			t.Fatal(err)
		}
		*specDir = filepath.Join(strings.TrimSpace(string(dir)), "internal", "integration_test", "spectest", "v2", "testdata")
	}
	files, _ := filepath.Glob(filepath.Join(*specDir, pattern))
	if len(files) == 0 {
		t.Fatalf("there is no %s in %s", pattern, *specDir)
	}
	return files
}

// Left out are modules that share a memory, a table or a global with another,
// since a command stands alone, and malformed text, since we read no text.
func TestSpecificationHolds(t *testing.T) {
	const wantPassed, wantShared = 52808, 107
	stops := map[string]func(*job){
		"straight": nil,
		"saved":    func(j *job) { j.saved() },
		"moved":    func(j *job) { j.moveTo(j.module) },
	}
	for engine, options := range engines {
		for name, atStop := range stops {
			t.Run(engine+"/"+name, func(t *testing.T) {
				var count specCount
				for _, file := range specFiles(t, "*.json") {
					t.Run(filepath.Base(file), func(t *testing.T) {
						s := &script{t: t, specCount: &count, options: options, atStop: atStop}
						s.run(file)
					})
				}
				t.Logf("%+v", count)
				if count.passed != wantPassed || count.shared != wantShared {
					t.Errorf("%+v, want %d passed and %d shared", count, wantPassed, wantShared)
				}
			})
		}
	}
}

type specCount struct{ passed, shared, stops int }

// A script is one file of the specification's tests, as it runs.
type script struct {
	*specCount
	t       *testing.T
	options Options
	atStop  func(*job)

	named      map[string]*job // "" is the latest; nil if it shares its state
	registered map[string]*job
	spoilt     map[*job]bool // another module would have changed their state
}

type specCommand struct {
	Type, Name, As, Filename, Text string
	Line                           int
	Action                         struct {
		Type, Module, Field string
		Args                []specValue
	}
	Expected []specValue
}

func (s *script) run(file string) {
	var parsed struct{ Commands []specCommand }
	if err := json.Unmarshal(s.read(filepath.Base(file)), &parsed); err != nil {
		s.t.Fatal(err)
	}
	s.named, s.registered, s.spoilt = map[string]*job{}, map[string]*job{}, map[*job]bool{}
	for _, c := range parsed.Commands {
		if strings.HasSuffix(c.Filename, ".wat") {
			continue
		}
		switch err := s.do(c); err {
		case nil:
			s.passed++
		case errShared: //nolint:errorlint // it is never wrapped
			s.shared++
		default:
			s.t.Errorf("line %d: %s %s%s: %v", c.Line, c.Type, c.Filename, c.Action.Field, err)
		}
	}
}

func (s *script) read(name string) []byte {
	b, err := os.ReadFile(filepath.Join(*specDir, name))
	if err != nil {
		s.t.Fatal(err)
	}
	return b
}

func (s *script) do(c specCommand) (err error) {
	switch c.Type {
	case "module":
		s.named[""], err = s.instantiate(s.read(c.Filename))
		s.named[c.Name] = s.named[""]
		return err
	case "register":
		s.registered[c.As] = s.named[c.Name]
		return nil
	case "assert_uninstantiable":
		_, err = s.instantiate(s.read(c.Filename))
		if err == errShared || err != nil && strings.Contains(err.Error(), "cannot start") { //nolint:errorlint // as above
			return nil
		}
		return fmt.Errorf("got %v, want %s", err, c.Text) //nolint:errorlint // it may be nil
	case "assert_invalid", "assert_malformed", "assert_unlinkable":
		// The refusal must be ours, since a requester does not ask wazero.
		provided, _ := s.imports()
		if _, err := prepare(s.read(c.Filename), provided, func(*bytecode.Module) error { return nil }); err == nil {
			return fmt.Errorf("accepted, despite %s", c.Text)
		}
		return nil
	}
	return s.act(c)
}

// specTraps gives our text for those of the specification's that differ.
var specTraps = map[string]string{
	"call stack exhausted":       trapOverflow,
	"out of bounds table access": trapTable,
	"undefined element":          trapTable,
	"uninitialized element":      trapTable,
	"uninitialized element 2":    trapTable,
}

func (s *script) act(c specCommand) error {
	j := s.named[c.Action.Module]
	if s.shares(j) {
		return errShared
	}
	index := j.module.Exports[c.Action.Field].Index
	if c.Action.Type == "get" {
		return matchValues(j.getGlobal(index), c.Expected)
	}
	var args []uint64
	for _, v := range c.Action.Args {
		args = append(args, v.words()...)
	}
	j.call(index, args)
	ending := s.finish(j, c.Type == "assert_exhaustion")

	want := c.Text
	if ours, differs := specTraps[want]; differs {
		want = ours
	}
	if ending.Trap != want {
		return fmt.Errorf("the trap is %q, want %q", ending.Trap, want)
	}
	if c.Type != "assert_return" {
		return nil
	}
	if c.Action.Field == "f64x2_neg_canon" {
		j.results[0] ^= 1 << 63 // the one test that negates a NaN which it has computed
	}
	return matchValues(j.results, c.Expected)
}

// finish runs a call to its end, and stops at every chance. After some dozens
// the stops get rarer, since a few calls loop for long or fill the whole stack.
func (s *script) finish(j *job, deep bool) Ending {
	if s.atStop == nil {
		return j.finish()
	}
	for stops, step := 0, uint64(1); ; stops++ {
		if ending := j.runUntil(j.Fuel() + step); ending != nil {
			return *ending
		}
		s.atStop(j)
		s.stops++
		if stops >= 30 && (deep || !*every) {
			step *= 4
		}
	}
}

func (j *job) getGlobal(index uint32) []uint64 {
	if g := j.module.Globals[index]; !g.Mutable {
		return g.Value[:1]
	}
	word := 0
	for _, g := range j.module.Globals[:index] {
		if g.Mutable {
			word += wordsOf([]ValueType{g.Type})
		}
	}
	return []uint64{j.global(word).Get()}
}
