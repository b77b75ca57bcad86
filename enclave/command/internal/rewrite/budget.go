package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// The limits on the rewriter's own work. docs/metering.md lists them.
var (
	limitSteps  = bytecode.LimitError{What: "steps of analysis", Limit: 1 << 30}
	limitSaved  = bytecode.LimitError{What: "values to save, over all stopping places and calls", Limit: 1 << 24}
	limitFrames = bytecode.LimitError{What: "values to save in one function", Limit: 1 << 20}
)

// A budget holds what is left of those limits for one module.
type budget struct {
	steps, saved int64
	savedHere    int64 // in the function at hand
}

func newBudget() *budget { return &budget{steps: limitSteps.Limit, saved: limitSaved.Limit} }

func (b *budget) step(n int) { b.steps -= int64(n) }

// save counts a place, and the values that its code hands over.
func (b *budget) save(values int) {
	b.saved -= int64(1 + values)
	b.savedHere -= int64(1 + values)
}

func (b *budget) nextFunction() { b.savedHere = limitFrames.Limit }

// err returns the limit that has been passed, if any.
func (b *budget) err() error {
	switch {
	case b.steps < 0:
		return limitSteps
	case b.savedHere < 0:
		return limitFrames
	case b.saved < 0:
		return limitSaved
	}
	return nil
}
