package pattern_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// bgolly returns the RLE of a file at a generation, counted from generation 0
// and not from the file's. It has no #CXRLE line.
func bgolly(t *testing.T, path string, generation uint64) string {
	t.Helper()
	result := filepath.Join(t.TempDir(), "result.rle")
	cmd := exec.Command(testenv.Tool(t, "bgolly"), "-q", "-q", "-m", strconv.FormatUint(generation, 10), "-o", result, path)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("bgolly: %v\n%s", err, out)
	}
	return load(t, result)
}

func load(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// equalsBgolly runs a file on both, and compares the RLE byte for byte.
func equalsBgolly(t *testing.T, text string, generations uint64) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "start.rle")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	start := read(t, text)
	_, got, _ := strings.Cut(rle(t, advance(t, start, generations)), "\n")
	if want := bgolly(t, path, summarize(t, start).Generation+generations); got != want {
		t.Errorf("after %d generations\ngot  %.300s\nwant %.300s", generations, got, want)
	}
}

func TestGollysCollectionEqualsBgolly(t *testing.T) {
	refused := map[string]string{
		"torus.rle":            "more than two states",
		"torus-with-shift.rle": "tori with a shift",
		"sphere.rle":           "spheres",
		"cross-surface.rle":    "cross-surfaces",
		"Klein-bottle.rle":     "Klein bottles",
	}
	paths, _ := filepath.Glob("/usr/share/golly/Patterns/Life/*/*")
	if len(paths) == 0 {
		testenv.Missing(t, "Golly's pattern collection")
	}
	isPattern := regexp.MustCompile(`\.(rle|lif)(\.gz)?$`)
	for _, path := range paths {
		if !isPattern.MatchString(path) {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			if cause, ok := refused[filepath.Base(path)]; ok {
				wantRefusal(t, load(t, path), cause)
				return
			}
			equalsBgolly(t, load(t, path), 301)
		})
	}
}

// bgolly does not write positions, but where a glider meets an edge shows them.
func TestPlacementOnBoundedGridsEqualsBgolly(t *testing.T) {
	for _, shape := range []string{"T10,8", "T11,9", "P20,21", "P21,20", "T0,9", "T9,0", "P0,12", "P12,0", "T9", "T0,0"} {
		for _, header := range []string{"x = 3, y = 3", "x = 4, y = 5", "x = 0, y = 0", "x = 99, y = 3", "#CXRLE Pos=-3,1 Gen=7\nx = 3, y = 3"} {
			text := fmt.Sprintf("%s, rule = B3/S23:%s\nbo$2bo$3o!\n", header, shape)
			t.Run(shape+" "+header, func(t *testing.T) {
				equalsBgolly(t, text, 14)
				equalsBgolly(t, text, 33)
			})
		}
	}
}

func TestBgollyRunsOnFromOurOutput(t *testing.T) {
	for _, rule := range []string{"B3/S23", "B3/S23:P31,20", "B36/S23:T31,20", "B3/S23:T0,15", "B2/S:P65,66", "B3678/S34678:T9,9"} {
		t.Run(rule, func(t *testing.T) {
			start := read(t, "x = 3, y = 3, rule = "+rule+"\nb2o$2o$bo!")
			equalsBgolly(t, rle(t, advance(t, start, 41)), 60)
		})
	}
}

func TestSharedPatternsReachTheirPopulations(t *testing.T) {
	folder := testenv.Shared(t, "life")
	for glob, want := range map[string]pattern.Summary{
		"r-pentomino*":            {Generation: 1103, Population: 116, Rule: "B3/S23"},
		"acorn.rle":               {Generation: 5206, Population: 633, Rule: "B3/S23"},
		"highlife-replicator.rle": {Generation: 500, Population: 136, Rule: "B36/S23"},
		"soup-50-torus.rle":       {Generation: 1000, Population: 68, Rule: "B3/S23:T50,50"},
		"soup-50-plane.rle":       {Generation: 1000, Population: 86, Rule: "B3/S23:P50,50"},
	} {
		paths, _ := filepath.Glob(filepath.Join(folder, glob))
		if len(paths) == 0 {
			t.Errorf("no file matches %s", glob)
		}
		var first []byte
		for _, path := range paths {
			state := advance(t, read(t, load(t, path)), want.Generation)
			if got := summarize(t, state); got != want {
				t.Errorf("%s: got %+v, want %+v", path, got, want)
			}
			_, cells, _ := bytes.Cut([]byte(rle(t, state)), []byte("\n"))
			if first == nil {
				first = cells
			} else if !bytes.Equal(cells, first) {
				t.Errorf("%s gives other cells than %s", path, paths[0])
			}
		}
	}
}
