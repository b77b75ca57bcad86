package rogue

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
)

// largestRound stands for a round's limit on output: a host can make the toy
// fail by running more at once.
const largestRound = 100

// A toy counts to its end, and emits the low byte of each number.
type toy struct {
	at, end uint64
	build
}

// A build is how an enclave's toys behave.
type build struct {
	each, load time.Duration // that a cycle takes, and restoring a state
	compile    time.Duration // that the first state takes, beyond that
	ballast    int           // random bytes after each state
}

func toyState(at, end uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, at), end)
}

func (m *toy) Run(cycles uint64) (done uint64, output []byte, err error) {
	if done = min(cycles, m.end-min(m.at, m.end)); done > largestRound {
		return 0, nil, errors.New("too much output for one round")
	}
	time.Sleep(time.Duration(done) * m.each)
	for range done {
		output, m.at = append(output, byte(m.at)), m.at+1
	}
	return done, output, nil
}

func (m *toy) AppendState(b []byte) ([]byte, error) {
	ballast := make([]byte, m.ballast)
	_, err := rand.Read(ballast)
	return slices.Concat(b, toyState(m.at, m.end), ballast), err
}

func (m *toy) Close() {}

func toyItem(index uint64) []byte { return toyState(index, 0) }

func toyOutput(item []byte) []byte {
	sum := sha256.Sum256(item)
	return sum[:4]
}

// toys makes Life and OCR toys, whose cycles take so long.
func toys(each time.Duration) program.Loader { return build{each: each}.loader() }

func (b build) loader() program.Loader {
	return func(id program.ID, _ []byte) (program.Program, error) {
		if id.Kind.Pure() {
			return program.Program{Pure: func(_ []string, item []byte) program.Outcome {
				time.Sleep(b.each)
				return program.Outcome{Output: toyOutput(item)}
			}}, nil
		}
		return program.Program{Stateful: func(state []byte) (program.Machine, error) {
			time.Sleep(b.load + b.compile)
			b.compile = 0
			return &toy{at: binary.BigEndian.Uint64(state), end: binary.BigEndian.Uint64(state[8:]), build: b}, nil
		}}, nil
	}
}

func startEnclave(ctx context.Context, each time.Duration) (*enclave.Process, error) {
	return startEnclaveWith(ctx, toys(each))
}

func (b build) start(ctx context.Context) (*enclave.Process, error) {
	return startEnclaveWith(ctx, b.loader())
}

// startEnclaveWith starts a real enclave in this process.
func startEnclaveWith(ctx context.Context, load program.Loader) (*enclave.Process, error) {
	host, inside := net.Pipe()
	go func() {
		defer inside.Close()
		_ = enclave.Serve(inside, attest.Simulator{}, load) // its host sees how it ended
	}()
	return enclave.Attach(ctx, host)
}
