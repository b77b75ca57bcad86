package protocol

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

// bodyField is the number of Frame.body.
const bodyField = 14

// appendFrame adds a frame, with its length, to buf.
func appendFrame(buf []byte, frame *pb.Frame) ([]byte, error) {
	size := proto.Size(frame)
	if size > maxFrame {
		return nil, fmt.Errorf("%w: a frame of %d bytes is over the limit of %d", ErrMalformed, size, maxFrame)
	}
	return proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(binary.AppendUvarint(buf, uint64(size)), frame)
}

// A frameReader reads frames through one reused buffer.
type frameReader struct {
	in  *bufio.Reader
	buf []byte
}

// fill reads the bytes of the next frame into the buffer.
func (r *frameReader) fill() error {
	size, err := binary.ReadUvarint(r.in)
	if err != nil {
		return err
	}
	if size > maxFrame {
		return fmt.Errorf("%w: a frame of %d bytes is over the limit of %d", ErrMalformed, size, maxFrame)
	}
	r.buf = slices.Grow(r.buf[:0], int(size))[:size]
	_, err = io.ReadFull(r.in, r.buf)
	return err
}

func (r *frameReader) next() (*pb.Frame, error) {
	if err := r.fill(); err != nil {
		return nil, err
	}
	frame := new(pb.Frame)
	if err := (proto.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(r.buf, frame); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return frame, nil
}

// bodySize returns the size of the body that begins in first. It refuses one
// past limit before any more of it is read.
func bodySize(first *pb.Frame, limit uint64) (int, error) {
	if !hasBody(first) {
		limit = 0
	}
	if first.GetPiece() != nil {
		limit = min(limit, maxPiece)
	}
	if first.More > limit || uint64(len(first.Body)) > limit-first.More {
		return 0, fmt.Errorf("%w: its body is over the limit of %d bytes", ErrMalformed, limit)
	}
	return len(first.Body) + int(first.More), nil
}

// body gathers the chunks that follow first.
func (r *frameReader) body(first *pb.Frame, limit uint64) ([]byte, error) {
	size, err := bodySize(first, limit)
	if err != nil || first.More == 0 {
		return first.Body, err
	}
	body := bytes.NewBuffer(make([]byte, 0, min(size, maxTrusted)))
	err = r.copyBody(body, first)
	return body.Bytes(), err
}

// copyBody writes out a body whose size has been checked.
func (r *frameReader) copyBody(w io.Writer, first *pb.Frame) error {
	_, err := w.Write(first.Body)
	for left := int(first.More); err == nil && left > 0; left -= chunkSize {
		if err := r.fill(); err != nil {
			return err
		}
		// A chunk has one form, so it can be taken from the buffer with no copy.
		size := min(chunkSize, left)
		chunk, ok := bytes.CutPrefix(r.buf, protowire.AppendVarint(protowire.AppendTag(nil, bodyField, protowire.BytesType), uint64(size)))
		if !ok || len(chunk) != size {
			return fmt.Errorf("%w: its body has a chunk of the wrong size", ErrMalformed)
		}
		_, err = w.Write(chunk)
	}
	return err
}
