package ocr

import (
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/goregular"

	"github.com/airtnt/airtnt/enclave/ocr/internal/picture"
	"github.com/airtnt/airtnt/enclave/ocr/internal/sample"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/internal/textimage"
)

// A sheet is a white page to print on.
type sheet struct {
	*image.Gray
	t    *testing.T
	font []byte
}

func newSheet(t *testing.T, font []byte, w, h int) sheet {
	s := sheet{image.NewGray(image.Rect(0, 0, w, h)), t, font}
	s.shade(s.Rect, 255)
	return s
}

func (s sheet) shade(box image.Rectangle, tone uint8) {
	draw.Draw(s, box, image.NewUniform(color.Gray{tone}), image.Point{}, draw.Src)
}

// print sets text in a tone, at 24 pixels to the em and 30 to the line.
func (s sheet) print(x, y int, tone uint8, text string) {
	img := set(s.t, s.font, 24, text)
	for i := range img.Pix {
		img.Pix[i] = ^img.Pix[i]
	}
	mask := &image.Alpha{Pix: img.Pix, Stride: img.Stride, Rect: img.Rect}
	draw.DrawMask(s, img.Rect.Add(image.Pt(x, y)), image.NewUniform(color.Gray{tone}), image.Point{}, mask, image.Point{}, draw.Over)
}

const (
	first  = "The harbour froze early,\nand the cargo had to wait\nfor the best part of a\nyear. Nobody was paid."
	second = "When spring came at last\nthe market opened again,\nbut the buyers had gone\nnorth, to a better port."
	third  = "Only the ferry remains,\nwhich crosses twice a day\nand carries the post."
)

func TestColumnsAreReadInOrder(t *testing.T) {
	const head, foot = "A heading that runs right across the first two of them", "and a note at the foot that does just the same thing"
	for _, font := range [][]byte{goregular.TTF, gomono.TTF} {
		s := newSheet(t, font, 1250, 260)
		s.print(10, 0, 0, head)
		s.print(10, 45, 0, first)
		s.print(410, 56, 0, second) // its lines do not meet those beside it
		s.print(810, 45, 0, third)
		s.print(10, 200, 0, foot)
		want := strings.Join([]string{head, first, second, third, foot}, "\n")
		expect(t, pgm(s.Gray), want)
		expect(t, textimage.PNG(tilt(s.Gray, 2)), want)
	}
}

func TestTableStaysATableBetweenColumns(t *testing.T) {
	s := newSheet(t, goregular.TTF, 800, 520)
	for _, y := range []int{0, 150, 390} { // the first two are paragraphs that end level
		s.print(10, y, 0, map[bool]string{true: first, false: third}[y < 300])
		s.print(410, y, 0, map[bool]string{true: second, false: third}[y < 300])
	}
	s.print(10, 300, 0, "Brass hinges, the small kind\nOak boards")
	s.print(450, 300, 0, "12\n45")
	s.print(600, 300, 0, "3.50\n19.99")
	expect(t, pgm(s.Gray), strings.Join([]string{first, first, second, second, "Brass hinges, the small kind 12 3.50\nOak boards 45 19.99", third, third}, "\n"))
}

func TestTextGoesRoundAPictureWhichIsReported(t *testing.T) {
	s := newSheet(t, gomedium.TTF, 1000, 330)
	s.print(10, 0, 0, "A long first line in the left column\n"+first+"\nand a long last line to close it off")
	s.print(500, 0, 0, "A long first line in the right column")
	s.print(640, 30, 0, second)
	s.shade(image.Rect(360, 45, 600, 155), 20)
	s.shade(image.Rect(400, 70, 420, 100), 255)
	want := "A long first line in the left column\n" + first + "\nand a long last line to close it off\nA long first line in the right column\n" + second
	expect(t, pgm(s.Gray), want)
	if report := ReportOf(Read(nil, pgm(s.Gray))); report.Pictures != 1 {
		t.Errorf("got %+v", report)
	}
}

func TestTableIsReadAcrossWhateverItsShades(t *testing.T) {
	for _, tones := range [][2]uint8{{255, 0}, {235, 0}, {190, 0}, {140, 0}, {100, 0}, {100, 255}, {0, 255}} {
		s := newSheet(t, goregular.TTF, 700, 200)
		s.shade(image.Rect(10, 62, 690, 100), tones[0])
		for i, row := range [][3]string{{"Brass hinges, the small kind", "12", "3.50"}, {"Oak boards, planed and oiled", "4", "19.99"}, {"Carriage to the north yard", "2", "7.25"}} {
			for j, cell := range row {
				s.print([]int{20, 450, 560}[j], 20+40*i, []uint8{0, tones[1], 0}[i], cell)
			}
		}
		expect(t, pgm(s.Gray), "Brass hinges, the small kind 12 3.50\nOak boards, planed and oiled 4 19.99\nCarriage to the north yard 2 7.25")
	}
}

func TestGreyPaperInAWhiteBorderIsRead(t *testing.T) {
	for _, border := range []int{4, 40, 200} {
		for _, tone := range []uint8{190, 128, 80} {
			s := newSheet(t, gobold.TTF, 400+2*border, 100+2*border)
			s.shade(s.Rect.Inset(border), tone)
			s.print(border+20, border+25, 0, "Total due 1482")
			expect(t, pgm(s.Gray), "Total due 1482")
		}
	}
}

func TestTurnedPageIsRead(t *testing.T) {
	for _, text := range []string{page, "Total due 1482"} {
		for quarters := 1; quarters < 4; quarters++ {
			expect(t, pgm(picture.Turn(set(t, gomedium.TTF, 28, text), quarters)), text)
		}
	}
}

func TestDotsStayOnTheirLineInCloseType(t *testing.T) {
	s := newSheet(t, goregular.TTF, 400, 110)
	lines := []string{"The brown dog moves on", "quick mini jig in Fiji", "over a lazy brown ox"}
	for i, line := range lines {
		s.print(10, 24*i, 0, line)
	}
	expect(t, pgm(s.Gray), strings.Join(lines, "\n"))
}

func TestAccentedLetterIsReadBareAndDoubted(t *testing.T) {
	got := Read(nil, pgm(set(t, goregular.TTF, 36, "The café für Málaga, señor: skiing")))
	if string(got.Output) != "The cafe fur Malaga, senor: skiing\n" || !slices.Equal(ReportOf(got).Unsure, []string{"cafe", "fur", "Malaga,", "senor:"}) {
		t.Errorf("got %q, %s", got.Output, got.Detail)
	}
}

func TestSpeckledAmountIsRightOrDoubted(t *testing.T) {
	const text = "Invoice total $1,482.50"
	for seed := range uint64(12) {
		light := seed < 6
		img := set(t, [][]byte{goregular.TTF, gomono.TTF}[seed%2], 32, text)
		sample.Speckle(img, map[bool]int{true: 100, false: 6}[light], rand.New(rand.NewPCG(seed, 0)))
		got := Read(nil, pgm(img))
		if right := string(got.Output) == text+"\n"; !right && (light || len(got.Output) > 0 && ReportOf(got).Doubts == 0) {
			t.Errorf("seed %d: got %q, %s", seed, got.Output, got.Detail)
		}
	}
}

func TestConfidenceTellsTextFromWhatCannotBeRead(t *testing.T) {
	clean := ReportOf(Read(nil, pgm(set(t, goregular.TTF, 30, first))))
	foreign := ReportOf(Read(nil, pgm(set(t, goregular.TTF, 30, "Щедрый южный дождь\nξεσκεπάζω ψυχοφθόρα"))))
	if clean.Confidence < 95 || clean.Doubts > 0 || foreign.Confidence >= 90 || foreign.Doubts == 0 {
		t.Errorf("got %+v and %+v", clean, foreign)
	}
}

func TestRealScansAreRead(t *testing.T) {
	scans, err := sample.Load(testenv.Shared(t, "scans"))
	if err != nil || len(scans) == 0 {
		t.Fatal("no scans:", err)
	}
	for _, s := range scans {
		var tally sample.Tally
		tally.Add(string(Read(nil, s.File).Output), s.Text)
		if least := map[string]float64{"phototest.tif": 99.6, "eurotext.tif": 96.7}[s.Name]; tally.Percent() < max(least, 85) {
			t.Errorf("%s: %.1f%%", s.Name, tally.Percent())
		}
	}
}
