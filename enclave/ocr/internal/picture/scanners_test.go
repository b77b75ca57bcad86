package picture

import (
	"bytes"
	"image"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// blocks has no symmetry, an odd width, and runs both short and long.
func blocks() *image.Gray {
	img := image.NewGray(image.Rect(0, 0, 83, 37))
	for i := range img.Pix {
		if x, y := i%83, i/83; (x/(1+y/6)+y/4)%3 > 0 {
			img.Pix[i] = 255
		}
	}
	return img
}

// convert has ImageMagick write blocks. The last of args is the format.
func convert(t testing.TB, args string) []byte {
	cmd := exec.Command(testenv.Tool(t, "convert-im6"), strings.Fields("pgm:- "+args+":-")...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(append([]byte("P5 83 37 255\n"), blocks().Pix...)), t.Output()
	file, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return file
}

var scannerFormats = []string{
	"-compress fax tiff", "-compress fax -define tiff:fill-order=lsb -define tiff:rows-per-strip=5 tiff", "-compress group4 tiff",
	"-compress jpeg -define tiff:rows-per-strip=16 tiff", "-type truecolor -compress jpeg -define tiff:tile-geometry=32x32 tiff",
	"-colorspace cmyk -compress zip tiff", "-colorspace cmyk -compress jpeg tiff", "-colorspace cmyk -compress rle tiff",
	"-alpha on -type grayscalealpha -compress lzw tiff", "-alpha on -type grayscalealpha -depth 16 -define tiff:endian=msb -compress zip tiff",
	"-depth 4 -type grayscale -compress none tiff", "-type palette -depth 4 tiff", "-type truecolor -interlace plane tiff",
	"-blur 0x0.4 -colors 200 -compress rle bmp", "-type truecolor -define bmp:subtype=RGB565 bmp", "-type truecolor -define bmp:subtype=RGB555 bmp",
	"-quality 90 webp", "-define webp:lossless=true webp",
}

func TestFilesThatScannersWriteGiveTheSamePicture(t *testing.T) {
	for _, args := range scannerFormats {
		file := convert(t, args)
		img, err := Decode(file)
		if err != nil || !slices.EqualFunc(img.Pix, blocks().Pix, func(a, b uint8) bool { return a/128 == b/128 }) {
			t.Errorf("%s: another picture, or %v", args, err)
		}
		if _, err := Decode(file[:len(file)/2]); err == nil || strings.Contains(err.Error(), "runtime error") {
			t.Errorf("%s: half the file gave %v", args, err)
		}
	}
}

func TestBMPRunsOfFourBitsMayJumpAndSpell(t *testing.T) {
	const header = "BM\x00\x00\x00\x00\x00\x00\x00\x00\x3e\x00\x00\x00\x28\x00\x00\x00\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x04\x00\x02\x00\x00\x00"
	const palette, runs = "\x00\x00\x00\x00\xff\xff\xff\x00", "\x00\x03\x10\x10\x00\x00" + "\x00\x02\x01\x00\x02\x11\x00\x01"
	img, err := Decode([]byte(header + strings.Repeat("\x00", 20) + palette + runs))
	if err != nil || !slices.Equal(img.Pix, []uint8{0, 255, 255, 255, 0, 255}) {
		t.Errorf("got %v, %v", img, err)
	}
}

func TestEveryPageOfATIFFIsReadOrTheFileIsRefused(t *testing.T) {
	widths := func(file []byte) (all []int, err error) {
		for img, err := range Pages(file) {
			if err != nil {
				return all, err
			}
			all = append(all, img.Rect.Dx())
		}
		return all, nil
	}
	file := convert(t, "( +clone -rotate 90 ) ( +clone -crop 5x5+0+0 ) -compress fax tiff")
	if got, err := widths(file); err != nil || !slices.Equal(got, []int{83, 37, 5}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := widths(file[:len(file)/2]); err == nil {
		t.Error("pages were lost without a word")
	}
	if got, err := widths(convert(t, "-duplicate 32 tiff")); len(got) > 0 || err == nil || !strings.Contains(err.Error(), "limit of 32 pages") {
		t.Errorf("33 pages gave %v, %v", got, err)
	}
}

func FuzzPages(f *testing.F) {
	for _, args := range scannerFormats {
		f.Add(convert(f, args))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		for img, err := range Pages(file) {
			if err != nil && strings.Contains(err.Error(), "runtime error") || err == nil && len(img.Pix) != img.Rect.Dx()*img.Rect.Dy() {
				t.Fatal(err)
			}
		}
	})
}
