package devnet

import (
	"errors"
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

func TestScheduleIsFixedBySeedAndKeepsItsMeans(t *testing.T) {
	const changes = 20_000
	draw := func(seed uint64, executor int) (times []time.Duration, uptime time.Duration) {
		var last time.Duration
		for at, up := range (Experiment{Uptime: 30 * time.Second, Downtime: 10 * time.Second, Seed: seed}).schedule(executor) {
			if !up {
				uptime += at - last
			}
			if times, last = append(times, at), at; len(times) == changes {
				break
			}
		}
		return times, uptime
	}
	times, uptime := draw(7, 0)
	again, _ := draw(7, 0)
	neighbour, _ := draw(7, 1)
	reseeded, _ := draw(8, 0)
	if !slices.Equal(times, again) || slices.Equal(times, neighbour) || slices.Equal(times, reseeded) {
		t.Error("a schedule must follow from the seed and the executor, and from both")
	}
	up, down := uptime/(changes/2), (times[changes-1]-uptime)/(changes/2)
	if (up-30*time.Second).Abs() > time.Second || (down-10*time.Second).Abs() > time.Second/3 {
		t.Errorf("it is up for %s and down for %s, on average", up, down)
	}
}

func TestOnlyTheSameRequestersUnfinishedSessionIsContinued(t *testing.T) {
	first := market.Session{Channel: chain.ChannelID{1}, Requester: "alice", Program: "life"}
	for name, c := range map[string]struct {
		ended, unfinished bool
		requester         peer.ID
		program           string
		from              peer.ID
	}{
		"migration":         {true, true, "alice", "life", "old"},
		"next job":          {true, false, "alice", "life", ""},
		"job beside it":     {false, false, "alice", "life", ""},
		"another requester": {true, true, "bob", "life", ""},
		"another program":   {true, true, "alice", "ocr", ""},
	} {
		var js jobs
		before, _ := js.begin("old", first)
		if c.ended {
			js.end(first.Channel, c.unfinished)
		}
		after, from := js.begin("new", market.Session{Channel: chain.ChannelID{2}, Requester: c.requester, Program: c.program})
		if from != c.from || (after == before) != (c.from != "") {
			t.Errorf("%s: it is job %d, from %q", name, after.Number, from)
		}
	}
}

func TestHistoryIsBoundedAndNeverLosesARunningJob(t *testing.T) {
	var js jobs
	long, _ := js.begin("e", market.Session{Channel: chain.ChannelID{1}})
	for i := range 5 * maxIdleJobs {
		js.begin("e", market.Session{Channel: chain.ChannelID{2}})
		js.end(chain.ChannelID{2}, i > 4*maxIdleJobs)
	}
	latest := js.latest(shownJobs)
	if len(js.list) > maxIdleJobs+2 || len(latest) != shownJobs || latest[0].Number != long.Number || len(latest[1].Hops) != maxHops {
		t.Errorf("it keeps %d jobs, and shows %d, starting with %+v", len(js.list), len(latest), latest[:2])
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestIncompleteLogIsAnError(t *testing.T) {
	d, err := Start(t.Context(), Config{Dir: t.TempDir(), Events: fullDisk{}, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	if err := d.Close(); !errors.Is(err, errFull) {
		t.Errorf("Close returned %v", err)
	}
}

func TestOnlyANamedHostLeavesLoopback(t *testing.T) {
	for given, want := range map[string]host{
		"":            {"127.0.0.1", "127.0.0.1", "/ip4/127.0.0.1"},
		"LocalHost":   {"127.0.0.1", "127.0.0.1", "/ip4/127.0.0.1"},
		"[::1]":       {"127.0.0.1", "127.0.0.1", "/ip4/127.0.0.1"},
		"Lab.example": {"lab.example", "0.0.0.0", "/dns4/lab.example"},
		"192.0.2.7":   {"192.0.2.7", "0.0.0.0", "/ip4/192.0.2.7"},
		"0.0.0.0":     {},
		"lab:8080":    {},
		"lab/tcp/1":   {},
	} {
		if got, err := (Addresses{Host: given}).host(); got != want || (err != nil) != (want == host{}) {
			t.Errorf("%q gives %+v, %v", given, got, err)
		}
	}
}
