// Package picture turns an image file into upright grey pixels.
package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"iter"
	"slices"

	"golang.org/x/image/webp"
)

// Limits on an image, checked against its header.
const (
	MaxPixels = 40_000_000
	MaxSide   = 1 << 15 // keeps fixed-point coordinates within 32 bits

	MaxPages      = 32          // of a TIFF file
	maxFilePixels = 300_000_000 // of its pages together; 32 of A4 at 300 dpi fit
)

type format struct {
	name   string
	magic  []string
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
	// inspect, if set, finds the EXIF block and refuses what decode would
	// misread or spend too long on.
	inspect func(file []byte) (exif []byte, err error)
}

// The registry of package image is not used, since what it holds depends on
// what else is linked into the binary.
var formats = []format{
	{"PNG", []string{"\x89PNG"}, png.DecodeConfig, png.Decode, inspectPNG},
	{"JPEG", []string{"\xff\xd8"}, jpeg.DecodeConfig, jpeg.Decode, inspectJPEG},
	{"GIF", []string{"GIF8"}, gif.DecodeConfig, gif.Decode, nil},
	{"BMP", []string{"BM"}, bmpConfig, decodeBMP, nil},
	{"TIFF", tiffMagic, tiffConfig, decodeTIFF, inspectTIFF},
	{"WebP", []string{"RIFF"}, webp.DecodeConfig, webp.Decode, inspectWebP},
	{"PNM", []string{"P1", "P2", "P3", "P4", "P5", "P6"}, pnmConfig, decodePNM, nil},
}

var tiffMagic = []string{"II*\x00", "MM\x00*"}

// Pages decodes the pages of a file in turn. Only TIFF has more than one.
func Pages(file []byte) iter.Seq2[*image.Gray, error] {
	return func(yield func(*image.Gray, error) bool) {
		var pages []uint32
		if slices.Contains(tiffMagic, string(file[:min(len(file), 4)])) {
			var err error
			if pages, err = tiffPages(file); err != nil {
				yield(nil, fmt.Errorf("cannot read this TIFF image: %w", err))
				return
			}
		}
		if len(pages) == 0 {
			yield(Decode(file))
			return
		}
		// Decoders read the page that the header points to.
		view, order := slices.Clone(file), parseDirectory(file, 0).order
		for i, at := range pages {
			order.PutUint32(view[4:], at)
			img, err := Decode(view)
			if err != nil && len(pages) > 1 {
				err = fmt.Errorf("page %d: %w", i+1, err)
			}
			if !yield(img, err) {
				return
			}
		}
	}
}

// Decode tells a file's format by its content and decodes its first image. The
// result starts at the origin and has no padding between rows.
func Decode(file []byte) (*image.Gray, error) {
	if len(file) == 0 {
		return nil, errors.New("the file is empty")
	}
	for _, f := range formats {
		for _, magic := range f.magic {
			if !bytes.HasPrefix(file, []byte(magic)) {
				continue
			}
			img, err := f.read(file)
			if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
				err = errors.New("the file is cut short")
			}
			if err != nil {
				return nil, fmt.Errorf("cannot read this %s image: %w", f.name, err)
			}
			return img, nil
		}
	}
	switch {
	case bytes.HasPrefix(file, []byte("%PDF")):
		return nil, errors.New("PDF is not supported; make an image of each page: pdftoppm -r 300 -png FILE page")
	case len(file) > 8 && string(file[4:8]) == "ftyp":
		return nil, unsupported("HEIC or AVIF")
	}
	return nil, errors.New("not a PNG, JPEG, GIF, BMP, TIFF, WebP or PNM image")
}

func (f format) read(file []byte) (gray *image.Gray, err error) {
	// A bug in a library's decoder must fail one item, not the enclave.
	defer func() {
		if r := recover(); r != nil {
			gray, err = nil, fmt.Errorf("the file is damaged: %v", r)
		}
	}()
	config, err := f.config(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return nil, err
	}
	var exif []byte
	if f.inspect != nil {
		if exif, err = f.inspect(file); err != nil {
			return nil, err
		}
	}
	img, err := f.decode(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	if img.Bounds().Empty() { // a GIF's frame need not fill its header's size
		return nil, errNoPixels
	}
	return upright(toGray(img), parseDirectory(exif, 0).get(tagOrientation)), nil
}

var errNoPixels = errors.New("it has no pixels")

func checkSize(w, h int) error {
	switch {
	case w <= 0 || h <= 0:
		return errNoPixels
	case int64(w)*int64(h) > MaxPixels:
		return fmt.Errorf("%d x %d is past the limit of %d pixels", w, h, MaxPixels)
	case max(w, h) > MaxSide:
		return fmt.Errorf("%d x %d is past the limit of %d pixels a side", w, h, MaxSide)
	}
	return nil
}
