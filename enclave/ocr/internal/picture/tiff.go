package picture

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"math/bits"

	"golang.org/x/image/tiff"
)

// Values of TIFF tags.
const (
	compressNone     = 1
	compressFax      = 3
	compressLZW      = 5
	compressJPEG     = 7
	compressDeflate  = 8
	compressPackBits = 32773
	compressOldZip   = 32946

	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	paletted    = 3
	cmyk        = 5
)

func tiffConfig(r io.Reader) (image.Config, error) {
	file, err := io.ReadAll(r)
	d := parseDirectory(file, 0)
	if len(d.tags) == 0 {
		return image.Config{}, cmp.Or(err, io.ErrUnexpectedEOF)
	}
	return image.Config{Width: d.get(tagWidth), Height: d.get(tagHeight)}, err
}

// decodeTIFF leaves a page to the library if that can read it. The rest is taken
// apart here, and its blocks go to the library's and Go's decompressors.
func decodeTIFF(r io.Reader) (image.Image, error) {
	file, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	d := parseDirectory(file, 0)
	compression := d.get(tagCompression)
	config, err := tiff.DecodeConfig(bytes.NewReader(file))
	if err != nil || compression == compressFax || compression == compressJPEG || d.planes() > 1 {
		return decodeBlocks(file, d)
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return nil, err
	}
	return tiff.Decode(bytes.NewReader(file))
}

func (d directory) samples() int { return max(d.get(tagSamples), 1) }

// planes counts the sets of blocks: one, or one for each sample.
func (d directory) planes() int {
	if d.get(tagPlanar) == 2 {
		return d.samples()
	}
	return 1
}

// decodeBlocks decodes a page strip by strip, or tile by tile.
func decodeBlocks(file []byte, d directory) (image.Image, error) {
	img, err := newRaster(d)
	if err != nil {
		return nil, err
	}
	w, h := img.rect.Dx(), img.rect.Dy()
	size, offsets, lengths := image.Pt(w, min(cmp.Or(d.get(tagRowsPerStrip), h), h)), uint16(tagStripOffsets), uint16(tagStripSizes)
	if d.get(tagTileWidth) > 0 {
		size, offsets, lengths = image.Pt(d.get(tagTileWidth), d.get(tagTileHeight)), tagTileOffsets, tagTileSizes
		if min(size.X, size.Y) < 16 || size.X > max(w+16, 1024) || size.Y > max(h+16, 1024) {
			return nil, fmt.Errorf("tiles of %d x %d do not suit its size", size.X, size.Y)
		}
	}
	i, unread := 0, len(file) // blocks that share bytes could make a small file costly
	for plane := range d.planes() {
		for y := 0; y < h; y += size.Y {
			for x := 0; x < w; x, i = x+size.X, i+1 {
				at, n := d.at(offsets, i), d.at(lengths, i)
				if unread -= n; n == 0 || unread < 0 || at > len(file)-n {
					return nil, io.ErrUnexpectedEOF
				}
				block := image.Rect(x, y, x+size.X, min(y+size.Y, h))
				if err := img.fill(block, plane, inBitOrder(file[at:at+n], d)); err != nil {
					return nil, err
				}
			}
		}
	}
	return img, nil
}

func inBitOrder(data []byte, d directory) []byte {
	if d.get(tagFillOrder) != 2 || d.get(tagCompression) == compressJPEG {
		return data
	}
	reversed := make([]byte, len(data))
	for i, b := range data {
		reversed[i] = bits.Reverse8(b)
	}
	return reversed
}

// unsupported says how to turn a sound file into one that can be read.
func unsupported(what string) error {
	return errors.New(what + " is not supported; convert it with ImageMagick: convert FILE page.png")
}
