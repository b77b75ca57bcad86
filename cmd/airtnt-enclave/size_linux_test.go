package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/programs"
	"github.com/airtnt/airtnt/internal/rig/realguest"
)

// Started as an enclave, the test binary is one, with simulated attestation.
func TestMain(m *testing.M) {
	if os.Getenv("AIRTNT_ENCLAVE_HOST") == "" {
		os.Exit(m.Run())
	}
	if err := enclave.Serve(must(enclave.Connect()), attest.Simulator{}, programs.Load); err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// glutton takes nearly all the memory and files that a command may have, and
// keeps filling both with noise. It first dirties pages cheaply, until the enclave
// stops keeping rounds small. After that rounds are as large as they can be.
const glutton = `
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
int main(void) {
	enum { MiB = 1 << 20, Memory = 1016, File = 730 };
	unsigned long long x = 1, *memory = malloc(Memory * MiB);
	int fd = open("/tmp/noise", O_RDWR | O_CREAT, 0666);
	if (!memory || ftruncate(fd, File * MiB)) return 1;
	for (int pass = 1; pass < 200; pass++) for (int i = 0; i < Memory * MiB; i += 4096) ((volatile char *)memory)[i] = pass;
	for (;;) for (int i = 0; i < Memory; i++) {
		unsigned long long *block = memory + i * (MiB / 8);
		for (int j = 0; j < MiB / 8; j++) x ^= x << 13, x ^= x >> 7, block[j] = x ^= x << 17;
		if (i < File && pwrite(fd, block, MiB, (off_t)i * MiB) != MiB) return 2;
	}
}`

// BenchmarkAddressSpace reports what an SGX enclave must hold: all that the process
// maps, whether it touches it or not. It needs up to 12 GiB of memory.
func BenchmarkAddressSpace(b *testing.B) {
	ctx, module := b.Context(), realguest.C(b, glutton)
	noise := func(string) (io.ReadCloser, error) {
		return io.NopCloser(io.LimitReader(rand.NewChaCha8([32]byte{}), 1087<<20)), nil
	}
	dirs := []command.Folder{{Guest: "/in", Open: noise, Files: []command.File{{Path: "noise", Size: 1087 << 20}}}}
	host := must(enclave.Start(ctx, os.Args[:1], []string{"GOMAXPROCS=4"}))
	defer host.Close()
	b.ReportMetric(peakMiB(b, host), "idle-MiB")

	id, handshake := program.Identify(program.Command, module), must(enclave.NewHandshake())
	session := must(handshake.Finish(host.Key(), id, must(host.Begin(ctx, handshake.PublicKey(), id))))
	manifest, pieces, err := session.Ship(enclave.Shipment{
		State:  written(must(command.FirstState(command.Spec{Args: []string{"glutton"}, Dirs: dirs}, nil, nil))),
		Cycles: 1 << 40,
		Module: enclave.NewParcel(module, [32]byte{}),
		Image:  enclave.NewParcel(written(must(command.Image(dirs))), [32]byte{}),
	})
	if err != nil {
		b.Fatal(err)
	}
	for left := must(host.Expect(ctx, manifest)); left > 0; {
		left = must(host.Feed(ctx, pieces.Next()))
	}
	for large := 0; large < 6; {
		round, _, err := host.RunWithin(ctx, [32]byte{}, 8000, time.Hour)
		if err != nil || round.Final {
			b.Fatalf("the command ended: %v", err)
		}
		if len(round.Ciphertext) > 512<<20 {
			large++
		}
	}
	b.ReportMetric(peakMiB(b, host), "peak-MiB")
}

func written(draft *command.Draft) []byte {
	buf := bytes.NewBuffer(make([]byte, 0, draft.Size()))
	must(draft.WriteTo(buf))
	return buf.Bytes()
}

func peakMiB(b *testing.B, host *enclave.Process) float64 {
	status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", host.PID())))
	_, rest, _ := strings.Cut(string(status), "VmPeak:")
	var kB float64
	if _, err := fmt.Sscan(rest, &kB); err != nil {
		b.Fatal(err)
	}
	return kB / 1024
}
