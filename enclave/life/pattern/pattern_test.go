package pattern_test

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"io"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/life"
	"github.com/airtnt/airtnt/enclave/life/pattern"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, text string) []byte {
	t.Helper()
	state, err := pattern.Read(strings.NewReader(text))
	check(t, err)
	return state
}

func rle(t *testing.T, state []byte) string {
	t.Helper()
	var text strings.Builder
	check(t, pattern.WriteRLE(&text, state))
	return text.String()
}

func summarize(t *testing.T, state []byte) pattern.Summary {
	t.Helper()
	s, err := pattern.Summarize(state)
	check(t, err)
	return s
}

func advance(t *testing.T, state []byte, generations uint64) []byte {
	t.Helper()
	m, err := life.Restore(state)
	check(t, err)
	defer m.Close()
	_, _, err = m.Run(generations)
	check(t, err)
	state, err = m.AppendState(nil)
	check(t, err)
	return state
}

func TestRLEKeepsPositionAndGeneration(t *testing.T) {
	got := rle(t, advance(t, read(t, "#CXRLE Pos=-5,7 Gen=100\nbo$2bo$3o!"), 8))
	if want := "#CXRLE Pos=-3,9 Gen=108\nx = 3, y = 3, rule = B3/S23\nbo$2bo$3o!\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for _, state := range [][]byte{
		advance(t, pattern.Soup(131, 67, 1), 9),
		advance(t, read(t, "x = 200, y = 1, rule = B3/S23:P0,7\n200o!"), 9),
		advance(t, read(t, "x = 1, y = 1, rule = B3/S23:T9,9\no!"), 9),
	} {
		if text := rle(t, state); !bytes.Equal(read(t, text), state) {
			t.Errorf("reads back as another state: %s", text)
		}
	}
}

func TestSoupIsSeededAndHalfFull(t *testing.T) {
	soup := pattern.Soup(200, 100, 1)
	if s := summarize(t, soup); s.Rule != "B3/S23:T200,100" || s.Population < 9700 || s.Population > 10300 {
		t.Errorf("got %+v", s)
	}
	if !bytes.Equal(soup, pattern.Soup(200, 100, 1)) || bytes.Equal(soup, pattern.Soup(200, 100, 2)) {
		t.Error("the soup does not follow its seed")
	}
	for seed := range uint64(8) {
		if s := summarize(t, pattern.Soup(0, -1, seed)); s.Rule != "B3/S23:T1,1" {
			t.Errorf("got %+v", s)
		}
	}
}

func TestDrawingFitsItsSpace(t *testing.T) {
	for _, c := range []struct {
		text          string
		columns, rows int
		want          string
	}{
		{"bo$2bo$3o!", 80, 24, " ▀▄\n▀▀▀\n"},
		{"o998bo999$o!", 4, 2, "▀  ▀\n▄   \n"},
		{"x = 1, y = 1, rule = B3/S23:T3,4\no!", 80, 24, "   \n ▀ \n"},
		{"x = 0, y = 0\n!", 80, 24, " \n"},
	} {
		if got, err := pattern.Draw(read(t, c.text), c.columns, c.rows); err != nil || got != c.want {
			t.Errorf("%q: got %q, %v; want %q", c.text, got, err, c.want)
		}
	}
	if _, err := pattern.Draw(read(t, "o!"), 0, 1); err == nil {
		t.Error("drew in no columns")
	}
}

func TestPNGShowsEveryCellAtABoundedSize(t *testing.T) {
	for _, c := range []struct {
		text             string
		size, live, dead image.Point
	}{
		{"bo$2bo$3o!", image.Pt(48, 48), image.Pt(31, 15), image.Pt(32, 15)},
		{"#Life 1.06\n-1000000000 -1000000000\n1000000000 1000000000", image.Pt(4096, 4096), image.Pt(4095, 4095), image.Pt(4095, 0)},
	} {
		var file bytes.Buffer
		check(t, pattern.WritePNG(&file, read(t, c.text)))
		img, err := png.Decode(&file)
		check(t, err)
		live, _, _, _ := img.At(c.live.X, c.live.Y).RGBA()
		dead, _, _, _ := img.At(c.dead.X, c.dead.Y).RGBA()
		if img.Bounds().Size() != c.size || live != 0 || dead != 0xffff {
			t.Errorf("%q: size %v, live cell %#x, dead cell %#x", c.text, img.Bounds().Size(), live, dead)
		}
	}
}

func TestWritersReportFailure(t *testing.T) {
	for _, write := range []func(io.Writer, []byte) error{pattern.WriteRLE, pattern.WritePNG} {
		r, closed := io.Pipe()
		check(t, r.Close())
		if err := write(closed, read(t, "o!")); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("writing to a closed pipe: %v", err)
		}
		if err := write(io.Discard, []byte("not a state")); err == nil {
			t.Error("wrote an invalid state")
		}
	}
}
