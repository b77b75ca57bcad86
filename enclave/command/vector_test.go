package command_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

var vectorSpec = command.Spec{Args: []string{"hi"}, Env: []string{"A=b"}, Dirs: []command.Folder{files{"a": "A"}.at("/in")}}

func manual(t testing.TB) string {
	return string(readFile(t, filepath.Join(testenv.Root(), "docs", "commands.md")))
}

func vectorModule(t testing.TB) []byte {
	_, text, _ := strings.Cut(manual(t), "```wat\n")
	text, _, _ = strings.Cut(text, "```")
	return guestbuild.Assemble(t, text)
}

func TestFormatsMatchTheDocumentedVector(t *testing.T) {
	j := start(t, load(t, program.Command, vectorModule(t)), vectorSpec, "x", outDir("/out", files{"b": "B"}))
	first := j.state
	j.finish()
	setup, err := command.Setup(vectorSpec, time.Second)
	check(t, err)
	documented := regexp.MustCompile(`\s`).ReplaceAllString(manual(t), "")
	for _, v := range []struct {
		name  string
		bytes []byte
	}{{"image", j.image}, {"first", first}, {"output", j.framed}, {"last", j.state}, {"setup", setup}, {"item", command.FileItem("a", []byte("x"))}} {
		if line := fmt.Sprintf("%s=%s;", v.name, hex.EncodeToString(v.bytes)); !strings.Contains(documented, line) {
			t.Errorf("docs/commands.md does not have %s", line)
		}
	}
}

func FuzzBatch(f *testing.F) {
	p, image := load(f, program.Map, vectorModule(f)), imageOf(f, vectorSpec.Dirs)
	spec := vectorSpec
	spec.Args = []string{"hi", "{}"}
	setup, err := command.Setup(spec, time.Second)
	check(f, err)
	item := command.FileItem("a", []byte("x"))
	unstarted, err := batchOf(f, p, spec, time.Second).Start(item)
	check(f, err)
	var checkpoint bytes.Buffer
	check(f, unstarted.Checkpoint(&checkpoint))
	f.Add(setup, item, checkpoint.Bytes())
	f.Fuzz(func(t *testing.T, setup, item, checkpoint []byte) {
		batch, err := p.Map(setup, image)
		if err != nil {
			return
		}
		defer batch.Close()
		if started, err := batch.Start(item); err == nil {
			defer started.Close()
			if outcome, err := started.Step(); outcome == nil {
				t.Errorf("no outcome, but %v", err)
			}
		}
		if resumed, err := batch.Resume(bytes.NewReader(checkpoint), len(checkpoint)); err == nil {
			defer resumed.Close()
			if outcome, err := resumed.Step(); outcome == nil && err == nil {
				check(t, resumed.Checkpoint(io.Discard))
			}
		}
	})
}
