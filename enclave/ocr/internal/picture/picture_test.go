package picture

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
)

// files returns one image in every format that has an encoder.
func files(t testing.TB, img image.Image) map[string][]byte {
	var p, j, g, b, f bytes.Buffer
	for _, err := range []error{png.Encode(&p, img), jpeg.Encode(&j, img, nil), gif.Encode(&g, img, nil), bmp.Encode(&b, img), tiff.Encode(&f, img, nil)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return map[string][]byte{"PNG": p.Bytes(), "JPEG": j.Bytes(), "GIF": g.Bytes(), "BMP": b.Bytes(), "TIFF": f.Bytes()}
}

var sixPixels = &image.Gray{Pix: []uint8{1, 2, 3, 4, 5, 6}, Stride: 3, Rect: image.Rect(0, 0, 3, 2)}

var pnms = map[string]string{
	"plain bitmap":        "P1\n3 2\n010\n1 1 0",
	"plain grey":          "P2 # note\r\n3 2\r\n# more\r\n15\r\n15 0 15\r\n0 0 15",
	"plain colour":        "P3 3 2 1\n1 1 1 0 0 0 1 1 1 0 0 0 0 0 0 1 1 1\n",
	"bitmap":              "P4 3 2\n\x40\xc0",
	"grey":                "P5 3 2 255\n\xff\x00\xff\x00\x00\xff",
	"grey like a comment": "P5 3 2 35\n#\x00#\x00\x00#",
	"16-bit grey":         "P5 3 2 1000\n\x03\xe8\x00\x00\x03\xe8\x00\x00\x00\x00\x03\xe8",
	"colour":              "P6 3 2 32\n   \x00\x00\x00   \x00\x00\x00\x00\x00\x00   ",
}

func TestEveryPNMGivesTheSamePixels(t *testing.T) {
	for name, file := range pnms {
		img, err := Decode([]byte(file))
		if err != nil || img.Rect.Dx() != 3 || !slices.Equal(img.Pix, []uint8{255, 0, 255, 0, 0, 255}) {
			t.Errorf("%s: got %v, %v", name, img, err)
		}
	}
}

func exif(orientation byte) []byte {
	return append([]byte("MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"), orientation, 0, 0, 0, 0, 0, 0)
}

func chunk(kind string, body []byte) []byte {
	c := append(binary.BigEndian.AppendUint32(nil, uint32(len(body))), kind...)
	c = append(c, body...)
	return binary.BigEndian.AppendUint32(c, crc32.ChecksumIEEE(c[4:]))
}

const pngHeaderEnd = 33

func TestEveryOrientationIsUndone(t *testing.T) {
	plain := files(t, sixPixels)["PNG"]
	for orientation, want := range [][]uint8{
		0: {1, 2, 3, 4, 5, 6}, 1: {1, 2, 3, 4, 5, 6}, 2: {3, 2, 1, 6, 5, 4}, 3: {6, 5, 4, 3, 2, 1}, 4: {4, 5, 6, 1, 2, 3},
		5: {1, 4, 2, 5, 3, 6}, 6: {4, 1, 5, 2, 6, 3}, 7: {6, 3, 5, 2, 4, 1}, 8: {3, 6, 2, 5, 1, 4}, 9: {1, 2, 3, 4, 5, 6},
	} {
		img, err := Decode(slices.Concat(plain[:pngHeaderEnd], chunk("eXIf", exif(byte(orientation))), plain[pngHeaderEnd:]))
		if err != nil || !slices.Equal(img.Pix, want) {
			t.Errorf("orientation %d: got %v, %v; want %v", orientation, img, err, want)
		}
	}
}

func TestJPEGAndTIFFCarryOrientationToo(t *testing.T) {
	all := files(t, sixPixels)
	body := append([]byte("Exif\x00\x00"), exif(6)...)
	turnedJPEG := slices.Concat(all["JPEG"][:2], []byte{0xff, 0xe1, 0, byte(len(body) + 2)}, body, all["JPEG"][2:])
	// The tag for samples per pixel, which may be left out, becomes the orientation.
	turnedTIFF := bytes.Replace(all["TIFF"], []byte("\x15\x01\x03\x00\x01\x00\x00\x00\x01"), []byte("\x12\x01\x03\x00\x01\x00\x00\x00\x06"), 1)
	for _, file := range [][]byte{turnedJPEG, turnedTIFF} {
		if img, err := Decode(file); err != nil || img.Rect.Size() != image.Pt(2, 3) {
			t.Errorf("%q: got %v, %v", file[:2], img, err)
		}
	}
}

func TestTransparencyKeepsTextVisible(t *testing.T) {
	black, white, hole := color.NRGBA{A: 255}, color.NRGBA{255, 255, 255, 255}, color.NRGBA{}
	for _, c := range []struct {
		pixels []color.NRGBA
		want   []uint8
	}{
		{[]color.NRGBA{black, hole, hole}, []uint8{0, 255, 255}},
		{[]color.NRGBA{white, hole, hole}, []uint8{255, 0, 0}},
		{[]color.NRGBA{hole, white, white, black, white, white}, []uint8{204, 255, 255, 0, 255, 255}},
	} {
		img := image.NewNRGBA(image.Rect(0, 0, len(c.pixels), 1))
		for x, p := range c.pixels {
			img.SetNRGBA(x, 0, p)
		}
		if got := toGray(img).Pix; !slices.Equal(got, c.want) {
			t.Errorf("%v: got %v, want %v", c.pixels, got, c.want)
		}
	}
}

// withSubfile links a second directory to a TIFF file.
func withSubfile(file []byte, subfileType byte) []byte {
	file = slices.Clone(file)
	first := int(binary.LittleEndian.Uint32(file[4:]))
	binary.LittleEndian.PutUint32(file[first+2+12*int(file[first]):], uint32(len(file)))
	return append(file, 1, 0, tagSubfileType, 0, 4, 0, 1, 0, 0, 0, subfileType, 0, 0, 0, 0, 0, 0, 0)
}

func TestThumbnailIsNotASecondPage(t *testing.T) {
	if pages, err := tiffPages(withSubfile(files(t, sixPixels)["TIFF"], 1)); err != nil || len(pages) != 1 {
		t.Errorf("got %d pages and %v", len(pages), err)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	all := files(t, sixPixels)
	// These have a header and no pixels, so only a check made before decoding can name the limit.
	hugePNG := append([]byte("\x89PNG\r\n\x1a\n"), chunk("IHDR", []byte("\x00\x00\x20\x00\x00\x00\x20\x00\x08\x00\x00\x00\x00"))...)
	manyScans := string(all["JPEG"][:len(all["JPEG"])-2]) + strings.Repeat("\xff\xda\x00\x02", maxScans)
	for file, want := range map[string]string{
		"":                                   "empty",
		"%PDF-1.7":                           "pdftoppm",
		"\x00\x00\x00\x18ftypheic":           "HEIC",
		"hello":                              "not a PNG, JPEG",
		string(hugePNG):                      "8192 x 8192 is past the limit of 40000000 pixels",
		"GIF89a\xff\xff\xff\xff\x00\x00\x00": "65535 x 65535 is past the limit",
		"P5 40000 1 255\n":                   "32768 pixels a side",
		"P5 99999999999999999999 1 ":         "past the limit",
		"P5 0 4 255\n":                       "no pixels",
		"P5 1 1 0\n\x00":                     "largest value is 0",
		"P2 2 1 9 1 x":                       `'x' in place of a number`,
		"P5 3 2 255\nabcde":                  "cut short",
		string(all["PNG"][:45]):              "cannot read this PNG image",
		manyScans:                            "65 scans",
	} {
		if _, err := Decode([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", file, err, want)
		}
	}
}

func TestDecoderPanicBecomesAnError(t *testing.T) {
	if _, err := (format{}).read(nil); err == nil { // its functions are nil
		t.Error("no error")
	}
}

func FuzzDecode(f *testing.F) {
	for _, file := range files(f, sixPixels) {
		f.Add(file)
	}
	for _, file := range pnms {
		f.Add([]byte(file))
	}
	f.Add(exif(6))
	f.Fuzz(func(t *testing.T, file []byte) {
		img, err := Decode(file)
		if err != nil {
			if strings.Contains(err.Error(), "runtime error") {
				t.Fatal(err)
			}
			return
		}
		if n := img.Rect.Dx() * img.Rect.Dy(); n == 0 || n > MaxPixels || n != len(img.Pix) {
			t.Fatalf("%d bytes for %v", len(img.Pix), img.Rect)
		}
	})
}
