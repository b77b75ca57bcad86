package network

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/netns"
)

func TestMegabytesGoThroughAPunchedHole(t *testing.T) {
	homes := newTwoHomes(t, netns.Cone)
	// A job gives punching three seconds, which an overloaded machine can miss.
	for range 3 {
		if job, relay := homes.runLargeJob(t); relay < job/10 {
			return
		}
	}
	t.Error("three jobs in a row went through the relay")
}

func TestMegabytesGoThroughARelayWhereNoHoleCanBePunched(t *testing.T) {
	if job, relay := newTwoHomes(t, netns.Symmetric).runLargeJob(t); relay < job {
		t.Error("the job did not go through the relay")
	}
}

// twoHomes is an executor and a requester behind routers that let nothing in,
// and one public executor that they both know.
type twoHomes struct {
	public    *netns.Host
	volunteer string
	requester *e2e.User
}

func newTwoHomes(t *testing.T, nat netns.NAT) twoHomes {
	w := newWorld(t, (*netns.Lab).Internet)
	public := w.Host()
	w.serveAsBootstrap(public, "--public", "--rate", "1gwei") // too dear for the job
	return twoHomes{public, w.serve(w.Home(nat).Host(), "--rate", "1000"), w.user(w.Home(nat).Host())}
}

// runLargeJob returns the bytes of the job, and those that reached the public node meanwhile.
func (h twoHomes) runLargeJob(t *testing.T) (job, relay uint64) {
	dir := t.TempDir()
	bought, local := filepath.Join(dir, "bought.rle"), filepath.Join(dir, "local.rle")
	life := []string{"run", "life", write(t, "soup.rle", soup(4096)), "--cycles", "2", "--round", "1"}
	before := h.public.Received()
	done := h.requester.Run(append(life, "-o", bought, "--max-rate", "1000")...)
	relay = h.public.Received() - before
	h.requester.Run(append(life, "-o", local, "--local")...)

	if !slices.Equal(done.Executors, []string{h.volunteer}) || done.Paid.IsZero() {
		t.Errorf("want a paid job on %s: %s", h.volunteer, done.Line)
	}
	if !bytes.Equal(read(t, bought), read(t, local)) {
		t.Error("the result differs from a local run's")
	}
	var traffic struct {
		Sent     uint64 `json:"bytes_sent"`
		Received uint64 `json:"bytes_received"`
	}
	check(t, json.Unmarshal(done.Line, &traffic))
	if traffic.Sent < 2e6 || traffic.Received < 3e6 {
		t.Errorf("the job is too small to show anything: %+v", traffic)
	}
	t.Logf("bytes of the job: %+v; at the relay: %d", traffic, relay)
	return traffic.Sent + traffic.Received, relay
}

// soup returns a random square torus as RLE. Nothing can compress its state.
func soup(side int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	rle := fmt.Appendf(nil, "x = %d, y = %[1]d, rule = B3/S23:T%[1]d,%[1]d\n", side)
	for range side {
		for range side {
			rle = append(rle, "bo"[random.IntN(2)])
		}
		rle = append(rle, "$\n"...)
	}
	return append(rle[:len(rle)-2], "!\n"...)
}

func TestTwentyRequestersBehindOneAddressUseOneExecutor(t *testing.T) {
	w := newWorld(t, (*netns.Lab).Internet)
	executor, classroom := w.serveAsBootstrap(w.Host(), "--public"), w.Home(netns.Cone).Host()
	var jobs []*e2e.Process
	for range 20 {
		jobs = append(jobs, startLife(w.user(classroom)))
	}
	for _, job := range jobs {
		finishLife(t, job, executor)
	}
}

// An answer through a relay takes several times as long as the relay's own.
func TestCheaperExecutorBehindNATIsWaitedFor(t *testing.T) {
	w := newWorld(t, (*netns.Lab).Internet)
	w.serveAsBootstrap(w.DistantHost(150*time.Millisecond), "--public", "--rate", "1000000gwei")
	volunteer, u := w.serve(w.Home(netns.Cone).Host()), w.user(w.Home(netns.Cone).Host())
	if roundTrips(u)[volunteer] == 0 {
		t.Fatal("it said that it was ready, and cannot be found")
	}
	finishLife(t, startLife(u, "--budget", "2 ETH"), volunteer)
}

func TestMaxRTTJudgesANeighbourByThePunchedHoleAndNotTheRelay(t *testing.T) {
	w := newWorld(t, (*netns.Lab).Internet)
	w.serveAsBootstrap(w.DistantHost(200*time.Millisecond), "--public")
	neighbour := w.serve(w.Home(netns.Cone).Host())
	finishLife(t, startLife(w.user(w.Home(netns.Cone).Host()), "--max-rtt", "190ms"), neighbour)
}
