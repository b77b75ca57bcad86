package main

import (
	"fmt"
	"strings"

	"github.com/airtnt/airtnt/enclave/ocr"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/text"
)

// doubtfulPage is the confidence below which a whole file is in doubt.
const doubtfulPage = 90

// readEvent says how far to trust the text that OCR gave for one file.
type readEvent struct {
	Job        string   `json:"job"`
	File       string   `json:"file"`
	Reader     int      `json:"reader"`
	Confidence *int     `json:"confidence,omitempty"` // reader 1 gives none
	Doubts     int      `json:"doubts,omitempty"`
	Unsure     []string `json:"unsure,omitempty"`
	Pictures   int      `json:"pictures,omitempty"`
	Warning    string   `json:"warning,omitempty"`
}

func (readEvent) name() string { return "read" }

func (r *reporter) tellReading(path string, outcome program.Outcome) {
	report := ocr.ReportOf(outcome)
	warning := readingWarning(report, len(outcome.Output) == 0)
	if r.json {
		e := readEvent{r.job.ID, path, report.Reader, nil, report.Doubts, report.Unsure, report.Pictures, warning}
		if report.Reader > 1 {
			e.Confidence = &report.Confidence
		}
		r.emit(e)
	}
	if report.Reader == 1 && !r.oldReader {
		r.oldReader = true
		r.say("An executor runs the first version of the reader, which reads straight across columns and cannot say when it is unsure.")
	}
	if warning != "" {
		r.say("Check %s: %s.", text.Plain(path), text.Plain(warning))
	}
}

func readingWarning(report ocr.Report, empty bool) string {
	var parts []string
	switch {
	case empty:
		parts = append(parts, "no text was found")
	case report.Reader > 1 && report.Confidence < doubtfulPage:
		parts = append(parts, fmt.Sprintf("much of it may be misread (confidence %d%%)", report.Confidence))
	case report.Doubts > 0:
		words := strings.Join(report.Unsure, " ")
		if report.Doubts > len(report.Unsure) {
			words += " …"
		}
		parts = append(parts, fmt.Sprintf("unsure of %s (%s)", plural(uint64(report.Doubts), "word"), words))
	}
	if report.Pictures > 0 {
		parts = append(parts, plural(uint64(report.Pictures), "picture")+" left unread")
	}
	return strings.Join(parts, "; ")
}
