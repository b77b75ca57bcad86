package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// InOwnProcess runs the test again in a child process, and reports whether this
// is that child. It is for a test that does what cannot be undone.
func InOwnProcess(t *testing.T) bool {
	t.Helper()
	const inChild = "AIRTNT_TEST_IN_CHILD"
	if os.Getenv(inChild) != "" {
		return true
	}
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), inChild+"=1")
	if output, err := child.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return false
}

// Starve leaves this process only so much more address space, for good.
func Starve(t *testing.T, room uint64) {
	t.Helper()
	var pages uint64
	statm, err := os.ReadFile("/proc/self/statm")
	if err == nil {
		_, err = fmt.Sscan(string(statm), &pages)
	}
	if limit := pages*uint64(os.Getpagesize()) + room; err == nil {
		err = syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: limit, Max: limit})
	}
	if err != nil {
		t.Fatal(err)
	}
}
