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

// maxFileStrokes bounds the time for a file of several pages: 26 dense ones fit.
const maxFileStrokes = 160_000

// Read is the OCR program, a [program.Pure]. item is a PNG, JPEG, GIF, BMP,
// TIFF, WebP or PNM file, and args must be empty. The output is the text in
// reading order, each line ending in a line feed; a blank image has none. An
// image that cannot be read has status 1. [ReportOf] tells how far to trust the
// outcome. Read is safe for concurrent use.
func Read(args []string, item []byte) program.Outcome {
	text, report, err := read(args, item)
	if err != nil {
		return failure(err)
	}
	return program.Outcome{Output: text, Detail: report.detail()}
}

func read(args []string, item []byte) (text []byte, report Report, err error) {
	if len(args) > 0 {
		return nil, report, errors.New("ocr takes no arguments")
	}
	model, err := loadModel()
	if err != nil {
		return nil, report, fmt.Errorf("the built-in model: %w", err)
	}
	report.Reader = Version
	strokes := maxFileStrokes
	for img, err := range picture.Pages(item) {
		if err != nil {
			return nil, report, err
		}
		page, pictures, err := readPage(model, img, &strokes)
		if err != nil {
			return nil, report, err
		}
		if len(page) > 0 && (len(text) == 0 || page.confidence() < report.Confidence) {
			report.Confidence = page.confidence()
		}
		report.Pictures += pictures
		for _, word := range page.unsure() {
			report.Doubts++
			report.keep(word)
		}
		text = page.appendTo(text)
	}
	return text, report, nil
}
