package picture

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"io"
)

// A pnm reads the Netpbm formats: P1 to P3 are bitmap, grey and colour in
// text, and P4 to P6 the same in binary. After an error all reads give 0.
type pnm struct {
	in                    *bufio.Reader
	err                   error
	kind                  byte
	width, height, maxval int
	bits                  byte // of P4: the byte being unpacked
}

func openPNM(r io.Reader) *pnm {
	p := &pnm{in: bufio.NewReader(r), maxval: 1}
	p.next()
	p.kind = p.next()
	p.width, p.height = p.number(), p.number()
	if p.kind != '1' && p.kind != '4' {
		p.maxval = p.number()
	}
	if p.maxval < 1 || p.maxval > 65535 {
		p.fail(fmt.Errorf("its largest value is %d, not 1 to 65535", p.maxval))
	}
	return p
}

func pnmConfig(r io.Reader) (image.Config, error) {
	p := openPNM(r)
	return image.Config{Width: p.width, Height: p.height}, p.err
}

func decodePNM(r io.Reader) (image.Image, error) {
	p := openPNM(r)
	var pix []uint8 // grows with the file, not with what its header claims
	for y := 0; y < p.height && p.err == nil; y++ {
		for x := range p.width {
			v := p.sample(x)
			if p.kind == '3' || p.kind == '6' {
				v = (77*v + 150*p.sample(x) + 29*p.sample(x) + 128) >> 8
			}
			pix = append(pix, uint8(255*min(v, p.maxval)/p.maxval))
		}
	}
	return &image.Gray{Pix: pix, Stride: p.width, Rect: image.Rect(0, 0, p.width, p.height)}, p.err
}

// sample returns the next brightness, which belongs to column x.
func (p *pnm) sample(x int) int {
	switch p.kind {
	case '1':
		return 1 - min(p.digit(), 1)
	case '2', '3':
		return min(p.number(), p.maxval)
	case '4':
		if x%8 == 0 {
			p.bits = p.next()
		}
		return int(^p.bits >> (7 - x%8) & 1)
	}
	v := int(p.next())
	if p.maxval > 255 {
		v = v<<8 | int(p.next())
	}
	return v
}

// number reads a decimal number and the one separator after it.
func (p *pnm) number() int {
	n := p.digit()
	for p.err == nil {
		c := p.text()
		if errors.Is(p.err, io.EOF) {
			p.err = nil
			break
		}
		if c < '0' || c > '9' {
			break
		}
		if n = 10*n + int(c-'0'); n > MaxPixels {
			p.fail(fmt.Errorf("a number is past the limit of %d", MaxPixels))
		}
	}
	return n
}

// digit skips white space and reads one digit.
func (p *pnm) digit() int {
	for p.err == nil {
		switch c := p.text(); {
		case '0' <= c && c <= '9':
			return int(c - '0')
		case c != ' ' && (c < '\t' || c > '\r'):
			p.fail(fmt.Errorf("found %q in place of a number", c))
		}
	}
	return 0
}

// text reads one byte, or a comment as its line end.
func (p *pnm) text() byte {
	c := p.next()
	if c == '#' {
		for c != '\n' && c != '\r' && p.err == nil {
			c = p.next()
		}
	}
	return c
}

func (p *pnm) next() (c byte) {
	if p.err == nil {
		c, p.err = p.in.ReadByte()
	}
	return c
}

func (p *pnm) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}
