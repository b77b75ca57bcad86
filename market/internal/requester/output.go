package requester

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
)

// A remark is a stretch of what a program wrote to one stream.
type remark struct {
	stderr bool
	data   []byte
}

// remarks keeps what a round wrote in order, and joins writes to the same stream.
type remarks []remark

// A stream adds to remarks.
type stream struct {
	all    *remarks
	stderr bool
}

func (s stream) Write(p []byte) (int, error) {
	if n := len(*s.all); n > 0 && (*s.all)[n-1].stderr == s.stderr {
		(*s.all)[n-1].data = append((*s.all)[n-1].data, p...)
	} else if len(p) > 0 {
		*s.all = append(*s.all, remark{s.stderr, bytes.Clone(p)})
	}
	return len(p), nil
}

// A yield is a round's result, with its output parted into streams.
type yield struct {
	enclave.Result
	remarks remarks
}

// yieldsOf refuses results that no sink could take. Found later, they would stop
// the job at each resume, and no executor would be to blame.
func yieldsOf(kind program.Kind, results []enclave.Result) ([]yield, error) {
	yields := make([]yield, len(results))
	for i, result := range results {
		if err := checkShape(kind, result); err != nil {
			return nil, err
		}
		y := &yields[i]
		if y.Result = result; kind == program.Command {
			if err := command.SplitOutput(result.Output, stream{&y.remarks, false}, stream{&y.remarks, true}); err != nil {
				return nil, err
			}
		} else if len(result.Output) > 0 {
			y.remarks = remarks{{data: result.Output}}
		}
		for _, outcome := range result.Outcomes {
			if len(outcome.Files) == 0 {
				continue
			}
			if _, err := command.ReadResult(outcome.Files); err != nil {
				return nil, fmt.Errorf("an item's files: %w", err)
			}
		}
	}
	return yields, nil
}

// checkShape refuses what no enclave gives for a kind of program. A check looks
// only at what that kind has, so the rest would pass unseen.
func checkShape(kind program.Kind, r enclave.Result) error {
	switch {
	case r.Failure != "":
	case kind.Pure():
		if uint64(len(r.Outcomes)) != r.Done || len(r.Diff)+len(r.Output) > 0 {
			return errors.New("it has a state or output in place of its items' outcomes")
		}
	case len(r.Outcomes)+len(r.Checkpoint) > 0:
		return errors.New("it has items, and the program has none")
	case r.Done == 0 && !r.Finished:
		return errors.New("it has no cycle, and does not end the program")
	}
	return nil
}

// emitted counts the bytes that are results.
func (y yield) emitted() (n uint64) {
	for _, r := range y.remarks {
		if !r.stderr {
			n += uint64(len(r.data))
		}
	}
	for _, outcome := range y.Outcomes {
		if outcome.Status == 0 {
			n += uint64(len(outcome.Output) + len(outcome.Files))
		}
	}
	return n
}
