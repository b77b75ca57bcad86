package node

import (
	"errors"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
)

var (
	atticID  = must(peer.Decode("12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA"))
	cellarID = must(peer.Decode("12D3KooWJi2zWunTR58pXtSCVZwpe96A5pjD6VGKSjrTepJqH8YX"))
)

func TestAnExecutorIsChosenOnlyByWhatFitsItAlone(t *testing.T) {
	for _, c := range []struct {
		otherName, word string
		want            peer.ID
		refusal         string
	}{
		{"", "Café attic", atticID, ""},
		{"", "cafe\u0301  ATTIC", atticID, ""},
		{"Café attic 2", "Café attic", atticID, ""},
		{"", "12D3KooWJ", cellarID, ""},
		{"", "…epJqH8YX", cellarID, ""},
		{"", "...epJqH8YX", cellarID, ""},
		{"12D3KooWD3", "12D3KooWD3", atticID, ""},
		{"…eQAJU5SA", "…eQAJU5SA", atticID, ""},
		{"12D3KooWGone", "12D3KooWGone", "", "no executor"},
		{"", "Café", "", "no executor"},
		{"", "", "", "no executor"},
		{"", "…", "", "no executor"},
		{"", "12D3KooW", "", "any of 2"},
		{"café\u00a0attic ", "Café attic", "", cellarID.String()},
	} {
		got, err := onlyMatch([]Offer{{Peer: atticID, Name: "Café attic"}, {Peer: cellarID, Name: c.otherName}}, c.word)
		if got != c.want || c.want == "" && (!errors.Is(err, ErrInput) || !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%q, beside one named %q, gave %s, %v", c.word, c.otherName, got, err)
		}
	}
}

func TestAWholePeerIDNeedsNoNetwork(t *testing.T) {
	n := must(Open(Config{Home: t.TempDir()}))
	defer n.Close()
	if got, err := n.FindExecutor(t.Context(), atticID.String()); got != atticID {
		t.Errorf("got %s, %v", got, err)
	}
}

func FuzzNoNameStandsForPartOfAnID(f *testing.F) {
	f.Add("12D3KooWD3", uint8(10))
	f.Fuzz(func(t *testing.T, name string, length uint8) {
		id := atticID.String()
		n := 10 + int(length)%(len(id)-10)
		for _, word := range []string{id[:n], "…" + id[len(id)-n:]} {
			if got, err := onlyMatch([]Offer{{Peer: cellarID, Name: name}}, word); err == nil {
				t.Errorf("%q chose %s, named %q", word, got, name)
			}
		}
	})
}
