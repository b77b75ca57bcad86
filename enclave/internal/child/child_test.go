package child

import (
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestOnlyTheTokenOpensTheDoor(t *testing.T) {
	d, err := openDoor()
	if err != nil {
		t.Fatal(err)
	}
	defer d.close()
	address := netip.MustParseAddrPort(d.listener.Addr().String())
	call := func(token string, role byte) net.Conn {
		conn, err := dial(address, token, role)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		return conn
	}
	call("", 'A') // and says no more
	for _, stranger := range []net.Conn{call(strings.Repeat("A", len(d.token)), roleConn), call(d.token, roles)} {
		turnedAway := make(chan struct{})
		go func() {
			_, _ = io.Copy(io.Discard, stranger)
			close(turnedAway)
		}()
		select {
		case <-turnedAway:
		case <-d.arrived[roleConn]:
			t.Fatal("a stranger was let in")
		}
	}
	child := call(d.token, roleConn)
	admitted := <-d.arrived[roleConn]
	defer admitted.Close()
	if admitted.RemoteAddr().String() != child.LocalAddr().String() {
		t.Fatal("a stranger was let in")
	}
}

func TestConnectNamesWhatIsWrongWithItsVariable(t *testing.T) {
	for value, want := range map[string]string{"": "is not set", "nonsense": "loopback"} {
		t.Setenv(hostVariable, value)
		if _, err := Connect(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", value, err)
		}
	}
}

func TestOutputIsKeptShortAndPrintable(t *testing.T) {
	var out tail
	_, _ = io.WriteString(&out, strings.Repeat("x", 10*tailSize))
	_, _ = io.WriteString(&out, "\r\nno\x1b[2J device\n")
	if got := out.String(); len(got) > tailSize || !strings.HasSuffix(got, "x no [2J device") {
		t.Fatalf("kept %q", got)
	}
}
