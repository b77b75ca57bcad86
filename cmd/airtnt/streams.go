package main

import (
	"io"
	"slices"
	"unicode/utf8"

	"github.com/airtnt/airtnt/internal/text"
)

const outputPiece = 8 << 10 // bytes in one output or stderr event

// Write takes the result of a job that names no output file.
func (r *reporter) Write(data []byte) (int, error) {
	if r.json {
		for piece := range slices.Chunk(data, outputPiece) {
			if err := r.deliver(newOutputEvent(r.job.ID, "", piece)); err != nil {
				return 0, err
			}
		}
		return len(data), nil
	}
	if !isTerminal(r.stdout) {
		return r.stdout.Write(data)
	}
	r.progress.clear()
	_, err := io.WriteString(r.stdout, text.Lines(string(data)))
	return len(data), err
}

func newOutputEvent(job, file string, data []byte) outputEvent {
	if utf8.Valid(data) {
		return outputEvent{Job: job, File: file, Text: string(data)}
	}
	return outputEvent{Job: job, File: file, Base64: data}
}

// guestStderr takes a command's stderr.
type guestStderr struct{ *reporter }

// Write never fails: a job is not worth stopping for its diagnostics.
func (g guestStderr) Write(data []byte) (int, error) {
	switch {
	case g.json:
		g.emitStderr("", data)
	case isTerminal(g.stderr):
		g.progress.clear()
		_, _ = io.WriteString(g.stderr, text.Lines(string(data)))
	default:
		_, _ = g.stderr.Write(data)
	}
	return len(data), nil
}

func (r *reporter) emitStderr(file string, data []byte) {
	for piece := range slices.Chunk(data, outputPiece) {
		r.emit(stderrEvent(newOutputEvent(r.job.ID, file, piece)))
	}
}
