package requester

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

func TestCommandsRoundsGrowWithWhatTheyCostToSave(t *testing.T) {
	const cycle = 400 * time.Microsecond
	for name, c := range map[string]struct {
		bytes uint64
		state int
		want  time.Duration
	}{
		"a small state":       {1000, 0, targetRound},
		"an interpreter":      {2_500_000, 30 << 20, 10 * time.Second},
		"a large, calm one":   {1000, 1 << 30, 13 * time.Second},
		"a large, lively one": {200 << 20, 1 << 30, maxCommandRound},
	} {
		p := newPace(firstCommandRound, 1<<62, false)
		for range 4 {
			p.aim(p.size, time.Duration(p.size)*cycle, commandRound(c.bytes, c.state, 0))
		}
		if got := time.Duration(p.size) * cycle; got != c.want {
			t.Errorf("%s: rounds of %s, want %s", name, got, c.want)
		}
	}
}

func TestHostThatPausesItemsEarlyIsLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := purchase{form: form{program: program.ID{Kind: program.Map}}, offer: protocol.Offer{RoundTimeout: time.Minute}, assigned: time.Now()}
		pause := enclave.Round{Final: true}
		if err := p.judgePause(pause); line.BlameOf(err) != line.Cheated || p.judgePause(enclave.Round{Done: 1}) != nil {
			t.Errorf("a pause at once: %v", err)
		}
		if time.Sleep(30 * time.Second); p.judgePause(pause) != nil {
			t.Error("a pause at half the time limit is refused")
		}
	})
}

func TestResultsThatNoSinkCouldTakeAreRefused(t *testing.T) {
	for kind, result := range map[program.Kind]enclave.Result{
		program.Command: {Output: []byte("\xffnot framed")},
		program.Map:     {Outcomes: []program.Outcome{{Files: []byte("no state")}}},
	} {
		if _, err := yieldsOf(kind, []enclave.Result{result}); err == nil {
			t.Errorf("a forged result of kind %s was taken", kind)
		}
	}
}

func TestImageHasOneNameForEachWallet(t *testing.T) {
	name := func(wallet byte) [32]byte {
		key := crypto.ToECDSAUnsafe([]byte{wallet})
		return formsOf(program.ID{Kind: program.Command}, Work{Module: []byte("m"), Image: []byte("1234")}, key)[0].image.Name()
	}
	if first, again := name(1), name(1); first != again || first == name(2) {
		t.Error("another wallet could test its guesses, or a later job would send the image again")
	}
}
