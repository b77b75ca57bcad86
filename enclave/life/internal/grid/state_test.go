package grid

import (
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"
)

func sample() Universe {
	return Universe{
		Header: Header{Rule: Conway, Space: Space{Width: 74, Height: 2, Torus: true}, Generation: 7},
		Tiles:  []*Tile{{Key{0, 0}, Rows{1, 1 << 63}}, {Key{1, 0}, Rows{0, 1 << 9}}},
	}
}

func TestStoredFormIsAsDocumented(t *testing.T) {
	want := "01" + "01" + "0800" + "0c00" + "4a000000" + "02000000" + "0700000000000000" +
		"00000000" + "00000000" + "0100000000000000" + "0000000000000080" +
		"01000000" + "00000000" + "0000" + "0002"
	state := sample().Encode()
	if got := hex.EncodeToString(state); got != want {
		t.Fatalf("got  %s\nwant %s", got, want)
	}
	if u, err := Decode(state); err != nil || !reflect.DeepEqual(u, sample()) {
		t.Fatalf("decoded %+v, %v", u, err)
	}
}

func TestInvalidStateIsRefusedWithItsCause(t *testing.T) {
	edited := func(edit func(*Universe)) []byte {
		u := sample()
		edit(&u)
		return u.Encode()
	}
	withByte := func(at int, b byte) []byte {
		state := sample().Encode()
		state[at] = b
		return state
	}
	for _, c := range []struct {
		cause string
		state []byte
	}{
		{"cut short", nil},
		{"cut short", sample().Encode()[:headerSize-1]},
		{"cut short", sample().Encode()[:headerSize+keySize+3]},
		{"cut short", append(sample().Encode(), 0)},
		{"version 2", withByte(0, 2)},
		{"topology 2", withByte(1, 2)},
		{"more than 8 neighbours", withByte(3, 2)},
		{"B0", withByte(2, 1)},
		{"longer than", withByte(9, 0x40)},
		{"longer than", withByte(13, 0x80)},
		{"tile 2,0 is outside", withByte(headerSize, 2)},
		{"tile 0,1 is outside", withByte(headerSize+4, 1)},
		{"no bounded side", edited(func(u *Universe) { u.Space = Space{Torus: true} })},
		{"out of order", edited(func(u *Universe) { u.Tiles[1] = u.Tiles[0] })},
		{"out of order", edited(func(u *Universe) { u.Tiles[0], u.Tiles[1] = u.Tiles[1], u.Tiles[0] })},
		{"is empty", edited(func(u *Universe) { u.Tiles[1].Rows = Rows{} })},
		{"cell outside", edited(func(u *Universe) { u.Tiles[1].Rows[0] = 1 << 10 })},
	} {
		if _, err := Decode(c.state); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
}

func TestStateWithTooManyTilesIsRefused(t *testing.T) {
	h := Header{Rule: Conway, Space: Space{Height: 1}}
	state := h.AppendHeader(nil)
	for x := range int32(MaxTiles + 1) {
		state = h.AppendTile(state, Key{X: x}, &Rows{1})
	}
	if _, err := Decode(state); !errors.Is(err, ErrTooLarge) {
		t.Fatalf("got %v", err)
	}
}
