// Package ocr reads printed text from images. Start at [Read].
//
// All of its arithmetic is on integers, so an image gives the same bytes on
// every processor.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package ocr

import (
	_ "embed"
	"errors"
	"fmt"
	"sync"

	"github.com/airtnt/airtnt/enclave/ocr/internal/glyph"
	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
	"github.com/airtnt/airtnt/enclave/ocr/internal/picture"
	"github.com/airtnt/airtnt/enclave/program"
)

// MaxPixels is the largest image, as width times height. A larger one is
// refused before it is decoded. An A4 page at 600 dpi fits.
const MaxPixels = picture.MaxPixels

//go:generate go run ./internal/train -o model.bin
//go:embed model.bin
var modelFile []byte

var loadModel = sync.OnceValues(func() (*glyph.Model, error) { return glyph.ParseModel(modelFile) })

// Read is the OCR program, a [program.Pure]. item is a PNG, JPEG, GIF, BMP,
// TIFF or PNM file, and args must be empty. The output is the text from top to
// bottom, each line ending in a line feed; a blank image has none. An image
// that cannot be read has status 1. Read is safe for concurrent use.
func Read(args []string, item []byte) program.Outcome {
	text, err := read(args, item)
	if err != nil {
		detail := err.Error()
		return program.Outcome{Status: 1, Detail: detail[:min(len(detail), program.MaxDetail)]}
	}
	return program.Outcome{Output: text}
}

func read(args []string, item []byte) ([]byte, error) {
	if len(args) > 0 {
		return nil, errors.New("ocr takes no arguments")
	}
	model, err := loadModel()
	if err != nil {
		return nil, fmt.Errorf("the built-in model: %w", err)
	}
	img, err := picture.Decode(item)
	if err != nil {
		return nil, err
	}
	lines, err := layout.Lines(img)
	if err != nil {
		return nil, err
	}
	var text []byte
	for _, line := range lines {
		if s := model.Read(line); s != "" {
			text = append(append(text, s...), '\n')
		}
	}
	return text, nil
}
