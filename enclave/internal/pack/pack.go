// Package pack writes byte strings that carry their own length, compressed
// where that pays.
package pack

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/klauspost/compress/zstd"
)

// Overhead is the most that packing adds to a string.
const Overhead = 2 * binary.MaxVarintLen32

const (
	minCompressed = 128 // below this, a frame's header eats the gain
	// maxRatio ties what a reader allocates to what its peer has really sent.
	maxRatio       = 256
	skippableMagic = 0x184d2a50
)

// Both start no goroutine, and once used hold about a window. Only a wrong
// option, and so no input, can make them fail.
var (
	encoder = must(zstd.NewWriter(nil,
		zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true),
		zstd.WithWindowSize(1<<20), zstd.WithLowerEncoderMem(true),
		zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false)))
	decoder = must(zstd.NewReader(nil,
		zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecodeAllCapLimit(true)))
)

// The encoder makes a channel on first use. Made within a testing/synctest
// bubble, that would be unusable outside it.
func init() { encoder.EncodeAll(nil, nil) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Room returns the spare capacity with which Append does not allocate for a
// string of the given size.
func Room(size int) int { return size + size>>10 + Overhead + 32 }

// Append appends data to dst, packed.
func Append(dst, data []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(data)))
	start := len(dst)
	if len(data) >= minCompressed {
		dst = pad(encoder.EncodeAll(data, dst), start+(len(data)+maxRatio-1)/maxRatio)
		if stored := len(dst) - start; stored < len(data) {
			return slices.Insert(dst, start, binary.AppendUvarint(nil, uint64(stored))...)
		}
	}
	return AppendPlain(dst[:start], data)
}

// AppendStored is Append for data that is compressed already.
func AppendStored(dst, data []byte) []byte {
	return AppendPlain(binary.AppendUvarint(dst, uint64(len(data))), data)
}

// pad brings frames up to size with a frame that every zstd reader skips.
func pad(frames []byte, size int) []byte {
	missing := size - len(frames)
	if missing <= 0 {
		return frames
	}
	frames = binary.LittleEndian.AppendUint32(frames, skippableMagic)
	frames = binary.LittleEndian.AppendUint32(frames, uint32(missing))
	return append(frames, make([]byte, missing)...)
}

// Cut reads a packed string of at most limit bytes from the front of src. The
// string may share src's memory, but has no capacity beyond its length.
func Cut(src []byte, limit int) (data, rest []byte, err error) { return cut(new([]byte), src, limit) }

// Split returns the packed string at the front of src as it is, for Expand. If
// it is cut short, so is what Split returns.
func Split(src []byte) (packed, rest []byte) {
	_, n := binary.Uvarint(src)
	_, rest, _ = CutPlain(src[max(n, 0):])
	return src[:len(src)-len(rest)], rest
}

// Expand is Cut for a string that nothing follows. It decompresses into buf,
// which it grows if need be.
func Expand(buf *[]byte, packed []byte, limit int) ([]byte, error) {
	data, rest, err := cut(buf, packed, limit)
	if len(rest) > 0 {
		return nil, errors.New("bytes follow a field")
	}
	return data, err
}

func cut(buf *[]byte, src []byte, limit int) (data, rest []byte, err error) {
	size, n := binary.Uvarint(src)
	if n <= 0 {
		return nil, nil, errors.New("a length is cut short")
	}
	stored, rest, ok := CutPlain(src[n:])
	switch {
	case !ok:
		return nil, nil, errors.New("a field is cut short")
	case size > uint64(limit):
		return nil, nil, fmt.Errorf("a field of %d bytes is over its limit of %d", size, limit)
	case size == uint64(len(stored)):
		return stored, rest, nil
	case size < uint64(len(stored)) || size > maxRatio*uint64(len(stored)):
		return nil, nil, fmt.Errorf("%d stored bytes cannot stand for %d", len(stored), size)
	}
	if uint64(cap(*buf)) < size {
		*buf = make([]byte, size)
	}
	data, err = decoder.DecodeAll(stored, (*buf)[:0:size])
	if err != nil {
		return nil, nil, fmt.Errorf("decompress: %w", err)
	}
	if uint64(len(data)) != size {
		return nil, nil, fmt.Errorf("a field has %d bytes, not the %d that it declares", len(data), size)
	}
	return slices.Clip(data), rest, nil
}

// AppendPlain appends data to dst after its length, never compressed.
func AppendPlain[T []byte | string](dst []byte, data T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

// CutPlain reads what AppendPlain wrote from the front of src.
func CutPlain(src []byte) (data, rest []byte, ok bool) {
	size, n := binary.Uvarint(src)
	if n <= 0 || size > uint64(len(src)-n) {
		return nil, nil, false
	}
	src = src[n:]
	return src[:size:size], src[size:], true
}
