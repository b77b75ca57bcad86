package discovery

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/protocol"
)

// answerWith has a node echo as it should, and then send the given bytes.
func answerWith(n *testNode, answer []byte) {
	n.host.SetStreamHandler(offerProtocol, func(s network.Stream) {
		_, _ = io.CopyN(s, s, 8)
		_, _ = s.Write(answer)
		s.Close()
	})
}

func TestBadAnswerIsRefused(t *testing.T) {
	liar, requester := start(t, Config{}), start(t, Config{Client: true})
	otherKey, _ := newKey(t)
	altered := signAs(t, liar.key, plainOffer())
	altered[len(altered)-1] ^= 1
	for name, c := range map[string]struct {
		answer []byte
		want   error
	}{
		"another's offer":  {appendFrame(nil, signAs(t, otherKey, plainOffer())), protocol.ErrBadOffer},
		"bad signature":    {appendFrame(nil, altered), protocol.ErrBadOffer},
		"huge":             {binary.AppendUvarint(nil, 1<<40), protocol.ErrBadOffer},
		"another chain":    {appendFrame(nil, signAs(t, liar.key, protocol.Offer{ChainID: 5})), errOtherMarket},
		"another contract": {appendFrame(nil, signAs(t, liar.key, protocol.Offer{Contract: [20]byte{1}})), errOtherMarket},
	} {
		answerWith(liar, c.answer)
		if _, err := requester.ask(t.Context(), liar.info); !errors.Is(err, c.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
	liar.host.SetStreamHandler(offerProtocol, func(s network.Stream) {
		_, _ = s.Write(appendFrame(make([]byte, 8), signAs(t, liar.key, plainOffer())))
	})
	if _, err := requester.ask(t.Context(), liar.info); !errors.Is(err, protocol.ErrBadOffer) {
		t.Errorf("answering before the question: %v", err)
	}
	if seen := requester.Seen(); len(seen) > 0 {
		t.Errorf("kept %v", seen)
	}
}

func TestOnlyOnesOwnOfferCanBeLodged(t *testing.T) {
	boot, liar := start(t, Config{}), start(t, Config{Client: true})
	must(t, liar.host.Connect(t.Context(), boot.info))
	key, victim := newKey(t)
	if liar.requestList(t.Context(), boot.info.ID, signAs(t, key, plainOffer()), 0, nil) == nil || boot.sees(victim) {
		t.Error("a replayed offer was taken as first-hand")
	}
}

func TestEndlessListIsCutShort(t *testing.T) {
	liar, requester := start(t, Config{}), start(t, Config{Client: true})
	frame := appendFrame(nil, signAs(t, liar.key, plainOffer()))
	liar.host.SetStreamHandler(liar.listProtocol(), func(s network.Stream) { _, _ = s.Write(bytes.Repeat(frame, 1000)) })
	must(t, requester.host.Connect(t.Context(), liar.info))
	read := 0
	must(t, requester.requestList(t.Context(), liar.info.ID, nil, 10, func(note) { read++ }))
	if read != 10 {
		t.Errorf("read %d offers, having asked for 10", read)
	}
}

func TestDHTKeepsOnlyOurKeyAndOnlyWithinQuota(t *testing.T) {
	boot := start(t, Config{})
	flooder := start(t, Config{}, boot).sell(t)
	foreign := []byte("another key")
	must(t, flooder.table.rpc.PutProviderAddrs(t.Context(), boot.info.ID, foreign, flooder.info))
	if kept, _, _ := flooder.table.rpc.GetProviders(t.Context(), boot.info.ID, foreign); len(kept) > 0 {
		t.Error("a record under a foreign key was kept")
	}
	greedy := start(t, Config{}, boot)
	must(t, greedy.host.Connect(t.Context(), boot.info))
	for boot.table.each.allow(origin(greedy.info.ID)) {
		continue
	}
	if greedy.table.lodge(t.Context(), boot.info.ID) == nil {
		t.Error("a record past the quota was kept")
	}
}

func TestThrottleSparesOthersAndStaysSmall(t *testing.T) {
	limit := newThrottle(quota{0, 2})
	if a, b, c := limit.allow("x"), limit.allow("x"), limit.allow("x"); !a || !b || c || !limit.allow("y") {
		t.Error("the quota is not two for each origin")
	}
	for i := range 3 * maxThrottled {
		limit.allow(origin(rune(i)))
	}
	if len(limit.origins) > maxThrottled {
		t.Errorf("remembers %d origins", len(limit.origins))
	}
}

func FuzzReadFrame(f *testing.F) {
	f.Add(appendFrame(nil, []byte("offer")))
	f.Add(bytes.Repeat([]byte{0xff}, 11))
	f.Fuzz(func(t *testing.T, data []byte) {
		if frame, err := readFrame(bufio.NewReader(bytes.NewReader(data))); err == nil &&
			(len(frame) > protocol.MaxOfferSize || !bytes.Contains(data, frame)) {
			t.Errorf("read %x", frame)
		}
	})
}

func FuzzLANRecord(f *testing.F) {
	_, id := newKey(f)
	f.Add(id.String(), "market=ours", "addr=/ip4/10.77.1.2/tcp/1")
	f.Add(id.String(), "market=theirs", "addr=/ip4/10.77.1.2/tcp/1")
	f.Add("printer", "market=ours", "addr=/")
	f.Fuzz(func(t *testing.T, instance, a, b string) {
		p, ok := parseLANRecord("ours", instance, []string{a, b})
		if ok && (p.ID == "" || len(p.Addrs) != 1 || (a != "market=ours" && b != "market=ours")) {
			t.Errorf("took %v", p)
		}
	})
}

func noteOf(id string, from origin, sequence uint64, expires time.Time) note {
	return note{offer: protocol.Offer{Peer: peer.ID(id), Sequence: sequence, Expires: expires}, from: from}
}
