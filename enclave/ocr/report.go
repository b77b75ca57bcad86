package ocr

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/airtnt/airtnt/enclave/program"
)

// Version is that of the reader in this build. Readers of one version give the
// same outcome for the same file, and readers of different versions need not.
const Version = 2

// A Report is what a reader says of its own work. It travels in the outcome's
// Detail, which is signed with the text and which older requesters ignore.
type Report struct {
	// Reader is the version that made the outcome. Version 1 reports nothing else.
	Reader int
	// Confidence is the share of characters that the reader expects to be right,
	// in percent, on its worst page. It is 0 if there is no text.
	Confidence int
	// Doubts counts the words that it is unsure of, and Unsure has the first few.
	Doubts int
	Unsure []string
	// Pictures counts the pictures and dark areas that it left unread.
	Pictures int
}

const (
	maxUnsure     = 20
	maxUnsureWord = 40 // bytes
)

// Whatever else a later reader changes, its details must start or end like these.
var (
	readerOfSuccess = regexp.MustCompile(`^reader ([1-9]\d{0,5})(?:$|;)`)
	readerOfFailure = regexp.MustCompile(` \(reader ([1-9]\d{0,5})\)$`)
)

var findings = regexp.MustCompile(`^reader \d+; sure (100|\d\d?)(?:; pictures (\d{1,9}))?(?:; doubts (\d{1,9}):((?: [!-~]+)*))?`)

// ReportOf returns the report in an outcome of [Read], from any version.
func ReportOf(o program.Outcome) Report {
	reader := readerOfSuccess
	if o.Status != 0 {
		reader = readerOfFailure
	}
	version := reader.FindStringSubmatch(o.Detail)
	if version == nil {
		return Report{Reader: 1}
	}
	r := Report{Reader: number(version[1])}
	if m := findings.FindStringSubmatch(o.Detail); m != nil && o.Status == 0 {
		r.Confidence, r.Pictures, r.Doubts = number(m[1]), number(m[2]), number(m[3])
		for word := range strings.FieldsSeq(m[4]) {
			r.keep(word)
		}
	}
	return r
}

// number reads digits that a pattern has bounded. None are 0.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func (r *Report) keep(word string) {
	if len(r.Unsure) < maxUnsure {
		r.Unsure = append(r.Unsure, word[:min(len(word), maxUnsureWord)])
	}
}

func (r Report) detail() string {
	s := fmt.Sprintf("reader %d; sure %d", r.Reader, r.Confidence)
	if r.Pictures > 0 {
		s += fmt.Sprintf("; pictures %d", r.Pictures)
	}
	if r.Doubts > 0 {
		s += fmt.Sprintf("; doubts %d: %s", r.Doubts, strings.Join(r.Unsure, " "))
	}
	return s
}

func failure(err error) program.Outcome {
	why, reader := err.Error(), fmt.Sprintf(" (reader %d)", Version)
	return program.Outcome{Status: 1, Detail: why[:min(len(why), program.MaxDetail-len(reader))] + reader}
}
