package command_test

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
)

// unread returns a folder of files that nothing may open.
func unread(guest string, count int, size int64) command.Folder {
	folder := command.Folder{Guest: guest, Open: func(string) (io.ReadCloser, error) { panic("a file was read") }}
	for i := range count {
		folder.Files = append(folder.Files, command.File{Path: fmt.Sprint(i), Size: size})
	}
	return folder
}

func TestGibibyteInAHundredThousandFilesIsWithinTheLimits(t *testing.T) {
	folder := unread("/data", 100_000, 1<<30/100_000+1)
	image, err := command.Image([]command.Folder{folder})
	check(t, err)
	state, err := command.FirstState(command.Spec{}, nil, &folder)
	check(t, err)
	if image.Size() < 1<<30 || state.Size() < 1<<30 {
		t.Errorf("they have %d and %d bytes", image.Size(), state.Size())
	}
}

func TestBadJobIsRefusedBeforeAnyFileIsRead(t *testing.T) {
	one := func(f command.File) []command.Folder {
		folder := unread("/in", 0, 0)
		folder.Files = []command.File{f}
		return []command.Folder{folder}
	}
	for want, spec := range map[string]command.Spec{
		"over the limit of 1088 MiB":   {Dirs: []command.Folder{unread("a", 1, 1<<30), unread("b", 1, 1<<30)}},
		"or of 250000 files":           {Dirs: []command.Folder{unread("a", command.MaxFiles, 0)}},
		"65 folders are over":          {Dirs: make([]command.Folder, 65)},
		`both at "/src"`:               {Dirs: []command.Folder{{Guest: "src"}, {Guest: "/src/"}}},
		`both at "/out"`:               {Dirs: []command.Folder{{Guest: "out"}}},
		`at "/0/x": part of its path`:  {Dirs: []command.Folder{unread(".", 1, 0), {Guest: "0/x"}}},
		"its name is not valid":        {Dirs: one(command.File{Path: "../x"})},
		"its name is too long":         {Dirs: one(command.File{Path: strings.Repeat("n", 256)})},
		"it lies too deep":             {Dirs: one(command.File{Path: strings.Repeat("d/", command.MaxDepth) + "f"})},
		"no file, folder or relative":  {Dirs: one(command.File{Path: "a", Type: fs.ModeSymlink, Target: "/etc"})},
		"the limit is 512 KiB":         {Args: []string{strings.Repeat("x", 512<<10)}},
		"has a zero byte":              {Args: []string{"a\x00b"}},
		"variable 2 of the":            {Env: []string{"A=", "secret"}},
		"cannot start in the year 196": {Start: time.Unix(-1e8, 0)},
	} {
		_, imageErr := command.Image(spec.Dirs)
		_, stateErr := command.FirstState(spec, nil, outDir("/out", nil))
		_, setupErr := command.Setup(spec, time.Minute)
		for _, err := range []error{stateErr, setupErr} {
			if !strings.Contains(fmt.Sprint(imageErr, err), want) {
				t.Errorf("got %v and %v, want %q", imageErr, err, want)
			}
		}
	}
	if _, err := command.FirstState(command.Spec{}, io.NewSectionReader(nil, 0, 1<<31), nil); err == nil || !strings.Contains(err.Error(), "the input has") {
		t.Errorf("a huge input gives %v", err)
	}
}

func TestDamagedStateIsRefused(t *testing.T) {
	j := start(t, loadC(t, program.Command, "churn"), command.Spec{Args: []string{"churn", "1"}}, "", outDir("/out", nil))
	j.round(5)
	const pagesAt = len("airtnt-command") + 2
	morePages := bytes.Join([][]byte{j.state[:pagesAt+4], j.state[pagesAt+4:]}, make([]byte, 64<<10))
	morePages[pagesAt]++
	for want, state := range map[string][]byte{
		"does not begin with":  []byte("airtnt\x01\x00"),
		"this build reads":     bytes.Replace(j.state, []byte("command\x01"), []byte("command\x02"), 1),
		"rules of version 99":  bytes.Replace(j.state, []byte("command\x01\x01"), []byte("command\x01\x63"), 1),
		"cut short":            j.state[:len(j.state)-1],
		"1 bytes follow":       append(bytes.Clone(j.state), 0),
		"two sizes for its me": morePages,
	} {
		if _, err := j.program.Command(bytes.NewReader(state), len(state), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := j.program.Command(bytes.NewReader(j.state[:1000]), len(j.state), nil); err == nil {
		t.Error("a state that breaks off is taken")
	}
}

func FuzzOutput(f *testing.F) {
	f.Add([]byte("\x06out\x07err\x02!"))
	f.Add([]byte("\x06out\x08err"))
	f.Fuzz(func(t *testing.T, framed []byte) {
		var both bytes.Buffer
		if err := command.SplitOutput(framed, &both, &both); (err != nil || len(framed) == 0) != (both.Len() == 0) {
			t.Errorf("wrote %d bytes, with %v", both.Len(), err)
		}
	})
}
