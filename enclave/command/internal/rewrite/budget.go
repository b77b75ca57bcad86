package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// The limits on the rewriter's own work. docs/metering.md lists them.
var (
	limitSteps = bytecode.LimitError{What: "steps in following floats across branches", Limit: 1 << 28}
	limitSaved = bytecode.LimitError{What: "values to save, over the loops and calls of a function", Limit: 1 << 20}
	// A continuation imports its callees, and wazero searches its imports at each call.
	limitCalls = bytecode.LimitError{What: "calls in a function", Limit: 50_000}
)

// limitGrowth is on the size of the rewritten code. Real code grows 1.6 to 2.5 times.
func limitGrowth(codeSize int) bytecode.LimitError {
	return bytecode.LimitError{What: "bytes of code, once it is metered", Limit: min(4<<20+6*int64(codeSize), 256<<20)}
}

// A budget counts toward the first three.
type budget struct {
	steps        int64 // in the module
	saved, calls int64 // in the function at hand
}

// err returns the limit that has been passed, if any.
func (b *budget) err() error {
	switch {
	case b.steps > limitSteps.Limit:
		return limitSteps
	case b.saved > limitSaved.Limit:
		return limitSaved
	case b.calls > limitCalls.Limit:
		return limitCalls
	}
	return nil
}
