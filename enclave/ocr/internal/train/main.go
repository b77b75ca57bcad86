// Command train makes the OCR model from the Go, DejaVu and Liberation fonts.
//
// It sets random text in distorted copies of those fonts, passes the pictures
// through the reader's own layout stage, and fits the networks to what comes
// out. The seed and the font files decide the result.
package main

import (
	"flag"
	"log"
	"math/rand/v2"
	"os"

	"github.com/airtnt/airtnt/enclave/ocr/internal/glyph"
)

const (
	seed        = 1
	lines       = 9000
	charEpochs  = 5
	spaceEpochs = 6
)

func main() {
	out := flag.String("o", "model.bin", "the file to write")
	dir := flag.String("fonts", "/usr/share/fonts/truetype", "the folder that holds dejavu/ and liberation/")
	flag.Parse()
	log.SetFlags(0)

	faces, err := loadFaces(*dir)
	if err != nil {
		log.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	var set examples
	for i := range lines {
		if err := set.add(rng, typeset(rng, faces[i%len(faces)], randomLine(rng))); err != nil {
			log.Fatal(err)
		}
	}
	log.Printf("%d spans and %d gaps; layout lost %d of %d characters", len(set.spans), len(set.gaps), set.lost, set.chars)
	model := glyph.Model{
		Chars:  fit(rng, glyph.CharShape, set.spans, charEpochs),
		Spaces: fit(rng, glyph.SpaceShape, set.gaps, spaceEpochs),
	}
	if err := os.WriteFile(*out, model.Bytes(), 0o644); err != nil {
		log.Fatal(err)
	}
}
