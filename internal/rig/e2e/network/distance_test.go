package network

import (
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/netns"
)

// distance is a round trip well above what a busy machine adds to one.
const distance = 400 * time.Millisecond

// The far executor is the bootstrap peer, so the near one is heard of later:
// taking the first to answer would not pass.
func TestNearerOfTwoEquallyPricedExecutorsIsChosen(t *testing.T) {
	w := newWorld(t, (*netns.Lab).LAN)
	far := w.serveAsBootstrap(w.DistantHost(distance))
	near, device := w.serve(w.Host()), w.Host()

	if rtt := roundTrips(w.user(device)); len(rtt) != 2 || rtt[far] < distance || rtt[near] >= distance {
		t.Errorf("measured %v to the near one and %v to the far one", rtt[near], rtt[far])
	}
	for range 3 {
		finishLife(t, startLife(w.user(device)), near) // as a new user, whom no history sways
	}
}

func TestMaxRTTPassesOverACheaperExecutorFarAway(t *testing.T) {
	w := newWorld(t, (*netns.Lab).LAN)
	far, device := w.serveAsBootstrap(w.DistantHost(distance), "--rate", "1000"), w.Host()
	limit := (distance * 3 / 4).String()

	u := w.user(device)
	wantFailure(t, startLife(u, "--max-rtt", limit), "over the limit of "+limit)

	near := w.serve(w.Host(), "--rate", "0.001 ETH")
	finishLife(t, startLife(w.user(device), "--round", "1103"), far)
	finishLife(t, startLife(u, "--max-rtt", limit, "--budget", "2 ETH"), near)
}
