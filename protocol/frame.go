package protocol

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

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

func (r *frameReader) next() (*pb.Frame, error) {
	size, err := binary.ReadUvarint(r.in)
	if err != nil {
		return nil, err
	}
	if size > maxFrame {
		return nil, fmt.Errorf("%w: a frame of %d bytes is over the limit of %d", ErrMalformed, size, maxFrame)
	}
	r.buf = slices.Grow(r.buf[:0], int(size))[:size]
	if _, err := io.ReadFull(r.in, r.buf); err != nil {
		return nil, cutShort(err)
	}
	frame := new(pb.Frame)
	if err := (proto.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(r.buf, frame); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return frame, nil
}

// body gathers the chunks that follow first. It refuses a body past limit
// before it reads any of them.
func (r *frameReader) body(first *pb.Frame, limit uint64) ([]byte, error) {
	if !hasBody(first) {
		limit = 0
	}
	if first.More > limit || uint64(len(first.Body)) > limit-first.More {
		return nil, fmt.Errorf("%w: its body is over the limit of %d bytes", ErrMalformed, limit)
	}
	if first.More == 0 {
		return first.Body, nil
	}
	size := len(first.Body) + int(first.More)
	body := append(make([]byte, 0, size), first.Body...)
	for len(body) < size {
		frame, err := r.next()
		if err != nil {
			return nil, cutShort(err)
		}
		if frame.Message != nil || len(frame.Body) != min(chunkSize, size-len(body)) {
			return nil, fmt.Errorf("%w: its body has a chunk of the wrong size", ErrMalformed)
		}
		body = append(body, frame.Body...)
	}
	return body, nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
