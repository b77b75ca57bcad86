package volunteer_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/node/status"
)

// enclaves returns the nice value of each child of a process.
func enclaves(p *e2e.Process) (nice []string) {
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		stat, _ := os.ReadFile(path) // it may have ended
		_, rest, _ := strings.Cut(string(stat), ") ")
		if fields := strings.Fields(rest); len(fields) > 16 && fields[1] == strconv.Itoa(p.Pid) {
			nice = append(nice, fields[16])
		}
	}
	return nice
}

func TestTheReadmesExecutorGetsTheReadmesJob(t *testing.T) {
	t.Parallel()
	u := e2e.NewUser(t, "")
	u.Start("devnet").Await("ready")
	ready := u.Start("serve", "--http", "0").Await("ready")
	acorn := writeFile(t, filepath.Join(t.TempDir(), "acorn.rle"), "x = 7, y = 3\nbo$3bo$2o2b3o!\n")
	done := u.Run("run", "life", acorn, "--cycles", "5206", "-o", acorn+".png")
	if !slices.Equal(done.Executors, []string{ready.Peer}) {
		t.Fatalf("it ran on %v, and not on %s", done.Executors, ready.Peer)
	}
	awaitReport(u, "the job's pay", func(r status.Report) bool { return r.Earnings.Claimed == done.Paid && !found(r, "undercut") })
}

func TestPauseEndsTheEnclavesAndUnpauseReadiesThemAgain(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/proc/self/stat"); err != nil {
		t.Skip("needs Linux's /proc")
	}
	u := e2e.NewUser(t, e2e.Devnet(t, "--executors", "0").Network)
	if p := u.Start("pause"); p.Status() != 1 || !strings.Contains(p.Stderr(), "no executor is running") {
		t.Errorf("with no executor, pause ended with %d: %s", p.Status(), p.Stderr())
	}
	serve, _ := u.Serve("--slots", "2", "--nice", "19", "--max-memory", "1 GiB")
	ready := func(r status.Report) bool {
		return r.State == status.Serving && r.Executor.MaxMemory == 512<<20 && slices.Equal(enclaves(serve), []string{"19", "19"})
	}
	awaitReport(u, "an enclave in each slot", ready)
	if u.Run("pause"); report(u).State != status.Paused || len(enclaves(serve)) > 0 {
		t.Errorf("after a pause it is %s, with enclaves at %v", report(u).State, enclaves(serve))
	}
	u.Run("unpause")
	awaitReport(u, "its enclaves again", ready)
	u.Run("pause")
	signal(t, serve, syscall.SIGTERM)
	serve.Succeed()
}

func TestExecutorStartedOutsideItsHoursSaysSo(t *testing.T) {
	t.Parallel()
	u := e2e.NewUser(t, e2e.Devnet(t, "--executors", "0").Network)
	u.Serve("--hours", time.Now().Add(6*time.Hour).Format("15:04-")+time.Now().Add(8*time.Hour).Format("15:04"))
	if r := report(u); r.State != status.OffHours || !found(r, "off-hours") || found(r, "no-demand") {
		t.Errorf("%+v", r)
	}
	for flag, bad := range map[string]string{"--hours": "10pm-7am", "--max-memory": "1,5GiB", "--nice": "-1"} {
		if p := u.Start("serve", flag, bad); p.Status() != 2 || !strings.Contains(p.Stderr(), flag[2:]) {
			t.Errorf("%s %s ended with %d: %s", flag, bad, p.Status(), p.Stderr())
		}
	}
}
