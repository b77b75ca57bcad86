package bytecode

type bill struct{ locals int64 }

var limitAllLocals = LimitError{"locals in all functions", 1 << 24}

func newBill(*Module) *bill { return &bill{} }

func (b *bill) add(f *Function) error {
	if b.locals += int64(len(f.Locals)); b.locals > limitAllLocals.Limit {
		return limitAllLocals
	}
	return nil
}
