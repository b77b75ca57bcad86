package files

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/internal/text"
)

// maxNamed bounds the names given for one reason. The rest are only counted.
const maxNamed = 1000

// Why an entry of a folder is not an input.
const (
	whyHidden  = "hidden; to take one, give its own path"
	whyOutput  = "the output folder"
	whyLink    = "a link to a folder; to take one, give its own path"
	whySpecial = "not a regular file"
	whyPDF     = "PDF; make an image of each page: pdftoppm -r 300 -png FILE page"
	whyHEIC    = "HEIC or AVIF; convert each: heif-convert FILE page.png"
	whyOther   = "not a picture that OCR reads; if it is one, convert it with ImageMagick: convert FILE page.png"
)

// Omitted lists what was left out of a job's folders. Its zero value is empty.
type Omitted struct{ groups []omission }

type omission struct {
	why   string
	count int
	names []string
}

// add notes an entry. A folder counts as one, since it is not entered.
func (o *Omitted) add(name string, entry fs.DirEntry, why string) {
	i := slices.IndexFunc(o.groups, func(g omission) bool { return g.why == why })
	if i < 0 {
		i, o.groups = len(o.groups), append(o.groups, omission{why: why})
	}
	if entry.IsDir() {
		name += string(filepath.Separator)
	}
	g := &o.groups[i]
	if g.count++; g.count <= maxNamed {
		g.names = append(g.names, text.Plain(name))
	}
}

// Notices counts and names what was left out, reason by reason. They are safe to print.
func (o *Omitted) Notices() (notices []string) {
	for _, g := range o.groups {
		lines := append([]string{fmt.Sprintf("Left out %d (%s):", g.count, g.why)}, g.names...)
		if g.count > len(g.names) {
			lines = append(lines, fmt.Sprintf("and %d more", g.count-len(g.names)))
		}
		notices = append(notices, strings.Join(lines, "\n  "))
	}
	return notices
}

func (o *Omitted) nothingFound() error {
	return errors.New(strings.Join(append([]string{"no input files were found"}, o.Notices()...), "\n"))
}

// NotImage says why a file in a folder is not sent to OCR, or returns "". It goes
// by name, or else by the first bytes, so that notes among scans are not paid for.
func NotImage(path string) (why string) {
	head := make([]byte, 12)
	if f, err := os.Open(path); err == nil {
		_, _ = io.ReadFull(f, head) // a short file matches nothing
		f.Close()
	}
	has := func(at int, magic ...string) bool {
		return slices.ContainsFunc(magic, func(m string) bool { return strings.HasPrefix(string(head[at:]), m) })
	}
	extensions := []string{".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".pbm", ".pgm", ".ppm", ".pnm"}
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case has(0, "\x89PNG", "\xff\xd8\xff", "GIF8", "II*\x00", "MM\x00*") || has(0, "RIFF") && has(8, "WEBP"):
		return ""
	case has(0, "%PDF") || extension == ".pdf":
		return whyPDF
	case has(4, "ftyphei", "ftypmif1", "ftypavif") || slices.Contains([]string{".heic", ".heif", ".avif"}, extension):
		return whyHEIC
	case slices.Contains(extensions, extension):
		return ""
	}
	return whyOther
}
