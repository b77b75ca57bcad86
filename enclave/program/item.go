package program

import (
	"bytes"
	"context"
)

// RunItem runs an item of a batch from its start to its end, with no checkpoint.
func RunItem(ctx context.Context, batch Batch, data []byte) (Outcome, error) {
	item, err := batch.Start(data)
	if err != nil {
		return Outcome{}, err
	}
	defer item.Close()
	for ctx.Err() == nil {
		o, err := item.Step()
		if err != nil {
			return Outcome{}, err
		}
		if o != nil { // its bytes are the item's until it is closed
			o.Output, o.Stderr, o.Files = bytes.Clone(o.Output), bytes.Clone(o.Stderr), bytes.Clone(o.Files)
			return *o, nil
		}
	}
	return Outcome{}, context.Cause(ctx)
}
