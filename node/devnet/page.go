package devnet

import (
	"embed"
	"net/http"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/internal/web"
)

const (
	shownJobs    = 50
	maxOutsiders = 500
)

//go:embed page
var pageFiles embed.FS

// A view is all that the page shows.
type view struct {
	Block     uint64         `json:"block"`
	Totals    totals         `json:"totals"`
	Executors []executorView `json:"executors"`
	Jobs      []job          `json:"jobs"`
	Channels  []channelView  `json:"channels"`
}

type executorView struct {
	Name    string         `json:"name"`
	Peer    peer.ID        `json:"peer"`
	Address common.Address `json:"address"`
	Rate    chain.Wei      `json:"rate"`
	Up      bool           `json:"up"`
	// Outside marks one that runs elsewhere, of which only its offer is known.
	Outside bool `json:"outside"`

	Conduct  string    `json:"conduct"`
	Latency  float64   `json:"latency"` // seconds
	Sessions int       `json:"sessions"`
	Rounds   uint64    `json:"rounds"`
	Earned   chain.Wei `json:"earned"`
}

func (d *Devnet) page(channels *channels) *http.ServeMux {
	mux := http.NewServeMux()
	for route, name := range map[string]string{"/{$}": "index.html", "/devnet.js": "devnet.js", "/map.js": "map.js", "/devnet.css": "devnet.css"} {
		mux.HandleFunc(route, func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, pageFiles, "page/"+name) })
	}
	mux.HandleFunc("/state.json", func(w http.ResponseWriter, r *http.Request) {
		list, block, err := channels.latest(r.Context())
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		v := d.record.view()
		v.Channels, v.Block, v.Executors = list, block, d.withOutsiders(v.Executors)
		web.JSON(w, v)
	})
	return mux
}

func (r *record) view() view {
	r.mu.Lock()
	defer r.mu.Unlock()
	unstarted := func(e executorView) bool { return e.Peer == "" }
	return view{Totals: r.totals, Jobs: r.jobs.latest(shownJobs), Executors: slices.DeleteFunc(append([]executorView{}, r.executors...), unstarted)}
}

func (d *Devnet) withOutsiders(executors []executorView) []executorView {
	own := map[peer.ID]bool{}
	for _, e := range executors {
		own[e.Peer] = true
	}
	for _, offer := range d.discovery.Seen() {
		if !own[offer.Peer] && len(executors) < len(own)+maxOutsiders {
			executors = append(executors, executorView{
				Name: offer.Name, Peer: offer.Peer, Address: offer.Payout, Rate: chain.WeiFromBig(offer.Rate), Up: true, Outside: true,
			})
		}
	}
	return executors
}
