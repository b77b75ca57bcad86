package compose

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// A project is the compose file, with what it needs of the repository, on an engine of its own.
type project struct {
	t *testing.T
	engine
	dir string
	env []string
}

func newProject(t *testing.T) *project {
	t.Helper()
	p := &project{t: t, engine: startEngine(t), dir: t.TempDir()}
	p.env = []string{"DOCKER_HOST=" + p.host, "DOCKER_CONFIG=" + t.TempDir(), "COMPOSE_PROJECT_NAME=airtnt", "COMPOSE_HTTP_TIMEOUT=180", "AIRTNT_TARGET=prebuilt"}
	source := testenv.Source(t)
	for _, name := range []string{"Dockerfile", ".dockerignore", "docker-compose.yml", "docs", "examples"} {
		p.run("cp", "-R", filepath.Join(source, name), ".")
	}
	p.run("cp", e2e.BuildStatic(t, runtime.GOARCH), "airtnt")
	p.run("chmod", "-R", "a+rX", ".") // whatever the umask: the containers have another user
	t.Cleanup(func() {
		if t.Failed() {
			logs, _ := p.try("docker-compose", "logs", "--no-color", "--tail=40")
			t.Logf("logs of the containers:\n%s", logs)
		}
	})
	return p
}

// try runs a command in the project's folder. It returns stdout, and after a failure stderr too.
func (p *project) try(name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*patience) // also used in cleanup
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	// The caller's own settings could name another engine, or another job.
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "DOCKER_") || strings.HasPrefix(v, "COMPOSE_") || strings.HasPrefix(v, "AIRTNT_")
	}), p.env...)
	cmd.Dir, cmd.Stderr = p.dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		out = append(out, stderr.Bytes()...)
	}
	return strings.TrimSpace(string(out)), err
}

func (p *project) run(name string, args ...string) string {
	p.t.Helper()
	out, err := p.try(name, args...)
	if err != nil {
		p.t.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return out
}

func (p *project) compose(args ...string) string {
	p.t.Helper()
	return p.run("docker-compose", args...)
}

// containers returns the ids of a service's containers, running or not.
func (p *project) containers(service string) []string {
	p.t.Helper()
	return strings.Fields(p.run("docker", "ps", "--all", "--quiet", "--filter", "label=com.docker.compose.service="+service))
}

func (p *project) inspect(container, template string) string {
	p.t.Helper()
	return p.run("docker", "inspect", "--format", template, container)
}

func (p *project) awaitHealth(container string) {
	p.t.Helper()
	await(p.t, "the health of "+p.inspect(container, "{{.Name}}"), func() bool {
		return p.inspect(container, "{{.State.Status}} {{.State.Health.Status}}") == "running healthy"
	})
}

// airtnt runs the command with --json in a running container, and decodes its last line.
func (p *project) airtnt(container string, result any, args ...string) {
	p.t.Helper()
	out := p.run("docker", append([]string{"exec", container, "airtnt", "--json"}, args...)...)
	must(p.t, json.Unmarshal([]byte(out[strings.LastIndexByte(out, '\n')+1:]), result))
}

// request is airtnt for a requester whose home is beside the replicas'. That spares a container for each call.
func (p *project) request(result any, args ...string) {
	p.t.Helper()
	p.airtnt(p.containers("executor")[0], result, append(args, "--home=/data/requester")...)
}
