package node

import (
	"context"
	"fmt"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/text/unicode/norm"

	"github.com/airtnt/airtnt/internal/text"
)

const maxListedMatches = 10

// FindExecutor returns the peer id for [Options].Executor that a person means by
// a whole id, its start, its end after "…" as reports show it, or a name in an
// offer. If several executors fit, or none, the error is an [ErrInput].
//
// Only a whole id proves who is meant. Anyone can take a name, or make an id that
// begins like another, and is then chosen while its usual owner does not answer.
func (n *Node) FindExecutor(ctx context.Context, word string) (peer.ID, error) {
	if id, err := peer.Decode(strings.TrimSpace(word)); err == nil {
		return id, nil
	}
	offers, err := n.Offers(ctx)
	if err != nil {
		return "", err
	}
	if ctx.Err() != nil { // a search that was cut short may have missed a namesake
		return "", context.Cause(ctx)
	}
	return onlyMatch(offers, strings.TrimSpace(word))
}

func onlyMatch(offers []Offer, word string) (peer.ID, error) {
	var (
		matches = map[peer.ID]bool{}
		last    peer.ID
		list    strings.Builder
	)
	for _, o := range offers {
		if o.answersTo(word) && !matches[o.Peer] {
			if matches[o.Peer], last = true, o.Peer; len(matches) <= maxListedMatches {
				fmt.Fprintf(&list, "\n  %s  %s", o.Peer, text.Plain(o.Name))
			}
		}
	}
	switch len(matches) {
	case 0:
		return "", badInput("no executor that answered has the name %q, or a peer id like that", word)
	case 1:
		return last, nil
	}
	return "", badInput("%q could mean any of %d executors, so give a peer id:%s", word, len(matches), list.String())
}

// answersTo never takes part of an id for a name, or an executor could name itself after another's id.
func (o Offer) answersTo(word string) bool {
	id := o.Peer.String()
	for _, dots := range []string{"…", "..."} {
		if end, ok := strings.CutPrefix(word, dots); ok {
			return end != "" && strings.HasSuffix(id, end)
		}
	}
	if looksLikeID(word) {
		return strings.HasPrefix(id, strings.TrimRight(word, ".…"))
	}
	asSeen := func(name string) string { return norm.NFKC.String(strings.Join(strings.Fields(name), " ")) }
	return word != "" && strings.EqualFold(asSeen(o.Name), asSeen(word))
}

// looksLikeID knows how ids begin, for Ed25519, secp256k1 and hashed keys.
func looksLikeID(word string) bool {
	lower := strings.ToLower(word)
	return strings.HasPrefix(lower, "12d3") || strings.HasPrefix(lower, "16uiu") || strings.HasPrefix(word, "Qm")
}
