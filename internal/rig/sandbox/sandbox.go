// Package sandbox gives a test Linux network, mount and process namespaces of
// its own, for programs that would otherwise change the machine.
package sandbox

import (
	"bufio"
	"bytes"
	"fmt"
	"os/exec"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// The kernel ends every process inside when the first one ends, and that one
// lasts as long as its stdin. So nothing outlives even a test that is killed.
const firstProcess = `
ip link set lo up
mount -t tmpfs -o mode=755 tmpfs /run
echo ready
cat`

// A Box has only loopback, and an empty /run. It shares the machine's other files.
type Box struct {
	t   testing.TB
	pid int // of unshare, which is inside all but the process namespace
}

// New returns a Box that ends with the test, or skips the test where there can be none.
func New(t testing.TB) *Box {
	t.Helper()
	testenv.Tool(t, "ip")
	testenv.Tool(t, "nsenter")
	var stderr bytes.Buffer
	cmd := exec.Command(testenv.Tool(t, "unshare"), "--net", "--mount", "--pid", "--fork", "--mount-proc", "sh", "-ec", firstProcess)
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		_ = cmd.Wait() // stderr says why
		testenv.Missing(t, fmt.Sprintf("root, and the right to make namespaces (%s)", bytes.TrimSpace(stderr.Bytes())))
	}
	t.Cleanup(func() {
		_ = stdin.Close()
		_ = cmd.Wait()
	})
	return &Box{t: t, pid: cmd.Process.Pid}
}

// Enter returns the words that run a command inside, in the folder /.
func (b *Box) Enter(command ...string) []string {
	ns := fmt.Sprintf("/proc/%d/ns/", b.pid)
	return append([]string{"nsenter", "--net=" + ns + "net", "--mount=" + ns + "mnt", "--pid=" + ns + "pid_for_children"}, command...)
}

// Command returns a command that runs inside.
func (b *Box) Command(command ...string) *exec.Cmd {
	words := b.Enter(command...)
	return exec.Command(words[0], words[1:]...)
}

// Run runs a command inside, requires success, and returns all that it printed.
func (b *Box) Run(command ...string) string {
	b.t.Helper()
	out, err := b.Command(command...).CombinedOutput()
	if err != nil {
		b.t.Fatalf("%q: %v\n%s", command, err, out)
	}
	return string(bytes.TrimSpace(out))
}

// Overlay mounts at one folder a copy of another, whose changes end with the Box.
func (b *Box) Overlay(folder, at string) {
	b.t.Helper()
	b.Run("sh", "-ec", `
		layer=$(mktemp -d -p /run)
		mkdir -p -m 755 "$layer/upper" "$layer/work" "$2"
		mount -t overlay -o "lowerdir=$1,upperdir=$layer/upper,workdir=$layer/work" overlay "$2"`, "sh", folder, at)
}
