package programs_test

import (
	"bytes"
	"log"
	"os"
	"testing"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/life"
	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/programs"
)

const enclaveVariable = "AIRTNT_TEST_ENCLAVE"

func TestMain(m *testing.M) {
	if os.Getenv(enclaveVariable) == "" {
		os.Exit(m.Run())
	}
	check(enclave.Serve(must(enclave.Connect()), attest.Simulator{}, programs.Load))
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// run takes a task through a real enclave process, and opens all its rounds
// with the last key.
func run(t *testing.T, kind program.Kind, task enclave.Task, cycles uint64) ([]enclave.Round, []enclave.Result) {
	ctx, id, h := t.Context(), program.ID{Kind: kind}, must(enclave.NewHandshake())
	p := must(enclave.Start(ctx, os.Args[:1], []string{enclaveVariable + "=1"}))
	defer p.Close()
	s := must(h.Finish(p.Key(), id, must(p.Begin(ctx, h.PublicKey(), id))))
	check(p.Prepare(ctx, id, nil))
	check(p.Load(ctx, must(s.Seal(task))))
	var rounds []enclave.Round
	for {
		r, k, err := p.Run(ctx, [32]byte{}, cycles)
		check(err)
		check(s.Verify([32]byte{}, r))
		if rounds = append(rounds, r); r.Final {
			return rounds, must(s.Open(rounds, k))
		}
	}
}

func TestLifeInSmallRoundsEqualsOneLocalRun(t *testing.T) {
	state := pattern.Soup(50, 50, 1)
	local := must(life.Restore(state))
	defer local.Close()
	_, _, err := local.Run(1000)
	check(err)

	rounds, results := run(t, program.Life, enclave.Task{State: state, Cycles: 1000}, 10)
	sent := 0
	for i, res := range results {
		state = must(enclave.Apply(state, res.Diff))
		sent += len(rounds[i].Ciphertext)
	}
	if !bytes.Equal(state, must(local.AppendState(nil))) {
		t.Error("the states differ")
	}
	mean := sent / len(rounds)
	t.Logf("%d bytes of ciphertext a round", mean)
	if mean > 450 {
		t.Error("that is too many")
	}
}

func TestOCRReportsAnUnreadableItem(t *testing.T) {
	_, results := run(t, program.OCR, enclave.Task{State: enclave.AppendItem(nil, []byte("no image")), Cycles: 1}, 1)
	if o := results[0].Outcomes; len(o) != 1 || o[0].Status == 0 || o[0].Detail == "" {
		t.Fatalf("got %+v", results)
	}
}

func TestUnknownKindsAndBrokenModulesAreRefused(t *testing.T) {
	module := []byte("not Wasm")
	for _, kind := range []program.Kind{"chess", program.Wasm, program.WASI} {
		if _, err := programs.Load(program.Identify(kind, module), module); err == nil {
			t.Errorf("%s was loaded", kind)
		}
	}
}
