package jobs

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/airtnt/airtnt/internal/rig/e2e"
)

// A glider on a torus never ends, and every generation costs the same.
const glider = "x = 3, y = 3, rule = B3/S23:T64,64\nbo$2bo$3o!\n"

// processOf returns the process that runs a detached job.
func processOf(t *testing.T, job string) (pid int, proc string) {
	all, _ := filepath.Glob("/proc/[0-9]*")
	for _, proc := range all {
		if args, _ := os.ReadFile(filepath.Join(proc, "cmdline")); bytes.HasSuffix(args, []byte("\x00job-"+job+"\x00")) {
			pid, _ = strconv.Atoi(filepath.Base(proc))
			return pid, proc
		}
	}
	t.Fatalf("no process runs job %s", job)
	return 0, ""
}

func TestDetachedJobKeepsNoPassphraseAndOutlivesAllButAKill(t *testing.T) {
	t.Parallel()
	const phrase = "correct horse battery"
	m, dir := newMarket(t, 1), t.TempDir()
	user := m.requester
	user.Env = []string{"AIRTNT_PASSPHRASE=" + phrase}
	user.Run("wallet", "encrypt")
	job := user.Run("run", "life", write(t, filepath.Join(dir, "glider.rle"), []byte(glider)), "--cycles", "1000000000000", "--detach").Job
	t.Cleanup(func() { user.Run("stop", job) })

	pid, proc := processOf(t, job)
	if session, err := unix.Getsid(pid); session != pid {
		t.Errorf("process %d is in session %d (%v), and would end with its terminal", pid, session, err)
	}
	for _, path := range []string{proc + "/cmdline", proc + "/environ", user.Home + "/store.db", user.Home + "/store.db-wal", user.Home + "/detached.log"} {
		if strings.Contains(read(t, path), phrase) {
			t.Errorf("the passphrase is in %s", path)
		}
	}

	user.Env = nil // following it needs no key
	waiting := user.Start("wait", job)
	waiting.Await("round")
	if err := syscall.Kill(pid, syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	if advice := waiting.Await("error").Advice; !strings.Contains(advice, "airtnt resume "+job) {
		t.Errorf("the advice is %q", advice)
	}
	if listed := user.Run("jobs", job).Line; !bytes.Contains(listed, []byte(`"state":"stopped"`)) {
		t.Errorf("it is listed as %s", listed)
	}
}

func TestDetachedJobHoldsNoFileThatItsStarterWasGiven(t *testing.T) {
	t.Parallel()
	user, dir := newMarket(t, 1).requester, t.TempDir()
	secret := write(t, filepath.Join(dir, "passphrase"), []byte("correct horse battery"))
	user.Command = append([]string{"sh", "-c", `exec "$@" 9<"$0"`, secret}, user.Command...)
	job := user.Run("run", "life", write(t, filepath.Join(dir, "glider.rle"), []byte(glider)), "--cycles", "1000000000000", "--detach").Job
	t.Cleanup(func() { user.Run("stop", job) })

	_, proc := processOf(t, job)
	if held, _ := os.Readlink(proc + "/fd/9"); filepath.Base(held) == filepath.Base(secret) {
		t.Errorf("it holds %s", held)
	}
}

// onTerminal runs the command with a terminal, on which typed has been typed.
func onTerminal(t *testing.T, user *e2e.User, typed string, args ...string) error {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Skip("there is no terminal to be had:", err)
	}
	defer master.Close()
	number, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	if _, err := master.WriteString(typed); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(user.Command[0], slices.Concat(user.Command[1:], args, []string{"--home", user.Home, "--network", user.Network})...)
	cmd.Stdin, cmd.Stderr, cmd.SysProcAttr = terminal, terminal, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	cmd.Env = append(os.Environ(), "TERM=dumb") // no bar, which nobody would read
	return cmd.Run()
}

func TestTooSmallABudgetIsSpentOnlyIfThePersonSaysSo(t *testing.T) {
	t.Parallel()
	m, input := newMarket(t, 1), write(t, filepath.Join(t.TempDir(), "glider.rle"), []byte(glider))
	for _, c := range []struct{ typed, paid string }{{"\n", "0"}, {"Y\n", "5000"}} {
		if err := onTerminal(t, m.requester, c.typed, "run", "life", input, "--cycles", "10", "--budget", "5000"); err == nil {
			t.Error("the job finished")
		}
		jobs := string(m.requester.Run("jobs").Line)
		if last := jobs[strings.LastIndex(jobs, `"paid"`):]; !strings.HasPrefix(last, `"paid":"`+c.paid+`"`) {
			t.Errorf("after %q: %s", c.typed, jobs)
		}
	}
}

func TestThePersonIsAskedThoughStdinBringsTheInput(t *testing.T) {
	t.Parallel()
	user, input := newMarket(t, 1).requester, write(t, filepath.Join(t.TempDir(), "glider.rle"), []byte(glider))
	piped := *user
	piped.Command = append([]string{"sh", "-c", `cat "$0" | "$@"`, input}, user.Command...)
	for _, c := range []struct{ typed, paid string }{{"n\n", "0"}, {"y\n", "5000"}} {
		if err := onTerminal(t, &piped, c.typed, "run", "life", "-", "--cycles", "10", "--budget", "5000"); err == nil {
			t.Error("the job finished")
		}
		jobs := string(user.Run("jobs").Line)
		if last := jobs[strings.LastIndex(jobs, `"paid"`):]; !strings.HasPrefix(last, `"paid":"`+c.paid+`"`) {
			t.Errorf("after %q: %s", c.typed, jobs)
		}
	}
}
