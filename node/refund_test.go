package node

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/protocol"
)

func TestRefundDoesNotWaitForAKeyThatTheEndpointHides(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	cheat := w.seller(t, func(c *ServeConfig) { c.Policy.Conduct, c.Policy.ClaimAbove = market.KeepsKey, cost(15) })
	var servesLogs atomic.Bool
	forward := httputil.NewSingleHostReverseProxy(must(url.Parse(w.chain.URL())))
	endpoint := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		body := must(io.ReadAll(r.Body))
		if !servesLogs.Load() {
			body = bytes.Replace(body, []byte("eth_getLogs"), []byte("eth_notHere"), 1)
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		forward.ServeHTTP(rw, r)
	}))
	t.Cleanup(endpoint.Close)
	w.network.RPC = endpoint.URL

	b, job := w.buyer(t), pinned(lifeJob(50), cheat.Peer())
	b.watch(cheat.Peer(), func(l *link, m protocol.Message) []protocol.Message {
		round, _ := m.(protocol.Round)
		if _, resumes := m.(protocol.Resume); resumes || round.Number == 3 {
			return l.cut()
		}
		return deliver(m)
	})
	info := b.fail(job)
	id := b.channelTo(cheat.Peer()).ID
	eventually(t, "it has claimed", func() bool { return onChain(t, b.Node, id).Claimed == cost(20) })
	cheat.kill()
	check(t, w.chain.AdvanceTime(25*time.Hour))
	wantEqual(t, "status", must(b.Settle(t.Context()))[0].Status, chain.Closed)

	// The round that was paid for is still to be had.
	servesLogs.Store(true)
	honest := w.seller(t)
	info, err := b.Resume(t.Context(), info.ID, func(o *Options) { o.Executor = honest.Peer() }, b.events())
	check(t, err)
	b.wantResult(job)
	wantEqual(t, "paid", info.Paid, cost(50))
}
