package picture

import (
	"encoding/binary"
	"fmt"
)

// TIFF tags. EXIF is a TIFF file too.
const (
	tagSubfileType  = 254
	tagWidth        = 256
	tagHeight       = 257
	tagDepth        = 258
	tagCompression  = 259
	tagPhotometric  = 262
	tagFillOrder    = 266
	tagStripOffsets = 273
	tagOrientation  = 274
	tagSamples      = 277
	tagRowsPerStrip = 278
	tagStripSizes   = 279
	tagPlanar       = 284
	tagFaxOptions   = 292
	tagPredictor    = 317
	tagColorMap     = 320
	tagTileWidth    = 322
	tagTileHeight   = 323
	tagTileOffsets  = 324
	tagTileSizes    = 325
	tagExtraSamples = 338
	tagSampleFormat = 339
	tagJPEGTables   = 347
)

// A directory holds the tags of one image of a TIFF file.
type directory struct {
	order binary.ByteOrder
	tags  map[uint16]numbers
	next  uint32 // where the next directory is, or 0
}

// numbers are a tag's values, in place, of size bytes each.
type numbers struct {
	data []byte
	size int
}

// sizes has the types of tag that hold whole numbers.
var sizes = map[uint16]int{1: 1, 3: 2, 4: 4, 7: 1}

// parseDirectory reads the directory at start, or the first if start is 0.
// Damaged tags count as absent.
func parseDirectory(file []byte, start uint32) directory {
	d := directory{order: binary.LittleEndian, tags: map[uint16]numbers{}}
	if len(file) < 8 {
		return d
	}
	if file[0] == 'M' {
		d.order = binary.BigEndian
	}
	if start == 0 {
		start = d.order.Uint32(file[4:])
	}
	if uint64(start)+2 > uint64(len(file)) {
		return d
	}
	const entrySize = 12
	n, rest := d.order.Uint16(file[start:]), file[start+2:]
	for ; n > 0 && len(rest) >= entrySize; n, rest = n-1, rest[entrySize:] {
		size, data := sizes[d.order.Uint16(rest[2:])], rest[8:entrySize]
		length := uint64(size) * uint64(d.order.Uint32(rest[4:]))
		if length > 4 {
			data = file[min(uint64(d.order.Uint32(data)), uint64(len(file))):]
		}
		if length > 0 && length <= uint64(len(data)) {
			d.tags[d.order.Uint16(rest)] = numbers{data[:length], size}
		}
	}
	if n == 0 && len(rest) >= 4 {
		d.next = d.order.Uint32(rest)
	}
	return d
}

// at returns a tag's value number i, or 0 if it has none.
func (d directory) at(tag uint16, i int) int {
	v := d.tags[tag]
	switch {
	case v.size == 0 || i >= len(v.data)/v.size:
		return 0
	case v.size == 1:
		return int(v.data[i])
	case v.size == 2:
		return int(d.order.Uint16(v.data[2*i:]))
	}
	return int(min(d.order.Uint32(v.data[4*i:]), 1<<31-1)) // the same with a 32-bit int
}

func (d directory) get(tag uint16) int { return d.at(tag, 0) }

// tiffPages returns where the directory of each page is. Thumbnails and masks are not pages.
func tiffPages(file []byte) (pages []uint32, err error) {
	const notPage, maxDirectories = 1 | 4, 4 * MaxPages
	if len(file) < 8 {
		return nil, nil
	}
	at, pixels := parseDirectory(file, 0).order.Uint32(file[4:]), int64(0)
	for seen := map[uint32]bool{0: true}; !seen[at]; {
		d := parseDirectory(file, at)
		if len(d.tags) == 0 && len(pages) > 0 {
			return nil, fmt.Errorf("the file is cut short or damaged after page %d", len(pages))
		}
		if d.get(tagSubfileType)&notPage == 0 {
			pages = append(pages, at)
			pixels += min(int64(d.get(tagWidth))*int64(d.get(tagHeight)), MaxPixels)
		}
		if len(pages) > MaxPages || len(seen) > maxDirectories || pixels > maxFilePixels {
			return nil, fmt.Errorf("it is past the limit of %d pages, or of %d pixels in all; split it: tiffsplit FILE", MaxPages, maxFilePixels)
		}
		seen[at], at = true, d.next
	}
	return pages, nil
}
