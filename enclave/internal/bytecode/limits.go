package bytecode

import "math"

// MaxTableEntries is the most entries that a table may have.
const MaxTableEntries = 1 << 20

// The limits on what a module declares. docs/metering.md lists them.
var (
	limitTypes        = LimitError{"types", 20_000}
	limitArity        = LimitError{"parameters or results in a type", 1000}
	limitTypeValues   = LimitError{"parameters and results in all types", 200_000}
	limitImports      = LimitError{"imports", 1000}
	limitFunctions    = LimitError{"functions", 500_000}
	limitTables       = LimitError{"tables", 16}
	limitTableEntries = LimitError{"entries in a table", MaxTableEntries}
	limitGlobals      = LimitError{"globals", 20_000}
	limitExports      = LimitError{"exports", 600_000}
	limitSegments     = LimitError{"segments of one kind", 200_000}
	limitElements     = LimitError{"elements in all segments", 2 * MaxTableEntries}

	limitBody      = LimitError{"bytes in a function", 8 << 20}
	limitLocals    = LimitError{"locals in a function", 50_000}
	limitOperands  = LimitError{"operands on a function's stack", 10_000}
	limitNesting   = LimitError{"nested blocks", 50_000}
	limitAllLocals = LimitError{"locals in all functions", 1 << 24}
	limitMoves     = LimitError{"operands pushed and popped in all its code", 1 << 27}
	limitLiveBits  = LimitError{"locals times branches and calls in a function", 1 << 28}
	limitAnalysis  = LimitError{"steps of analysis, which come from long functions, many locals and nested loops", 1 << 30}

	// unlimited is for what the size of the module bounds well enough.
	unlimited = LimitError{Limit: math.MaxInt64}
)
