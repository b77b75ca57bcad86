package requester

import (
	"testing"
	"time"
)

func TestRoundsSettleNearHalfASecond(t *testing.T) {
	for _, each := range []time.Duration{time.Nanosecond, time.Microsecond, 7 * time.Millisecond, 200 * time.Millisecond} {
		p := newPace(1, 1<<60, false)
		for range 10 {
			took := each*time.Duration(p.size) + 300*time.Microsecond
			if took > 2*targetRound {
				t.Fatalf("at %s a cycle, a round took %s", each, took)
			}
			p.observe(1, p.size, took)
		}
		if took := each * time.Duration(p.size); took < targetRound/2 {
			t.Errorf("at %s a cycle, rounds settled at %s", each, took)
		}
	}
}

func TestRoundsShrinkAtOnceAndRegrowSlowly(t *testing.T) {
	p := newPace(1000, 1<<60, false)
	if p.observe(1, 1000, 5*time.Second); p.size != 100 {
		t.Errorf("after a slow round the size is %d", p.size)
	}
	if p.observe(1, 100, time.Microsecond); p.size != 200 {
		t.Errorf("after one quick round the size is %d", p.size)
	}
}

func TestRoundsStayWithinTheLimitOnOutput(t *testing.T) {
	p := newPace(1000, 1<<60, false)
	p.emitted(1000, targetOutput/2)
	if p.observe(1, 1000, time.Microsecond); p.size != 2000 {
		t.Errorf("the size is %d", p.size)
	}
}

func TestAGivenRoundSizeIsKept(t *testing.T) {
	p := newPace(10, 8, true)
	if p.observe(1, 8, time.Hour); p.size != 8 {
		t.Errorf("the size is %d", p.size)
	}
}
