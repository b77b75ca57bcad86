package compose

import (
	"bytes"
	"debug/elf"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/netns"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const patience = 3 * time.Minute

var prebuilt = flag.String("binary", "", "a static airtnt to test, in place of an ordinary build")

// unpack lays out a root folder as the image has it, with the little that an
// engine adds. Only root can write to it.
func unpack(t *testing.T, im image) (root string) {
	t.Helper()
	root = t.TempDir()
	must(t, os.Chmod(root, 0o755))
	put := func(path string, data []byte) {
		must(t, os.MkdirAll(filepath.Dir(root+path), 0o755))
		must(t, os.WriteFile(root+path, data, 0o755))
	}
	install := func(from, to string) {
		data, err := os.ReadFile(from)
		must(t, err)
		put(to, data)
	}
	binary := *prebuilt
	if binary == "" {
		binary = e2e.Build(t, nil)
	}
	install(binary, im.copies[1][1])
	put("/dev/null", nil)
	put("/etc/hosts", nil)

	// An ordinary build may link the C library. A static one would recompile everything.
	header, err := elf.Open(binary)
	must(t, err)
	defer header.Close()
	if header.Section(".interp") != nil {
		libraries, err := exec.Command(testenv.Tool(t, "ldd"), binary).Output()
		must(t, err)
		for _, word := range strings.Fields(string(libraries)) {
			if filepath.IsAbs(word) {
				install(word, word)
			}
		}
	}
	return root
}

// A container is a service on a host of its own.
type container struct {
	*project
	name    string
	service service
	host    *netns.Host

	process *exec.Cmd
	log     string // a path
	ended   chan struct{}
}

// command returns one that runs inside: in the image's root, with the service's
// volumes and environment, and as the image's user. "ip netns exec" has already
// made its mounts private.
func (c *container) command(args ...string) *exec.Cmd {
	mounts := [][]string{{"-t", "proc", "proc", c.root + "/proc"}, {"--bind", "/dev/null", c.root + "/dev/null"}}
	must(c.t, os.MkdirAll(c.root+"/proc", 0o755))
	for _, volume := range c.service.Volumes {
		parts := append(strings.Split(volume, ":"), "rw")
		must(c.t, os.MkdirAll(c.root+parts[1], 0o755))
		mounts = append(mounts, []string{"--bind", "-o", parts[2], c.volume(parts[0], parts[1]), c.root + parts[1]})
	}
	var script strings.Builder
	for _, words := range mounts {
		fmt.Fprintf(&script, "mount -n '%s'\n", strings.Join(words, "' '"))
	}
	env := slices.Clone(c.image.env)
	for name, value := range c.service.Environment {
		env = append(env, name+"="+value)
	}
	uid, gid, _ := strings.Cut(c.image.user, ":")
	return c.host.Command("sh", slices.Concat(
		[]string{"-ec", script.String() + `exec "$@"`, "sh", "env", "-i"}, env,
		[]string{testenv.Tool(c.t, "unshare"), "--root", c.root, "--wd", c.image.workdir, "--setuid", uid, "--setgid", gid}, args,
	)...)
}

// exec runs airtnt inside with --json, and returns its last line.
func (c *container) exec(args ...string) []byte {
	c.t.Helper()
	var stderr bytes.Buffer
	cmd := c.command(slices.Concat(c.image.entrypoint, args, []string{"--json"})...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		c.t.Fatalf("%v in %s: %v\n%s", args, c.name, err, &stderr)
	}
	out = bytes.TrimSpace(out)
	return out[bytes.LastIndexByte(out, '\n')+1:]
}

func (c *container) start() {
	c.t.Helper()
	log, err := os.Create(filepath.Join(c.t.TempDir(), "log"))
	must(c.t, err)
	defer log.Close()
	process, ended := c.command(slices.Concat(c.image.entrypoint, c.service.Command)...), make(chan struct{})
	process.Stdout, process.Stderr = log, log
	must(c.t, process.Start())
	c.process, c.log, c.ended = process, log.Name(), ended
	go func() {
		defer close(ended)
		_ = process.Wait() // wait reads the status
	}()
	c.t.Cleanup(func() {
		if <-ended; c.t.Failed() {
			text, _ := os.ReadFile(log.Name())
			c.t.Logf("log of %s:\n%s", c.name, text)
		}
	})
}

func (c *container) check() ([]byte, error) {
	c.t.Helper()
	test := c.service.Healthcheck.Test
	if len(test) < 2 || test[0] != "CMD" {
		c.t.Fatalf("%s has no health check that can run without a shell", c.name)
	}
	return c.command(test[1:]...).CombinedOutput()
}

func (c *container) awaitHealth() {
	c.t.Helper()
	for timeout := time.After(patience); ; {
		out, err := c.check()
		if err == nil {
			return
		}
		select {
		case <-c.ended:
			c.t.Fatalf("%s ended: %s", c.name, c.process.ProcessState)
		case <-timeout:
			c.t.Fatalf("%s is not healthy: %v: %s", c.name, err, out)
		case <-time.After(200 * time.Millisecond):
		}
	}
}

// wait requires an exit with status 0.
func (c *container) wait() {
	c.t.Helper()
	select {
	case <-c.ended:
	case <-time.After(patience):
		c.t.Fatalf("%s has not ended", c.name)
	}
	if !c.process.ProcessState.Success() {
		c.t.Fatalf("%s ended: %s", c.name, c.process.ProcessState)
	}
}

func (c *container) stop() {
	c.t.Helper()
	_ = c.process.Process.Signal(syscall.SIGTERM) // it may have ended
	c.wait()
}
