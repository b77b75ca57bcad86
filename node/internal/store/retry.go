package store

import (
	"errors"
	"time"
)

// ErrInputsGone means that a job has ended too long ago to be retried.
var ErrInputsGone = errors.New("the home no longer has its inputs")

// Retry adds a job's failed items to its end, and forgets their failures. They
// get new numbers, so that what is done stays one span, and no round of an
// earlier session can be taken for theirs. A setup that is not nil replaces the job's.
func (s *Store) Retry(job *Job, setup []byte) error {
	return s.write(func(t tx) error {
		added, err := t.change(`INSERT INTO items SELECT job, ?2 - 1 + row_number() OVER (ORDER BY item), items.path, name, data
			FROM failures JOIN items USING (job, item) WHERE job = ?1`, job.ID, int64(job.Cycles))
		if err != nil {
			return err
		}
		failed, err := t.change("DELETE FROM failures WHERE job = ?", job.ID)
		if err == nil && failed != added {
			err = ErrInputsGone
		}
		if err == nil && setup != nil {
			err = errors.Join(t.exec("DELETE FROM pieces WHERE job = ? AND kind = ?", job.ID, pieceSetup), addPieces(t, job.ID, pieceSetup, setup))
		}
		if err != nil {
			return err
		}
		job.Cycles, job.Retried, job.RetriedAt, job.Ended = job.Cycles+uint64(added), job.Retried+uint64(added), time.Now(), false
		return errors.Join(updateJob(t, job), t.exec("DELETE FROM transcripts WHERE job = ? AND NOT result", job.ID))
	})
}

// Setup returns what the items of a job of kind Map have in common.
func (s *Store) Setup(job string) (setup []byte, err error) {
	err = s.read(func(t tx) error { return readPart(t, job, pieceSetup, &setup) })
	return setup, err
}
