package release

import (
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/sandbox"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const (
	scratchRoot = "/run/root"
	serviceHome = "/var/lib/airtnt"
	unitFile    = "/usr/lib/systemd/system/airtnt.service"
)

// A system is a scratch root: a copy of this machine's, whose changes end with the test.
type system struct {
	t   *testing.T
	box *sandbox.Box
}

func newSystem(t *testing.T) system {
	t.Helper()
	deb := released(t, debName(runtime.GOARCH))
	for _, tool := range []string{"dpkg", "man", "systemd-analyze"} {
		testenv.Tool(t, tool)
	}
	s := system{t, sandbox.New(t)}
	s.box.Overlay("/", scratchRoot)
	s.box.Run("sh", "-ec", `
		cd "$1"
		mount -t proc proc proc
		mount --rbind /dev dev
		mount -t tmpfs tmpfs tmp
		mount -t tmpfs -o mode=755 tmpfs run
		cp "$2" tmp/airtnt.deb`, "sh", scratchRoot, deb)
	// Slim images tell dpkg to drop manuals, and this machine may have an Airtnt of its own.
	s.sh("dpkg --purge airtnt; rm -rf /etc/dpkg/dpkg.cfg.d/* /usr/local/bin/airtnt /etc/airtnt " + serviceHome)
	return s
}

func chrooted(command ...string) []string {
	return append([]string{"chroot", scratchRoot, "env", "-u", "TMPDIR", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL=C"}, command...)
}

func (s system) sh(script string) string {
	s.t.Helper()
	return s.box.Run(chrooted("sh", "-ec", script)...)
}

// user runs the installed command under an account of the scratch root.
func (s system) user(account, home string) *e2e.User {
	// A test can kill only nsenter, which is the command's parent.
	command := chrooted("setpriv", "--pdeathsig", "KILL", "--reuid", account, "--regid", s.sh("id -g "+account), "--clear-groups", "airtnt")
	return &e2e.User{T: s.t, Command: s.box.Enter(command...), Home: home}
}

func TestPackageInstallsRunsAndIsRemoved(t *testing.T) {
	t.Parallel()
	s := newSystem(t)
	s.sh("dpkg --install /tmp/airtnt.deb")
	if got := s.sh("airtnt version"); !strings.HasPrefix(got, "airtnt v"+version+",") {
		t.Errorf("its version is %q", got)
	}
	if done := s.user("nobody", "/tmp/demo").Run("demo"); done.Migrations == 0 || done.Paid.IsZero() {
		t.Errorf("the demo ended with %s", done.Line)
	}
	s.wantManual()
	s.wantService()

	s.sh("echo '# mine' >> /etc/airtnt/serve.toml; dpkg --install /tmp/airtnt.deb")
	if got := s.sh("tail -n 1 /etc/airtnt/serve.toml"); got != "# mine" {
		t.Errorf("after an upgrade the settings end with %q", got)
	}

	s.sh("dpkg --purge airtnt")
	left := s.sh("ls -d /usr/bin/airtnt /etc/airtnt/serve.toml " + unitFile + " " + serviceHome + "/wallet.json 2>/dev/null || true")
	if left != serviceHome+"/wallet.json" {
		t.Errorf("a purge should leave just the wallet, and left %q", left)
	}
}

// wantManual checks that the page is typeset without a warning, and has every command and flag that completion offers.
func (s system) wantManual() {
	s.t.Helper()
	if warnings := s.sh("man --warnings airtnt >/tmp/page"); warnings != "" {
		s.t.Errorf("man says: %s", warnings)
	}
	page := s.sh("cat /tmp/page")
	for prefix, completed := range map[string]string{"airtnt ": "''", "": "run -"} {
		offered := regexp.MustCompile(`(?m)^(\S+)\t`).FindAllStringSubmatch(s.sh("airtnt __complete "+completed), -1)
		if len(offered) == 0 {
			s.t.Errorf("nothing completes %s", completed)
		}
		for _, match := range offered {
			if word := match[1]; word != "help" && !strings.Contains(page, prefix+word) {
				s.t.Errorf("the manual page lacks %q", prefix+word)
			}
		}
	}
	s.sh("bash -ec '. /usr/share/bash-completion/completions/airtnt; complete -p airtnt'")
}

// wantService runs the unit's command line as its user, with the packaged settings, and buys a job from it.
func (s system) wantService() {
	s.t.Helper()
	if got := s.sh("stat -c '%U %a' " + serviceHome); got != "airtnt 700" {
		s.t.Errorf("the service's home has the owner and mode %s", got)
	}
	if got := s.sh("systemd-analyze verify " + unitFile); strings.Contains(got, "airtnt.service") {
		s.t.Errorf("systemd says: %s", got)
	}
	requester := s.user("nobody", "/tmp/requester")
	network := requester.Start("devnet", "--executors", "0").Await("ready").Network
	s.sh("install -m 644 " + network + " /etc/airtnt/network.toml")

	line := strings.ReplaceAll(s.sh("sed -n 's/^ExecStart=airtnt //p' "+unitFile), "%d", "/run/credentials")
	ready := s.user(s.sh("sed -n 's/^User=//p' "+unitFile), "").Start(strings.Fields(line)...).Await("ready")
	s.sh(`printf 'x = 3, y = 3\nb2o$2o$bo!\n' >/tmp/r.rle; chmod 644 /tmp/r.rle`)
	done := requester.Run("run", "life", "/tmp/r.rle", "--cycles", "1103", "-o", filepath.Join(requester.Home, "out.rle"))
	if done.Result.Population != 116 || !slices.Equal(done.Executors, []string{ready.Peer}) {
		s.t.Errorf("a job for the service %s ended with %s", ready.Peer, done.Line)
	}
}
