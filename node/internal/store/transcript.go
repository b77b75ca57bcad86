package store

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"time"
)

// pageSize is about the most bytes of a transcript that are read at once.
const pageSize = 1 << 20

// A Remark is one event in a job's transcript. Its kind says which fields it has.
type Remark struct {
	Seq  int64      `json:"-"`
	Kind RemarkKind `json:"kind"`
	Time time.Time  `json:"time,omitzero"`

	Text     string `json:"text,omitempty"`
	Code     string `json:"code,omitempty"`
	Position uint64 `json:"position,omitempty"`
	Data     []byte `json:"data,omitempty"`
	From     []byte `json:"from,omitempty"`
	To       []byte `json:"to,omitempty"`

	Path   []byte `json:"path,omitempty"`
	Status uint32 `json:"status,omitempty"`
	Stderr []byte `json:"stderr,omitempty"`
	Files  []byte `json:"files,omitempty"`

	// Result is set if the remark is the only copy of something that was paid for.
	Result bool `json:"-"`
}

// A RemarkKind says what happened.
type RemarkKind string

// The kinds of remark, with their fields.
const (
	Began    RemarkKind = "began"    // a process took the job up
	Output   RemarkKind = "output"   // Data, from Position on
	Stderr   RemarkKind = "stderr"   // Data
	Outcome  RemarkKind = "outcome"  // Path, Data, Status, Text, Stderr, Files
	Notice   RemarkKind = "notice"   // Text
	Waiting  RemarkKind = "waiting"  // Text, Code, Time
	Migrated RemarkKind = "migrated" // From, To, Text
	Mismatch RemarkKind = "mismatch" // From, Position
	Halted   RemarkKind = "halted"   // Text, Code: the error with which the process left the job
)

// Transcribe adds to a job's transcript.
func (s *Store) Transcribe(job string, remarks []Remark) error {
	return s.write(func(t tx) error {
		for _, r := range remarks {
			record, err := json.Marshal(r)
			if err == nil {
				err = t.exec("INSERT INTO transcripts (job, result, record) VALUES (?, ?, ?)", job, r.Result, string(record))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Transcript returns the next few remarks after one, or none at the end.
func (s *Store) Transcript(job string, after int64) (page []Remark, err error) {
	err = s.read(func(t tx) error {
		for size, more := 0, true; more && size < pageSize; {
			more = false
			err := t.each(func(rows *sql.Rows) error {
				var (
					r      Remark
					record sql.RawBytes
				)
				if err := rows.Scan(&r.Seq, &r.Result, &record); err != nil {
					return err
				}
				if err := json.Unmarshal(record, &r); err != nil {
					return fmt.Errorf("%w: the transcript of job %s: %w", errDamaged, job, err)
				}
				page, size, after, more = append(page, r), size+len(record), r.Seq, true
				return nil
			}, "SELECT seq, result, record FROM transcripts WHERE job = ? AND seq > ? ORDER BY seq LIMIT 1", job, after)
			if err != nil {
				return err
			}
		}
		return nil
	})
	return page, err
}
