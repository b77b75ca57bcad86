package executor

import (
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A delivery is a shipment to a real enclave, whose loader takes its time.
type delivery struct {
	state     int           // bytes
	gap       time.Duration // before each piece
	compiling time.Duration
	loadErr   error
}

func (d delivery) load(program.ID, []byte) (program.Program, error) {
	time.Sleep(d.compiling)
	return program.Program{Command: func(io.Reader, int, []byte) (program.Process, error) { return nil, io.EOF }}, d.loadErr
}

func (d delivery) run(t *testing.T) error {
	host, inside := net.Pipe()
	go func() { _ = enclave.Serve(inside, attest.Simulator{}, d.load) }() // its host sees how it ended
	defer time.Sleep(time.Hour)                                           // for a loader that was given up on
	defer host.Close()
	process, err := enclave.Attach(t.Context(), host)
	if err != nil {
		t.Fatal(err)
	}
	w := &worker{
		config: &Config{Policy: Policy{MaxState: 8 << 20}}, life: t.Context(), send: func(protocol.Message) error { return nil },
		process: process, program: program.Identify(program.Command, []byte("module")), watch: stopwatch{spend: func(time.Duration) {}},
	}
	handshake, _ := enclave.NewHandshake()
	greeting, _ := process.Begin(t.Context(), handshake.PublicKey(), w.program)
	keys, _ := handshake.Finish(process.Key(), w.program, greeting)
	manifest, sealer, err := keys.Ship(enclave.Shipment{State: make([]byte, d.state), Cycles: 1, Module: enclave.NewParcel([]byte("module"), [32]byte{})})
	if err != nil {
		t.Fatal(err)
	}
	pieces := make(chan []byte, sealer.Left())
	go func() {
		for i := 0; i < 8 && sealer.Left() > 0; i++ {
			time.Sleep(d.gap)
			pieces <- append([]byte{}, sealer.Next()...)
		}
	}()
	return w.loadShipment(protocol.Task{Sealed: manifest}, pieces)
}

func TestShipmentIsBoundedOnBothSides(t *testing.T) {
	for name, c := range map[string]struct {
		delivery
		want protocol.Code
	}{
		"slow, but within both limits": {delivery{state: 4 << 20, gap: 30 * time.Second, compiling: 70 * time.Second}, 0},
		"pieces that trickle":          {delivery{state: 4 << 20, gap: time.Minute}, protocol.TimedOut},
		"a module that compiles long":  {delivery{state: 4 << 20, compiling: 90 * time.Second}, protocol.Rejected},
		"more than was proposed":       {delivery{state: 100 << 20}, protocol.Unsupported},
		"a host with no memory":        {delivery{loadErr: program.ErrHostMemory}, protocol.Unsupported},
	} {
		synctest.Test(t, func(t *testing.T) {
			if err := c.run(t); line.Refusal(err) != c.want || c.want == 0 && err != nil {
				t.Errorf("%s: got %v, want %v", name, err, c.want)
			}
		})
	}
}
