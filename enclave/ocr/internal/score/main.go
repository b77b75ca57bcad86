// Command score prints how many characters OCR gets right, beside ocrad and
// tesseract. Each argument is a set of fonts (trained, tuning or unseen), or a
// folder of images with an expected.tsv or with a .txt for each .tif.
package main

import (
	"flag"
	"fmt"
	"image"
	"log"
	"math/rand/v2"
	"path/filepath"

	"github.com/airtnt/airtnt/enclave/ocr/internal/sample"
)

var fontSets = map[string][]string{
	"trained": {
		"truetype/dejavu/DejaVuSans.ttf", "truetype/dejavu/DejaVuSerif.ttf", "truetype/dejavu/DejaVuSansMono.ttf",
		"truetype/liberation/LiberationSans-Regular.ttf", "truetype/liberation/LiberationSerif-Regular.ttf",
		"truetype/liberation/LiberationMono-Regular.ttf",
	},
	// Judge a change by these.
	"tuning": {
		"truetype/crosextra/Carlito-Regular.ttf", "truetype/crosextra/Caladea-Regular.ttf", "truetype/crosextra/Caladea-Italic.ttf",
		"truetype/inconsolata/Inconsolata.otf", "opentype/cantarell/Cantarell-Regular.otf", "opentype/cantarell/Cantarell-Bold.otf",
		"opentype/linux-libertine/LinLibertine_R.otf", "opentype/linux-libertine/LinBiolinum_R.otf",
	},
	// Only for the published figure: a font that has guided a choice is no longer unseen.
	"unseen": {
		"truetype/freefont/FreeSans.ttf", "truetype/freefont/FreeSerif.ttf", "truetype/freefont/FreeMono.ttf",
		"truetype/noto/NotoSerif-Regular.ttf", "truetype/open-sans/OpenSans-Regular.ttf", "truetype/lato/Lato-Regular.ttf",
		"truetype/roboto/unhinted/RobotoTTF/Roboto-Regular.ttf", "truetype/paratype/PTF55F.ttf",
	},
}

var (
	fontDir  = flag.String("fonts", "/usr/share/fonts", "where Debian's font packages are")
	lines    = flag.Int("lines", 40, "lines for each font")
	smallest = flag.Int("min", 20, "the smallest size, in pixels to the em")
	largest  = flag.Int("max", 48, "the largest size")
	scan     = flag.Int("scan", 0, "blur the lines, and make all that is darker than this level black")
	speckle  = flag.Int("speckle", 0, "spoil one pixel in this many")
	alone    = flag.Bool("alone", false, "leave out ocrad and tesseract")
	verbose  = flag.Bool("v", false, "show each line that we misread")
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	if *alone {
		readers = readers[:1]
	}
	for _, set := range flag.Args() {
		if err := score(set); err != nil {
			log.Fatal(err)
		}
	}
}

func score(set string) error {
	rng := rand.New(rand.NewPCG(1, 1))
	parts, isFonts := fontSets[set]
	load := func(font string) ([]sample.Sample, error) {
		return sample.Typeset(filepath.Join(*fontDir, font), *lines, *smallest, *largest, func(img *image.Gray) {
			if *scan > 0 {
				sample.Scan(img, *scan, rng)
			}
			if *speckle > 0 {
				sample.Speckle(img, *speckle, rng)
			}
		})
	}
	if !isFonts {
		parts, load = []string{set}, sample.Load
	}
	totals := make([]sample.Tally, len(readers))
	for _, part := range parts {
		samples, err := load(part)
		if err != nil {
			return err
		}
		tallies := make([]sample.Tally, len(readers))
		for i, r := range readers {
			texts, err := r.read(samples)
			if err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
			for j, s := range samples {
				totals[i].Add(texts[j], s.Text)
				if tallies[i].Add(texts[j], s.Text) > 0 && *verbose && i == 0 {
					log.Printf("%s: %q for %q", s.Name, texts[j], s.Text)
				}
				if s.IsPage() {
					var page sample.Tally
					page.Add(texts[j], s.Text)
					fmt.Printf("  %-30s %6d characters  %s %6.2f%%\n", s.Name, page.Chars, r.name, page.Percent())
				}
			}
		}
		if isFonts {
			report("  "+filepath.Base(part), tallies)
		}
	}
	report(set, totals)
	return nil
}

func report(name string, tallies []sample.Tally) {
	fmt.Printf("%-32s %6d characters", name, tallies[0].Chars)
	for i, t := range tallies {
		fmt.Printf("  %s %6.2f%%", readers[i].name, t.Percent())
	}
	fmt.Println()
}
