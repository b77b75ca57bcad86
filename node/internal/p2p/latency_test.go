package p2p

import (
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"

	ma "github.com/multiformats/go-multiaddr"
)

type pipeEnd struct{ net.Conn }

func (pipeEnd) LocalMultiaddr() ma.Multiaddr  { return nil }
func (pipeEnd) RemoteMultiaddr() ma.Multiaddr { return nil }

func TestWritesTravelTogetherAndArriveEvenAfterClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const delay = 50 * time.Millisecond
		near, far := net.Pipe()
		line, start := delayWrites(pipeEnd{near}, delay), time.Now()
		for _, b := range []byte("in order") {
			if _, err := line.Write([]byte{b}); err != nil {
				t.Fatal(err)
			}
		}
		line.Close()
		if got, _ := io.ReadAll(far); string(got) != "in order" || time.Since(start) != delay {
			t.Errorf("got %q after %v", got, time.Since(start))
		}
		if _, err := line.Write([]byte{0}); err == nil {
			t.Error("wrote after Close")
		}
	})
}
