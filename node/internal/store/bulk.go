package store

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market"
)

// Kinds of piece.
const (
	pieceModule = iota
	pieceState
	pieceDiff     // a whole diff, or the end of one
	pieceDiffPart // more of the same diff follows
	pieceImage
	pieceSetup
	pieceManifest
)

// pieceSize keeps SQLite from copying a large state whole.
const pieceSize = 1 << 20

// Bulk is what a job needs until it ends.
type Bulk struct {
	Module, State []byte
	Image, Setup  []byte
	Manifest      []byte            // what a command's OutDir held at the start
	Checkpoints   map[uint64][]byte // of paused items
}

func (b *Bulk) parts() map[int]*[]byte {
	return map[int]*[]byte{
		pieceModule: &b.Module, pieceState: &b.State, pieceImage: &b.Image, pieceSetup: &b.Setup, pieceManifest: &b.Manifest,
	}
}

func addBulk(t tx, job string, bulk Bulk) error {
	for kind, data := range bulk.parts() {
		if err := addPieces(t, job, kind, *data); err != nil {
			return err
		}
	}
	return nil
}

func addPieces(t tx, job string, kind int, data []byte) error {
	for piece := range slices.Chunk(data, pieceSize) {
		if err := t.exec("INSERT INTO pieces (job, kind, data) VALUES (?, ?, ?)", job, kind, piece); err != nil {
			return err
		}
	}
	return nil
}

// advanceBulk records what an entry changes of a job's state and checkpoints.
func advanceBulk(t tx, entry market.Entry) (err error) {
	job := entry.Job.ID
	if entry.State != nil {
		if err = t.exec("DELETE FROM pieces WHERE job = ? AND kind IN (?, ?, ?)", job, pieceState, pieceDiff, pieceDiffPart); err == nil {
			err = addPieces(t, job, pieceState, entry.State)
		}
	}
	for i := 0; err == nil && i < len(entry.Diffs); i++ {
		diff := entry.Diffs[i]
		end := max(0, len(diff)-pieceSize)
		if err = addPieces(t, job, pieceDiffPart, diff[:end]); err == nil {
			err = addPieces(t, job, pieceDiff, diff[end:])
		}
	}
	for i := 0; err == nil && i < len(entry.Checkpoints); i++ {
		err = replaceCheckpoint(t, job, entry.Checkpoints[i])
	}
	return err
}

func replaceCheckpoint(t tx, job string, c market.Checkpoint) error {
	if err := t.exec("DELETE FROM checkpoints WHERE job = ? AND item = ?", job, int64(c.Item)); err != nil {
		return err
	}
	for piece := range slices.Chunk(c.Data, pieceSize) {
		if err := t.exec("INSERT INTO checkpoints (job, item, data) VALUES (?, ?, ?)", job, int64(c.Item), piece); err != nil {
			return err
		}
	}
	return nil
}

// ReadBulk reads a job's bulk as of its progress. It fills the buffers that bulk
// has, as far as their capacity goes.
func (s *Store) ReadBulk(job string, bulk *Bulk) error {
	return s.read(func(t tx) error {
		for kind, part := range bulk.parts() {
			if err := readPart(t, job, kind, part); err != nil {
				return err
			}
		}
		return errors.Join(replayDiffs(t, job, &bulk.State), readCheckpoints(t, job, bulk))
	})
}

// ReadState rereads a job, which may be running, with its state at that same moment.
func (s *Store) ReadState(job *Job, state *[]byte) error {
	return s.read(func(t tx) error {
		jobs, err := readJobs(t, job.ID)
		if err != nil || len(jobs) == 0 {
			return cmp.Or(err, fmt.Errorf("job %s has been forgotten", job.ID))
		}
		*job = jobs[0]
		return cmp.Or(readPart(t, job.ID, pieceState, state), replayDiffs(t, job.ID, state))
	})
}

func readPart(t tx, job string, kind int, part *[]byte) error {
	var size int
	if err := t.row("SELECT coalesce(sum(length(data)), 0) FROM pieces WHERE job = ? AND kind = ?", job, kind).Scan(&size); err != nil {
		return t.explain(err)
	}
	*part = slices.Grow((*part)[:0], size)
	return t.each(func(rows *sql.Rows) error {
		var data sql.RawBytes
		err := rows.Scan(&data)
		*part = append(*part, data...)
		return err
	}, "SELECT data FROM pieces WHERE job = ? AND kind = ? ORDER BY seq", job, kind)
}

func replayDiffs(t tx, job string, state *[]byte) error {
	var diff []byte
	// The plus keeps SQLite from the index, with which it would sort every diff's bytes.
	return t.each(func(rows *sql.Rows) (err error) {
		var (
			kind int
			data sql.RawBytes
		)
		if err := rows.Scan(&kind, &data); err != nil {
			return err
		}
		if diff = append(diff, data...); kind == pieceDiff {
			*state, err = enclave.Apply(*state, diff)
			diff = diff[:0]
		}
		return err
	}, "SELECT kind, data FROM pieces WHERE +job = ? AND kind IN (?, ?) ORDER BY seq", job, pieceDiff, pieceDiffPart)
}

func readCheckpoints(t tx, job string, bulk *Bulk) error {
	bulk.Checkpoints = map[uint64][]byte{}
	return t.each(func(rows *sql.Rows) error {
		var (
			item uint64
			data sql.RawBytes
		)
		err := rows.Scan(&item, &data)
		bulk.Checkpoints[item] = append(bulk.Checkpoints[item], data...)
		return err
	}, "SELECT item, data FROM checkpoints WHERE job = ? ORDER BY item, seq", job)
}
