package picture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"io"
	"math/bits"

	"golang.org/x/image/bmp"
)

// A bmpHeader is the start of a BMP file, from Windows 3 on.
type bmpHeader struct {
	_             [10]byte
	Offset, Size  uint32
	Width, Height int32 // the height is negative if the top row comes first
	_, Depth      uint16
	Compression   uint32
	_             [20]byte
}

const bmpPlain, bmpRuns8, bmpRuns4, bmpMasks = 0, 1, 2, 3

func readBMPHeader(r io.Reader) (h bmpHeader, err error) {
	if err = binary.Read(r, binary.LittleEndian, &h); err == nil && h.Size < 40 {
		err = unsupported("the header of OS/2")
	}
	return h, err
}

func (h bmpHeader) bounds() image.Rectangle {
	return image.Rectangle{Max: image.Pt(int(h.Width), int(max(h.Height, -h.Height)))}
}

// y returns where the file's row i belongs.
func (h bmpHeader) y(i int) int {
	if h.Height < 0 {
		return i
	}
	return int(h.Height) - 1 - i
}

func bmpConfig(r io.Reader) (image.Config, error) {
	h, err := readBMPHeader(r)
	return image.Config{Width: h.bounds().Dx(), Height: h.bounds().Dy()}, err
}

// decodeBMP adds run lengths and bit masks to what the library reads.
func decodeBMP(r io.Reader) (image.Image, error) {
	file, err := io.ReadAll(r)
	if _, unknown := bmp.DecodeConfig(bytes.NewReader(file)); unknown == nil {
		return bmp.Decode(bytes.NewReader(file))
	}
	h, headerErr := readBMPHeader(bytes.NewReader(file))
	switch start := 14 + uint64(h.Size); {
	case err != nil || headerErr != nil:
		return nil, cmp.Or(err, headerErr)
	case uint64(h.Offset) > uint64(len(file)) || uint64(h.Offset) < start:
		return nil, io.ErrUnexpectedEOF
	case h.Compression == bmpRuns8 && h.Depth == 8, h.Compression == bmpRuns4 && h.Depth == 4:
		return h.decodeRuns(file[start:h.Offset], file[h.Offset:])
	case h.Compression == bmpPlain && h.Depth == 16:
		return h.decodeMasked([3]uint32{0x7c00, 0x3e0, 0x1f}, file[h.Offset:])
	case h.Compression == bmpMasks && (h.Depth == 16 || h.Depth == 32):
		var masks [3]uint32
		if _, err := binary.Decode(file[binary.Size(h):], binary.LittleEndian, &masks); err != nil {
			return nil, io.ErrUnexpectedEOF
		}
		return h.decodeMasked(masks, file[h.Offset:])
	}
	return nil, unsupported(fmt.Sprintf("compression %d at %d bits", h.Compression, h.Depth))
}

func (h bmpHeader) decodeMasked(masks [3]uint32, data []byte) (image.Image, error) {
	w, size := int(h.Width), int(h.Depth/8)
	stride := (w*size + 3) &^ 3
	if len(data) < stride*h.bounds().Dy() {
		return nil, io.ErrUnexpectedEOF
	}
	img := image.NewRGBA(h.bounds())
	for i := range h.bounds().Dy() {
		for x := range w {
			var word [4]byte
			copy(word[:size], data[i*stride+x*size:])
			pixel := img.Pix[img.PixOffset(x, h.y(i)):]
			for c, mask := range masks {
				shift := bits.TrailingZeros32(mask)
				pixel[c] = uint8(uint64(binary.LittleEndian.Uint32(word[:])&mask>>shift) * 255 / uint64(max(mask>>shift, 1)))
			}
			pixel[3] = 255
		}
	}
	return img, nil
}

func (h bmpHeader) decodeRuns(palette, data []byte) (image.Image, error) {
	const endOfRow, endOfImage, jump = 0, 1, 2
	img := image.NewPaletted(h.bounds(), make(color.Palette, 256))
	for i := range img.Palette {
		img.Palette[i] = color.Black
		if 4*i+4 <= len(palette) {
			img.Palette[i] = color.RGBA{palette[4*i+2], palette[4*i+1], palette[4*i], 255}
		}
	}
	x, row, depth := 0, 0, int(h.Depth)
	put := func(n int, from []byte) {
		for i := range min(n, img.Stride-x) {
			img.SetColorIndex(x+i, h.y(row), from[i*depth/8%len(from)]<<(i*depth%8)>>(8-depth))
		}
		x = min(x+n, img.Stride)
	}
	for row < img.Rect.Dy() {
		if len(data) < 2 {
			return nil, io.ErrUnexpectedEOF
		}
		count, code, rest := int(data[0]), int(data[1]), data[2:]
		switch literal := (code*depth + 15) / 16 * 2; {
		case count > 0:
			put(count, data[1:2])
		case code == endOfRow:
			x, row = 0, row+1
		case code == endOfImage:
			return img, nil
		case len(rest) < max(literal, 2):
			return nil, io.ErrUnexpectedEOF
		case code == jump:
			x, row, rest = min(x+int(rest[0]), img.Stride), row+int(rest[1]), rest[2:]
		default:
			put(code, rest)
			rest = rest[literal:]
		}
		data = rest
	}
	return img, nil
}
