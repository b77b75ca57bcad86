package edge

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const maxResident = 64_000_000 // bytes

// Memory is measured natively, since under qemu most of it is the emulator's.
func TestThePapersLifeJobFitsInMemory(t *testing.T) {
	soup := filepath.Join(testenv.Shared(t, "life"), "soup-50-torus.rle")
	network := e2e.Devnet(t).Network
	for name, args := range map[string][]string{"steered rounds": nil, "rounds of 10": {"--round", "10"}} {
		t.Run(name, func(t *testing.T) {
			args = append(args, "--cycles", "1000", "-o", filepath.Join(t.TempDir(), "out.rle"))
			peak, result := peakResident(t, device(t, network), append([]string{"run", "life", soup}, args...))
			if !strings.Contains(result, "generation 1000, population 68") {
				t.Errorf("the result is %q", result)
			}
			if t.Logf("%.1f MB resident at most", float64(peak)/1e6); peak > maxResident {
				t.Errorf("that is over the limit of %d bytes", maxResident)
			}
		})
	}
}

// peakResident runs a job, and returns its VmHWM in bytes and its stdout.
//
// A child's rusage would include this process's own peak, and /proc forgets at
// exit. So stdout is a full pipe, which holds the command at its last line.
func peakResident(t *testing.T, u *e2e.User, args []string) (peak int64, stdout string) {
	reader, writer, err := os.Pipe()
	check(t, err)
	defer reader.Close()
	capacity, err := unix.FcntlInt(writer.Fd(), unix.F_GETPIPE_SZ, 0)
	check(t, err)
	_, err = writer.Write(make([]byte, capacity))
	check(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, u.Command[0], append(args, "--home", u.Home, "--network", u.Network)...)
	cmd.Stdout = writer
	stderr, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	check(t, writer.Close())
	for lines := bufio.NewScanner(stderr); lines.Scan() && !strings.HasPrefix(lines.Text(), "Ran "); {
		t.Log(lines.Text())
	}

	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	check(t, err)
	out, err := io.ReadAll(reader)
	check(t, err)
	check(t, cmd.Wait())
	_, field, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(field, &peak)
	check(t, err)
	return peak << 10, string(out[capacity:])
}
