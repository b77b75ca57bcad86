package protocol

import (
	"bytes"
	"errors"
	"io"
	"math/big"
	"net"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

// pipe is a Stream whose deadlines follow synctest's clock.
type pipe struct{ net.Conn }

func (p pipe) CloseWrite() error { return p.Close() }
func (p pipe) Reset() error      { return p.Close() }

// facing returns a Conn and the raw other end of its stream.
func facing(t *testing.T, bodyLimit uint64) (*Conn, net.Conn) {
	ours, theirs := net.Pipe()
	c := NewConn(pipe{ours}, bodyLimit)
	t.Cleanup(c.Abort)
	return c, theirs
}

func pair(t *testing.T, bodyLimit uint64) (*Conn, *Conn) {
	a, stream := facing(t, bodyLimit)
	b := NewConn(pipe{stream}, bodyLimit)
	t.Cleanup(b.Abort)
	return a, b
}

func wire(t testing.TB, frames ...*pb.Frame) (b []byte) {
	for _, frame := range frames {
		var err error
		if b, err = appendFrame(b, frame); err != nil {
			t.Fatal(err)
		}
	}
	return b
}

func TestBodiesOfEverySizeArriveWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := pair(t, 3*chunkSize)
		for _, size := range []int{1, chunkSize - 1, chunkSize, chunkSize + 1, 3 * chunkSize} {
			sent := Task{Round: 7, Sealed: bytes.Repeat([]byte("0123456"), size)[:size]}
			go func() { _ = a.Send(sent) }()
			if got, err := b.Receive(t.Context()); err != nil || !reflect.DeepEqual(got, sent) {
				t.Fatalf("a body of %d bytes did not arrive: %v", size, err)
			}
		}
		synctest.Wait()
		sent, _ := a.Traffic()
		if _, received := b.Traffic(); sent != received || sent < 6*chunkSize {
			t.Errorf("counted %d bytes sent and %d received", sent, received)
		}
	})
}

func TestAStreamedTaskArrivesWholeOrEndsWithItsConn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := pair(t, 3*chunkSize)
		b.StreamTasks()
		sealed := bytes.Repeat([]byte("0123456"), chunkSize/3)
		next := func() Task {
			go func() { _ = a.Send(Task{Round: 7, Sealed: sealed}) }()
			m, err := b.Receive(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			return m.(Task)
		}
		task := next()
		if got, _ := io.ReadAll(task.Stream); task.Size != len(sealed) || task.Round != 7 || !bytes.Equal(got, sealed) {
			t.Errorf("got %d bytes of %d", len(got), task.Size)
		}
		task = next()
		b.Abort() // must not wait for the body to be read
		if got, _ := io.ReadAll(task.Stream); len(got) == len(sealed) {
			t.Error("the body outlived its stream")
		}
	})
}

func TestAQuietPeerIsKeptAndAFrozenOneIsLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := pair(t, 0)
		time.Sleep(time.Hour)
		go func() { _ = a.Send(Ready{}) }()
		if _, err := b.Receive(t.Context()); err != nil {
			t.Fatalf("after an hour of heartbeats: %v", err)
		}

		c, _ := facing(t, 0)
		start := time.Now()
		if _, err := c.Receive(t.Context()); !errors.Is(err, ErrSilent) || time.Since(start) > 9*time.Second {
			t.Errorf("got %v after %s", err, time.Since(start))
		}
	})
}

func TestABodyThatTricklesIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, raw := facing(t, 256<<20)
		first, _ := Module{}.frame()
		first.More = 256 << 20
		go func() {
			_, err := raw.Write(wire(t, first))
			for _, b := range wire(t, &pb.Frame{Body: make([]byte, chunkSize)}) {
				if time.Sleep(time.Second); err != nil {
					return
				}
				_, err = raw.Write([]byte{b})
			}
		}()
		start := time.Now()
		if _, err := c.Receive(t.Context()); !errors.Is(err, ErrTooSlow) || time.Since(start) > time.Minute {
			t.Errorf("got %v after %s", err, time.Since(start))
		}
		time.Sleep(time.Minute)
	})
}

func TestMalformedInputIsRefusedByName(t *testing.T) {
	frame := func(m Message, body []byte, more uint64) *pb.Frame {
		f, _ := m.frame()
		f.Body, f.More = body, more
		return f
	}
	deal := Deal{Cycles: 1, Round: 1, Window: 1}
	for words, input := range map[string][]byte{
		"frame of 268435456 bytes":   {0x80, 0x80, 0x80, 0x80, 0x01},
		"over the limit of 100":      wire(t, frame(Module{}, nil, 1<<63)),
		"over the limit of 0":        wire(t, frame(Key{}, []byte{1}, 0)),
		"chunk of the wrong size":    wire(t, frame(Module{}, nil, 9), &pb.Frame{Body: []byte{1}}),
		"its body is over":           wire(t, &pb.Frame{More: 1}),
		"too many heartbeats":        make([]byte, 1000),
		"the key has 1 bytes":        wire(t, &pb.Frame{Message: &pb.Frame_Key{Key: &pb.Key{Key: []byte{1}}}}),
		"the rate has 33 bytes":      wire(t, frame(Halt{Rate: new(big.Int).Lsh(big.NewInt(1), 256)}, nil, 0)),
		"a deal needs cycles":        wire(t, frame(Counter{}, nil, 0)),
		"the program has 65 bytes":   wire(t, frame(Propose{Deal: deal, Program: strings.Repeat("x", 65)}, nil, 0)),
		"than any window holds":      wire(t, frame(Standing{Unpaid: MaxWindow + 1}, nil, 0)),
		"the expiry is out of range": wire(t, frame(Fund{}, nil, 0)),
	} {
		synctest.Test(t, func(t *testing.T) {
			c, raw := facing(t, 100)
			go func() { _, _ = raw.Write(input) }()
			_, err := c.Receive(t.Context())
			if !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), words) {
				t.Errorf("got %v, want %q", err, words)
			}
		})
	}
}

func TestARefusalIsAnErrorThatIsSafeToPrint(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, raw := facing(t, 0)
		go func() {
			_, _ = raw.Write(wire(t, &pb.Frame{Message: &pb.Frame_Refuse{Refuse: &pb.Refuse{Code: 99, Detail: "\x1b[2J\n"}}}))
		}()
		var refusal Refuse
		if _, err := c.Receive(t.Context()); !errors.As(err, &refusal) || err.Error() != `refusal 99: \x1b[2J\n` {
			t.Errorf("got %q", err)
		}
	})
}

func TestAMessageFromALaterVersionIsPassedOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, raw := facing(t, 0)
		ready, _ := Ready{}.frame()
		go func() { _, _ = raw.Write(append([]byte{3, 0xfa, 0x07, 0}, wire(t, ready)...)) }() // field 127
		if m, err := c.Receive(t.Context()); m != (Ready{}) {
			t.Errorf("got %v, %v", m, err)
		}
	})
}
