package picture

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// maxScans bounds a progressive JPEG, in which a scan of a few bytes costs a
// pass over the whole image. Encoders write about ten.
const maxScans = 64

func inspectTIFF(file []byte) ([]byte, error) { return file, nil }

func inspectWebP(file []byte) ([]byte, error) {
	const signature, framing = 12, 8
	for rest := file[signature:]; len(rest) >= framing; {
		size := binary.LittleEndian.Uint32(rest[4:])
		if uint64(size) > uint64(len(rest)-framing) {
			break
		}
		switch string(rest[:4]) {
		case "EXIF":
			return bytes.TrimPrefix(rest[framing:][:size], []byte("Exif\x00\x00")), nil
		case "ANIM":
			return nil, unsupported("animation")
		}
		rest = rest[min(framing+int(size+size%2), len(rest)):]
	}
	return nil, nil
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
