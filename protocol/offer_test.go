package protocol

import (
	"bytes"
	"errors"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
	"google.golang.org/protobuf/proto"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

func exampleOffer(t testing.TB, seed byte) (Offer, crypto.PrivKey, []byte) {
	key, _, _ := crypto.GenerateEd25519Key(bytes.NewReader(bytes.Repeat([]byte{seed}, 32)))
	id, _ := peer.IDFromPrivateKey(key)
	o := Offer{
		Peer: id, Addrs: []multiaddr.Multiaddr{multiaddr.StringCast("/ip4/127.0.0.1/tcp/4001")},
		Sequence: 1, Expires: time.Unix(1<<31, 0), ChainID: 1337, Contract: [20]byte{1}, Payout: [20]byte{2},
		Programs: []string{"life"}, Rate: big.NewInt(1000), Price: new(big.Int).Lsh(big.NewInt(1), 255),
		Slots: 4, FreeSlots: 3, MaxWindow: 16, Timed: true, MaxState: 1 << 40, MaxMemory: 1 << 42, RoundTimeout: time.Minute,
		Attestation: "simulated", Name: "Küche <1>", Fee: big.NewInt(5),
	}
	signed, err := o.Sign(key)
	if err != nil {
		t.Fatal(err)
	}
	return o, key, signed
}

func TestOfferOpensAsItWasSigned(t *testing.T) {
	want, _, signed := exampleOffer(t, 1)
	if got, err := OpenOffer(signed); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestOfferWithAnyByteChangedIsRefused(t *testing.T) {
	_, _, signed := exampleOffer(t, 1)
	for i := range signed {
		changed := bytes.Clone(signed)
		changed[i] ^= 1
		if _, err := OpenOffer(changed); !errors.Is(err, ErrBadOffer) {
			t.Errorf("byte %d: %v", i, err)
		}
	}
}

func TestOfferIsSignedOnlyByItsOwnPeer(t *testing.T) {
	o, _, _ := exampleOffer(t, 1)
	_, other, _ := exampleOffer(t, 2)
	if _, err := o.Sign(other); !errors.Is(err, ErrBadOffer) {
		t.Error(err)
	}
}

func TestOfferPastALimitIsNeitherSignedNorOpened(t *testing.T) {
	long := multiaddr.StringCast("/dns4/" + strings.Repeat("a", 300) + "/tcp/1")
	for name, spoil := range map[string]func(*Offer){
		"addresses":       func(o *Offer) { o.Addrs = slices.Repeat(o.Addrs, MaxOfferAddrs+1) },
		"size":            func(o *Offer) { o.Addrs = slices.Repeat([]multiaddr.Multiaddr{long}, MaxOfferAddrs) },
		"programs":        func(o *Offer) { o.Programs = slices.Repeat(o.Programs, maxOfferPrograms+1) },
		"free slots":      func(o *Offer) { o.FreeSlots = o.Slots + 1 },
		"timeout":         func(o *Offer) { o.RoundTimeout = -1 },
		"price":           func(o *Offer) { o.Price.Lsh(o.Price, 1) },
		"long name":       func(o *Offer) { o.Name = strings.Repeat("a", maxOfferText+1) },
		"terminal escape": func(o *Offer) { o.Name = "\x1b[2J" },
		"direction mark":  func(o *Offer) { o.Attestation = "\u202e" },
		"line break":      func(o *Offer) { o.Programs = []string{"a\nb"} },
	} {
		o, key, _ := exampleOffer(t, 1)
		spoil(&o)
		_, signErr := o.Sign(key)
		body, _ := proto.Marshal(o.message())
		signature, _ := key.Sign(append([]byte(offerDomain), body...))
		signed, _ := proto.Marshal(&pb.SignedOffer{Offer: body, Signature: signature})
		if _, openErr := OpenOffer(signed); !errors.Is(signErr, ErrBadOffer) || !errors.Is(openErr, ErrBadOffer) {
			t.Errorf("%s: signing gave %v, opening gave %v", name, signErr, openErr)
		}
	}
}

func FuzzOpenOffer(f *testing.F) {
	want, _, signed := exampleOffer(f, 1)
	f.Add(signed)
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := OpenOffer(data); err == nil && !reflect.DeepEqual(got, want) {
			t.Errorf("forged %+v", got)
		}
	})
}
