package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/market"
)

// A Job is a [market.Job] with what only its home knows.
type Job struct {
	market.Job
	Label   string
	Output  string // absolute; empty for the caller's stream
	OutDir  string // absolute; of a command, if it has one on this machine
	Lines   bool   // its items are lines
	Plain   bool   // though of kind Map, it may run as kind WASI
	Summary Summary

	Source      string    // the network file that it was started with, if one was named
	Transcribed bool      // its events go into a transcript
	Retried     uint64    // how many of its items are second tries at earlier ones
	RetriedAt   time.Time // when the last of those were added

	Network          string // set by the store, like the rest
	Created, Updated time.Time
	Ended            bool
}

// An Item is one input of a pure job.
type Item struct {
	Path string // absolute, unless it is held
	Name string // of its output, relative to the job's folder
	Held bool   // it is no file of this machine's, so Data has it
	Data string
}

// A Failure is an item that could not be processed.
type Failure struct {
	Path   string
	Status uint32
	Detail string
}

// CreateJob stores a new job with all that resuming it needs.
func (b *Book) CreateJob(job *Job, bulk Bulk, items []Item) error {
	spec, specErr := json.Marshal(specOf(job))
	progress, progressErr := json.Marshal(progressOf(&job.Progress))
	if err := errors.Join(specErr, progressErr); err != nil {
		return err
	}
	job.Network, job.Created = b.network, time.Now()
	return b.write(func(t tx) error {
		err := t.exec("INSERT INTO jobs VALUES (?1, ?2, ?3, ?3, 0, ?4, ?5)", job.ID, b.network, job.Created.Unix(), string(spec), string(progress))
		for i := 0; err == nil && i < len(items); i++ {
			err = addItem(t, job.ID, i, items[i])
		}
		if err != nil {
			return err
		}
		return addBulk(t, job.ID, bulk)
	})
}

func addItem(t tx, job string, index int, item Item) error {
	return t.exec("INSERT INTO items VALUES (?, ?, ?, ?, CASE WHEN ? THEN coalesce(?, x'') END)",
		job, index, []byte(item.Path), []byte(item.Name), item.Held, []byte(item.Data))
}

// Owns reports whether a job was started with this book's account and network.
func (b *Book) Owns(job *Job) bool { return job.Network == b.network }

func writeProgress(t tx, entry market.Entry) error {
	id := entry.Job.ID
	progress, err := json.Marshal(progressOf(&entry.Job.Progress))
	if err == nil {
		err = t.exec("UPDATE jobs SET progress = ?, updated = ? WHERE id = ?", string(progress), time.Now().Unix(), id)
	}
	if err == nil {
		err = advanceBulk(t, entry)
	}
	for i := 0; err == nil && i < len(entry.Undone); i++ {
		err = t.exec("DELETE FROM failures WHERE job = ? AND item >= ? AND item < ?", id, int64(entry.Undone[i].First), int64(entry.Undone[i].End))
	}
	for i := 0; err == nil && i < len(entry.Failures); i++ {
		f := entry.Failures[i]
		err = t.exec("REPLACE INTO failures SELECT job, item, path, ?, coalesce(?, x'') FROM items WHERE job = ? AND item = ?",
			f.Status, []byte(f.Detail), id, int64(f.Item))
	}
	return err
}

// UpdateJob stores a job's options, output and summary anew. If the job has
// ended, that also drops its bulk and items, but for what [Store.Retry] needs.
func (s *Store) UpdateJob(job *Job) error {
	return s.write(func(t tx) error {
		if err := updateJob(t, job); err != nil || !job.Ended {
			return err
		}
		err := errors.Join(t.exec("DELETE FROM checkpoints WHERE job = ?", job.ID), t.exec("DELETE FROM held WHERE job = ?", job.ID))
		for _, table := range []string{"pieces", "items"} {
			err = errors.Join(err, t.exec("DELETE FROM "+table+" WHERE job = ?1 AND NOT EXISTS (SELECT 1 FROM failures WHERE job = ?1)", job.ID))
		}
		return errors.Join(err, shrink(t))
	})
}

func updateJob(t tx, job *Job) error {
	spec, err := json.Marshal(specOf(job))
	if err != nil {
		return err
	}
	return t.exec("UPDATE jobs SET spec = ?, ended = ?, updated = ? WHERE id = ?", string(spec), job.Ended, time.Now().Unix(), job.ID)
}

// DeleteJob forgets a job.
func (s *Store) DeleteJob(id string) error {
	return s.write(func(t tx) error { return errors.Join(t.exec("DELETE FROM jobs WHERE id = ?", id), shrink(t)) })
}

// Jobs lists the jobs whose ids begin with prefix, oldest first.
func (s *Store) Jobs(prefix string) (jobs []Job, err error) {
	err = s.read(func(t tx) error {
		jobs, err = readJobs(t, prefix)
		return err
	})
	return jobs, err
}

func readJobs(t tx, prefix string) (jobs []Job, err error) {
	err = t.each(func(rows *sql.Rows) error {
		var (
			job                    Job
			created, updated       int64
			specJSON, progressJSON []byte
			spec                   jobSpec
			progress               jobProgress
		)
		if err := rows.Scan(&job.ID, &job.Network, &created, &updated, &job.Ended, &specJSON, &progressJSON); err != nil {
			return err
		}
		if err := errors.Join(json.Unmarshal(specJSON, &spec), json.Unmarshal(progressJSON, &progress)); err != nil {
			return fmt.Errorf("%w: job %s: %w", errDamaged, job.ID, err)
		}
		spec.restore(&job)
		progress.restore(&job.Progress)
		job.Created, job.Updated = time.Unix(created, 0), time.Unix(updated, 0)
		jobs = append(jobs, job)
		return nil
	}, "SELECT id, network, created, updated, ended, spec, progress FROM jobs WHERE substr(id, 1, length(?1)) = ?1 ORDER BY rowid", prefix)
	return jobs, err
}

// Item returns one input of a pure job.
func (s *Store) Item(job string, index uint64) (item Item, err error) {
	err = s.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error { return rows.Scan(&item.Path, &item.Name, &item.Held, &item.Data) },
			"SELECT path, name, data IS NOT NULL, coalesce(data, x'') FROM items WHERE job = ? AND item = ?", job, int64(index))
	})
	if err == nil && item.Path == "" {
		err = fmt.Errorf("%w: job %s has no item %d", errDamaged, job, index)
	}
	return item, err
}

// Failures returns how many of a job's items failed, and the first limit of them.
func (s *Store) Failures(job string, limit int) (count uint64, failures []Failure, err error) {
	err = s.read(func(t tx) error {
		if err := t.row("SELECT count(*) FROM failures WHERE job = ?", job).Scan(&count); err != nil {
			return t.explain(err)
		}
		return t.each(func(rows *sql.Rows) error {
			var f Failure
			err := rows.Scan(&f.Path, &f.Status, &f.Detail)
			failures = append(failures, f)
			return err
		}, "SELECT path, status, detail FROM failures WHERE job = ? ORDER BY item LIMIT ?", job, limit)
	})
	return count, failures, err
}
