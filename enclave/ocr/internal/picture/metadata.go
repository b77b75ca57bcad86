package picture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// maxScans bounds a progressive JPEG, in which a scan of a few bytes costs a
// pass over the whole image. Encoders write about ten.
const maxScans = 64

// TIFF tags. EXIF is a TIFF file too.
const (
	tagNext        = -1 // not a real tag: the offset of the next directory
	tagSubfileType = 254
	tagOrientation = 274
)

// parseTags returns the single numbers in the directory at start, or in the
// first if start is 0. Damaged metadata counts as absent.
func parseTags(file []byte, start uint32) map[int]uint32 {
	if len(file) < 8 {
		return nil
	}
	var order binary.ByteOrder = binary.LittleEndian
	if file[0] == 'M' {
		order = binary.BigEndian
	}
	if start == 0 {
		start = order.Uint32(file[4:])
	}
	if uint64(start)+2 > uint64(len(file)) {
		return nil
	}
	const entrySize, typeByte, typeShort, typeLong = 12, 1, 3, 4
	tags := map[int]uint32{}
	n, rest := order.Uint16(file[start:]), file[start+2:]
	for ; n > 0 && len(rest) >= entrySize; n, rest = n-1, rest[entrySize:] {
		switch tag := int(order.Uint16(rest)); order.Uint16(rest[2:]) {
		case typeByte:
			tags[tag] = uint32(rest[8])
		case typeShort:
			tags[tag] = uint32(order.Uint16(rest[8:]))
		case typeLong:
			tags[tag] = order.Uint32(rest[8:])
		}
	}
	if n == 0 && len(rest) >= 4 {
		tags[tagNext] = order.Uint32(rest)
	}
	return tags
}

// inspectTIFF refuses a second page, which the decoder would drop without a word.
func inspectTIFF(file []byte) ([]byte, error) {
	const thumbnail, maxThumbnails = 1, 16
	tags := parseTags(file, 0)
	for i := 0; i < maxThumbnails && tags[tagNext] != 0; i++ {
		if tags = parseTags(file, tags[tagNext]); len(tags) > 0 && tags[tagSubfileType]&thumbnail == 0 {
			return nil, errors.New("it has several pages; save each as its own file")
		}
	}
	return file, nil
}

func inspectPNG(file []byte) ([]byte, error) {
	const signature, framing = 8, 12
	for rest := file[signature:]; len(rest) >= framing; {
		size := binary.BigEndian.Uint32(rest)
		if uint64(size) > uint64(len(rest)-framing) {
			break
		}
		if string(rest[4:8]) == "eXIf" {
			return rest[8:][:size], nil
		}
		rest = rest[framing+size:]
	}
	return nil, nil
}

func inspectJPEG(file []byte) (exif []byte, err error) {
	const firstRestart, startOfImage, endOfImage, startOfScan, app1 = 0xd0, 0xd8, 0xd9, 0xda, 0xe1
	scans := 0
	for len(file) >= 4 {
		marker := file[1]
		if file[0] != 0xff || marker == 0 || marker == 0xff || firstRestart <= marker && marker <= startOfImage {
			file = file[1:] // coded data, padding, or a marker with no body
			continue
		}
		size := int(binary.BigEndian.Uint16(file[2:]))
		if marker == endOfImage || size < 2 || 2+size > len(file) {
			break
		}
		if body, ok := bytes.CutPrefix(file[4:2+size], []byte("Exif\x00\x00")); ok && marker == app1 && exif == nil {
			exif = body
		}
		if marker == startOfScan {
			scans++
		}
		file = file[2+size:]
	}
	if scans > maxScans {
		return nil, fmt.Errorf("%d scans is past the limit of %d", scans, maxScans)
	}
	return exif, nil
}
