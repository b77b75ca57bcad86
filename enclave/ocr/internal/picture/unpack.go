package picture

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"io"
	"slices"

	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"
)

// unpack decompresses a block of a TIFF page to rows of stride bytes.
func (r *raster) unpack(data []byte, size image.Point, stride int) (rows []byte, err error) {
	rows = make([]byte, stride*size.Y)
	var from io.Reader = bytes.NewReader(data)
	switch compression := r.get(tagCompression); compression {
	case 0, compressNone:
	case compressLZW:
		from = lzw.NewReader(from, lzw.MSB, 8)
	case compressDeflate, compressOldZip:
		if from, err = zlib.NewReader(from); err != nil {
			return nil, err
		}
	case compressPackBits:
		return rows, unpackBits(rows, data)
	case compressJPEG:
		return rows, r.unpackJPEG(rows, data, size)
	case compressFax:
		if r.get(tagFaxOptions)&1 != 0 {
			return nil, unsupported("two-dimensional Group 3 compression")
		}
		return rows, unpackFax(slices.Collect(slices.Chunk(rows, stride)), data, size.X)
	default:
		return nil, unsupported(fmt.Sprintf("compression %d", compression))
	}
	_, err = io.ReadFull(from, rows)
	return rows, err
}

func unpackBits(out, data []byte) error {
	for len(out) > 0 {
		if len(data) < 2 {
			return io.ErrUnexpectedEOF
		}
		switch code := int(int8(data[0])); {
		case code >= 0:
			n := copy(out, data[1:min(code+2, len(data))])
			out, data = out[n:], data[1+n:]
		case code == -128:
			data = data[1:]
		default:
			out, data = out[copy(out, bytes.Repeat(data[1:2], 1-code)):], data[2:]
		}
	}
	return nil
}

// unpackFax gives the library one row at a time, from its end-of-line code on,
// because it does not know the zeros with which most writers pad that code.
func unpackFax(rows [][]byte, data []byte, width int) error {
	const eolZeros = 11 // no other codes have so many together
	var starts []int
	for i, zeros := 0, 0; i/8 < len(data) && len(starts) <= len(rows); i++ {
		if zeros++; data[i/8]<<(i%8) >= 0x80 {
			if zeros > eolZeros {
				starts = append(starts, i-eolZeros)
			}
			zeros = 0
		}
	}
	if len(starts) < len(rows) {
		return io.ErrUnexpectedEOF
	}
	for y, row := range rows {
		end := len(data)
		if y+1 < len(starts) {
			end = min(end, starts[y+1]/8+2)
		}
		code, shift := slices.Concat(data[starts[y]/8:end], make([]byte, 3)), starts[y]%8
		for i := range len(code) - 1 {
			code[i] = code[i]<<shift | code[i+1]>>(8-shift)
		}
		decoder := ccitt.NewReader(bytes.NewReader(code), ccitt.MSB, ccitt.Group3, width, 1, &ccitt.Options{Invert: true})
		if _, err := io.ReadFull(decoder, row); err != nil {
			return fmt.Errorf("row %d: %w", y+1, err)
		}
	}
	return nil
}

// unpackJPEG gives four samples as they are stored, and fewer as grey.
func (r *raster) unpackJPEG(rows, data []byte, size image.Point) error {
	const (
		start, end  = "\xff\xd8", "\xff\xd9"
		noTransform = "\xff\xee\x00\x0eAdobe\x00\x64\x00\x00\x00\x00\x00"
		maxTables   = 4 << 10
	)
	file := []byte(start)
	if stored := r.get(tagPhotometric); stored == rgb || stored == cmyk {
		file = append(file, noTransform...)
	}
	tables := bytes.TrimSuffix(bytes.TrimPrefix(r.tags[tagJPEGTables].data, []byte(start)), []byte(end))
	file = slices.Concat(file, tables[:min(len(tables), maxTables)], bytes.TrimPrefix(data, []byte(start)))
	config, err := jpeg.DecodeConfig(bytes.NewReader(file))
	if _, ok := errors.AsType[jpeg.UnsupportedError](err); ok {
		return unsupported("this kind of JPEG compression")
	} else if err != nil {
		return err
	}
	tallest := max(size.Y, r.get(tagTileHeight), min(r.get(tagRowsPerStrip), r.rect.Dy()))
	if config.Width != size.X || config.Height < size.Y || config.Height > tallest {
		return errors.New("a JPEG block has the wrong size")
	}
	if _, err := inspectJPEG(file); err != nil {
		return err
	}
	img, err := jpeg.Decode(bytes.NewReader(file))
	if err != nil {
		return err
	}
	four, ok := img.(*image.CMYK)
	if !ok {
		copy(rows, toGray(img).Pix)
		return nil
	}
	for i := range min(len(rows), len(four.Pix)) {
		rows[i] = ^four.Pix[i] // Go inverts what is marked as Adobe's
	}
	return nil
}
