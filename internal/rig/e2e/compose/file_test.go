package compose

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// A file is docker-compose.yml. Any key that is not listed here fails the
// tests, so that they cannot pass by overlooking one.
type file struct {
	Services map[string]service
	Volumes  map[string]struct{}
	Common   yaml.Node `yaml:"x-airtnt"`
	Checks   yaml.Node `yaml:"x-checks"`
}

type service struct {
	Build       struct{ Context, Target string }
	Command     []string
	Environment map[string]string
	Ports       []string
	Volumes     []string
	Deploy      struct{ Replicas int }
	DependsOn   map[string]struct{ Condition string } `yaml:"depends_on"`
	Healthcheck struct {
		Test              []string
		Interval, Timeout string
		Retries           int
		StartPeriod       string `yaml:"start_period"`
	}
	Restart         string
	StopGracePeriod string   `yaml:"stop_grace_period"`
	ReadOnly        bool     `yaml:"read_only"`
	CapDrop         []string `yaml:"cap_drop"`
	SecurityOpt     []string `yaml:"security_opt"`
}

func readFile(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Root(), name))
	must(t, err)
	return data
}

func readCompose(t *testing.T) (f file) {
	t.Helper()
	decoder := yaml.NewDecoder(bytes.NewReader(readFile(t, "docker-compose.yml")))
	decoder.KnownFields(true)
	must(t, decoder.Decode(&f))
	return f
}

// An image is a stage of the Dockerfile, with what it inherits.
type image struct {
	base            string // where its ancestry starts
	user, workdir   string
	env, entrypoint []string
	copies          [][]string // the words after each COPY
	runs            bool
}

func readDockerfile(t *testing.T) map[string]image {
	t.Helper()
	var (
		stages = map[string]image{}
		name   string
	)
	for line := range strings.Lines(string(readFile(t, "Dockerfile"))) {
		instruction, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		stage, words := stages[name], strings.Fields(rest)
		switch instruction {
		case "", "#":
			continue
		case "FROM":
			stage, name = stages[words[0]], words[2]
			if stage.base == "" {
				stage.base = words[0]
			}
		case "USER":
			stage.user = rest
		case "WORKDIR":
			stage.workdir = rest
		case "ENV":
			stage.env = slices.Concat(stage.env, words)
		case "ENTRYPOINT":
			must(t, json.Unmarshal([]byte(rest), &stage.entrypoint))
		case "COPY":
			stage.copies = append(slices.Clone(stage.copies), words)
		case "RUN":
			stage.runs = true
		default:
			t.Fatalf("these tests do not know the instruction %s", instruction)
		}
		stages[name] = stage
	}
	return stages
}

func TestImageIsOneBinaryOnScratchAndNotRoot(t *testing.T) {
	stages := readDockerfile(t)
	for _, target := range []string{"source", "prebuilt"} {
		im := stages[target]
		if uid, _, _ := strings.Cut(im.user, ":"); uid == "" || uid == "0" || uid == "root" {
			t.Errorf("%s runs as %q", target, im.user)
		}
		if im.base != "scratch" || im.runs || len(im.copies) != 2 || !slices.Contains(im.copies[1], "/bin/airtnt") {
			t.Errorf("%s is not a data folder and the binary on scratch: %+v", target, im)
		}
	}
	for _, words := range stages["prebuilt"].copies {
		if from, ok := strings.CutPrefix(words[0], "--from="); ok && stages[from].base != "scratch" {
			t.Errorf("the prebuilt target would pull an image for %s", from)
		}
	}
}

func TestBuildContextHoldsEveryPackageOfTheCommand(t *testing.T) {
	list := exec.Command("go", "list", "-deps", "./cmd/airtnt")
	list.Dir = testenv.Root()
	packages, err := list.Output()
	must(t, err)
	patterns := strings.Fields(string(readFile(t, ".dockerignore")))
	for _, path := range strings.Fields(string(packages)) {
		path, ours := strings.CutPrefix(path, "github.com/airtnt/airtnt/")
		if top, _, _ := strings.Cut(path, "/"); ours && !slices.Contains(patterns, "!"+top) {
			t.Errorf(".dockerignore leaves out %s", path)
		}
	}
}

func TestPortsArePublishedOnLoopbackOnly(t *testing.T) {
	for name, s := range readCompose(t).Services {
		for _, port := range s.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s publishes %s", name, port)
			}
		}
	}
}

func TestComposeAcceptsTheFileAndSelectsEitherTarget(t *testing.T) {
	tool := testenv.Tool(t, "docker-compose")
	for variable, want := range map[string]string{"": "source", "prebuilt": "prebuilt"} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			var complaints bytes.Buffer
			config := exec.Command(tool, "config")
			config.Dir, config.Env, config.Stderr = testenv.Root(), append(os.Environ(), "AIRTNT_TARGET="+variable), &complaints
			out, err := config.Output()
			if err != nil {
				t.Fatalf("%v: %s", err, &complaints)
			}
			var resolved struct {
				Services map[string]struct{ Build struct{ Target string } }
			}
			must(t, yaml.Unmarshal(out, &resolved))
			for name := range readCompose(t).Services {
				if got := resolved.Services[name].Build.Target; got != want {
					t.Errorf("%s builds the target %q", name, got)
				}
			}
		})
	}
}
