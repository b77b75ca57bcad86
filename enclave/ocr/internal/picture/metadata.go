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

// TIFF tags. EXIF is a TIFF directory too.
const (
	tagNextPage    = -1 // not in the file: the offset of the next directory
	tagOrientation = 274
)

// parseTags returns the single numbers in the first directory of a TIFF file
// or EXIF block. Damaged metadata counts as absent.
func parseTags(file []byte) map[int]uint32 {
	if len(file) < 8 {
		return nil
	}
	var order binary.ByteOrder = binary.LittleEndian
	if file[0] == 'M' {
		order = binary.BigEndian
	}
	start := order.Uint32(file[4:])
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
		tags[tagNextPage] = order.Uint32(rest)
	}
	return tags
}

func inspectTIFF(file []byte) ([]byte, error) {
	if parseTags(file)[tagNextPage] != 0 {
		// Reading the first alone would lose the rest without a word.
		return nil, errors.New("it has several pages; save each as its own file")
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
