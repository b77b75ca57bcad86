package child

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"sync"
)

// hostVariable holds ADDRESS/TOKEN. Unlike an argument, it is hidden from the
// machine's other users.
const hostVariable = "AIRTNT_ENCLAVE_HOST"

// A child connects twice, and follows the token with one of these bytes.
const (
	roleConn     = iota
	roleLifeline // carries nothing; it closes when the parent dies
	roles
)

// Connect returns the connection to the parent, and makes this process exit
// when the parent is gone.
func Connect() (net.Conn, error) {
	value := os.Getenv(hostVariable)
	if value == "" {
		return nil, errors.New(hostVariable + " is not set: an enclave is started by its executor, not by hand")
	}
	address, token, _ := strings.Cut(value, "/")
	parent, err := netip.ParseAddrPort(address)
	if err != nil || !parent.Addr().IsLoopback() {
		return nil, errors.New(hostVariable + " does not name a loopback address and port")
	}
	lifeline, err := dial(parent, token, roleLifeline)
	if err != nil {
		return nil, err
	}
	conn, err := dial(parent, token, roleConn)
	if err != nil {
		lifeline.Close()
		return nil, err
	}
	// Compiled guest code cannot be preempted, so the watcher needs a
	// processor of its own.
	if runtime.GOMAXPROCS(0) < 2 {
		runtime.GOMAXPROCS(2)
	}
	go func() {
		_, _ = lifeline.Read(make([]byte, 1))
		os.Exit(1)
	}()
	return conn, nil
}

func dial(parent netip.AddrPort, token string, role byte) (net.Conn, error) {
	conn, err := net.DialTCP("tcp", nil, net.TCPAddrFromAddrPort(parent))
	if err != nil {
		return nil, fmt.Errorf("connect to the host: %w", err)
	}
	if _, err := conn.Write(append([]byte(token), role)); err != nil {
		conn.Close()
		return nil, fmt.Errorf("connect to the host: %w", err)
	}
	return conn, nil
}

// A door lets in the connections that know its token. Each caller is heard on
// its own, so a silent stranger does not hold up the child.
type door struct {
	listener net.Listener
	token    string
	arrived  [roles]chan net.Conn
	cancel   context.CancelFunc
	running  sync.WaitGroup
}

const maxCallers = 64

func openDoor() (*door, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	d := &door{listener: listener, token: rand.Text(), cancel: cancel}
	for role := range d.arrived {
		d.arrived[role] = make(chan net.Conn)
	}
	d.running.Go(func() {
		for range maxCallers {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			d.running.Go(func() { d.admit(ctx, conn) })
		}
		listener.Close()
	})
	return d, nil
}

func (d *door) variable() string {
	return hostVariable + "=" + d.listener.Addr().String() + "/" + d.token
}

func (d *door) admit(ctx context.Context, conn net.Conn) {
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	said := make([]byte, len(d.token)+1)
	_, err := io.ReadFull(conn, said)
	token, role := said[:len(d.token)], said[len(d.token)]
	if stop() && err == nil && role < roles && subtle.ConstantTimeCompare(token, []byte(d.token)) == 1 {
		select {
		case d.arrived[role] <- conn:
			return
		case <-ctx.Done():
		}
	}
	conn.Close()
}

func (d *door) close() {
	d.cancel()
	d.listener.Close()
	d.running.Wait()
}
