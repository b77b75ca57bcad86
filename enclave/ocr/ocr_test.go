package ocr

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/image/draw"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goitalic"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/f64"

	"github.com/airtnt/airtnt/enclave/ocr/internal/sample"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/internal/textimage"
)

var _ program.Pure = Read

const page = `Invoice 2047, dated 18 March:
"Forty jugs (at $3.50 each) were shipped."
some more rum, swans or mice
Was it quick? YES, BY 96%!`

func set(t testing.TB, ttf []byte, size int, text string) *image.Gray {
	f, err := opentype.Parse(ttf)
	if err != nil {
		t.Fatal(err)
	}
	return textimage.Draw(f, size, text)
}

func expect(t *testing.T, file []byte, text string) {
	t.Helper()
	if got := Read(nil, file); got.Status != 0 || string(got.Output) != text+"\n" {
		t.Errorf("status %d %s; got\n%swant\n%s", got.Status, got.Detail, got.Output, text)
	}
}

func paint(bounds image.Rectangle, at func(x, y int) color.Color) image.Image {
	img := image.NewNRGBA64(bounds)
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			img.Set(x, y, at(x, y))
		}
	}
	return img
}

func tilt(src *image.Gray, degrees float64) image.Image {
	dst := image.NewGray(src.Rect.Inset(-100))
	draw.Draw(dst, dst.Rect, image.White, image.Point{}, draw.Src)
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	draw.BiLinear.Transform(dst, f64.Aff3{cos, -sin, 0, sin, cos, 0}, src, src.Rect, draw.Src, nil)
	return dst
}

func TestAPageReadsTheSameInEveryGuise(t *testing.T) {
	plain := set(t, goregular.TTF, 30, page)
	rng := rand.New(rand.NewPCG(1, 1))
	tone := func(f func(x, y int, v uint8) color.Color) image.Image {
		return paint(plain.Rect, func(x, y int) color.Color { return f(x, y, plain.GrayAt(x, y).Y) })
	}
	for name, img := range map[string]image.Image{
		"plain":          plain,
		"small":          set(t, goregular.TTF, 17, page),
		"large":          set(t, goregular.TTF, 140, page),
		"bold":           set(t, gobold.TTF, 30, page),
		"italic":         set(t, goitalic.TTF, 30, page),
		"fixed width":    set(t, gomono.TTF, 30, page),
		"tilted up":      tilt(plain, -10),
		"tilted down":    tilt(plain, 3),
		"light on dark":  tone(func(_, _ int, v uint8) color.Color { return color.Gray{^v} }),
		"faint":          tone(func(_, _ int, v uint8) color.Color { return color.Gray{200 + v/8} }),
		"red on yellow":  tone(func(_, _ int, v uint8) color.Color { return color.NRGBA{255, v, 0, 255} }),
		"black on clear": tone(func(_, _ int, v uint8) color.Color { return color.NRGBA{A: ^v} }),
		"white on clear": tone(func(_, _ int, v uint8) color.Color { return color.Alpha{^v} }),
		"bilevel":        tone(func(_, _ int, v uint8) color.Color { return color.Gray{v / 128 * 255} }),
		"grainy":         tone(func(_, _ int, v uint8) color.Color { return color.Gray{v/4*3 + uint8(rng.IntN(50))} }),
		"in shadow": tone(func(x, _ int, v uint8) color.Color {
			return color.Gray{uint8(int(v) * (2*plain.Stride - x) / (2 * plain.Stride))}
		}),
		"framed": tone(func(x, y int, v uint8) color.Color {
			if p := image.Pt(x, y); p.In(plain.Rect.Inset(2)) && !p.In(plain.Rect.Inset(4)) {
				return color.Black
			}
			return color.Gray{v}
		}),
	} {
		t.Run(name, func(t *testing.T) { expect(t, textimage.PNG(img), page) })
	}
	t.Run("poor JPEG", func(t *testing.T) {
		var file bytes.Buffer
		if err := jpeg.Encode(&file, plain, &jpeg.Options{Quality: 25}); err != nil {
			t.Fatal(err)
		}
		expect(t, file.Bytes(), page)
	})
}

func TestTextOfDifferentSizesSharesAPage(t *testing.T) {
	for _, c := range [][2]string{{"Filing, in brief", page}, {"Grand opening tonight", "Doors at 8"}} {
		img := image.NewGray(image.Rect(0, 0, 1000, 300))
		draw.Draw(img, img.Rect, image.White, image.Point{}, draw.Src)
		draw.Draw(img, img.Rect, set(t, gobold.TTF, 80, c[0]), image.Point{}, draw.Src)
		draw.Draw(img, img.Rect.Add(image.Pt(0, 140)), set(t, goregular.TTF, 18, c[1]), image.Point{}, draw.Src)
		expect(t, textimage.PNG(img), c[0]+"\n"+c[1])
	}
}

func TestUnderlineIsIgnored(t *testing.T) {
	const text = "a typed paragraph"
	img := set(t, goregular.TTF, 32, text)
	draw.Draw(img, image.Rect(16, 43, img.Stride-16, 45), image.Black, image.Point{}, draw.Src)
	expect(t, textimage.PNG(img), text)
}

func TestShortLinesAreRead(t *testing.T) {
	for _, text := range []string{"7", "A", "No", "42", "jpg", "gypsy", "minimum", "a new sum", "SOS", "I am ill."} {
		expect(t, textimage.PNG(set(t, goregular.TTF, 32, text)), text)
	}
}

func TestEveryCharacterCanBeRead(t *testing.T) {
	const text = "THE QUICK BROWN FOX JUMPS OVER A LAZY DOG\nthe quick brown fox jumps over a lazy dog\n" +
		"0123456789 #3 $4 5% a&b (c) [d] {e} <f> g*h\n" + `k+m=n p/q r\s t_u v|w x^2 ~7 a@b "Hd" it's ` + "`b\nOne, two; three: four-five. Six? Ten!"
	expect(t, textimage.PNG(set(t, gomono.TTF, 32, text)), text)
}

func TestSharedSamplesAre99PercentRight(t *testing.T) {
	samples, err := sample.Load(testenv.Shared(t, "ocr"))
	if err != nil {
		t.Fatal(err)
	}
	var tally sample.Tally
	for _, s := range samples {
		if got := Read(nil, s.File); tally.Add(string(got.Output), s.Text) > 0 {
			t.Logf("%s: %q %s", s.Name, got.Output, got.Detail)
		}
	}
	if tally.Chars == 0 || tally.Percent() < 99 {
		t.Errorf("%+v", tally)
	}
}

func TestBenchmarkLinesAreSmallAndReadable(t *testing.T) {
	const n = 100
	var tally sample.Tally
	size := 0
	for seed := range uint64(n) {
		file, text := textimage.Line(seed)
		size += len(file)
		tally.Add(string(Read(nil, file).Output), text)
	}
	if tally.Percent() < 99.5 || size < 700*n || size > 1300*n {
		t.Errorf("%+v, %d bytes each", tally, size/n)
	}
}

// Blots make nearly every choice a close one, so the least difference in
// arithmetic shows. The digest changes with the model or the method; take the
// new one from the failure.
func TestOutputIsTheSameOnEveryProcessor(t *testing.T) {
	const want = "c22d8c94be2cc7169abba3c6515fc4b2347605e2d86914777061074dc76f3184"
	rng := rand.New(rand.NewPCG(2, 2))
	img := image.NewGray(image.Rect(0, 0, 1500, 400))
	for y := 10; y < 300; y += 40 {
		for x := 0; x < 1480; x += 1 + rng.IntN(6) {
			blot := image.Rect(0, 0, 1+rng.IntN(7), 1+rng.IntN(14)).Add(image.Pt(x, y+x/30+rng.IntN(10)))
			draw.Draw(img, blot, image.NewUniform(color.Gray{uint8(150 + rng.IntN(100))}), image.Point{}, draw.Src)
		}
	}
	out := Read(nil, pgm(img)).Output
	if got := fmt.Sprintf("%x", sha256.Sum256(out)); got != want || len(out) < 500 {
		t.Errorf("%d bytes with digest %s", len(out), got)
	}
}

func TestFailureIsAnOutcome(t *testing.T) {
	file, _ := textimage.Line(0)
	for want, got := range map[string]program.Outcome{
		"no arguments": Read([]string{"-x"}, file),
		"PNG":          Read(nil, file[:len(file)/2]),
	} {
		if got.Status != 1 || got.Output != nil || !strings.Contains(got.Detail, want) {
			t.Errorf("got %+v, want %q", got, want)
		}
	}
}

func BenchmarkLine(b *testing.B) {
	file, _ := textimage.Line(1)
	for b.Loop() {
		Read(nil, file)
	}
}

// BenchmarkPage reads 3,000 characters from a page the size of A4 at 300 dpi.
func BenchmarkPage(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 3))
	var text strings.Builder
	for text.Len() < 3000 {
		text.WriteString(textimage.Words(rng, 11) + "\n")
	}
	img := image.NewGray(image.Rect(0, 0, 2480, 3508))
	draw.Draw(img, img.Rect, image.White, image.Point{}, draw.Src)
	draw.Draw(img, img.Rect.Inset(100), set(b, goregular.TTF, 48, text.String()), image.Point{}, draw.Src)
	file := textimage.PNG(img)
	for b.Loop() {
		Read(nil, file)
	}
}
