package life

import "github.com/airtnt/airtnt/enclave/life/internal/grid"

// A view is what the next generation of a tile depends on, and where it goes.
type view struct {
	west, middle, east *sheet
	out                *sheet
	westWidth, width   uint8
}

// add sums three bits in each of 64 columns.
func add(a, b, c uint64) (ones, twos uint64) {
	odd := a ^ b
	return odd ^ c, a&b | odd&c
}

// wholeTriples counts each cell of a row together with the two beside it, when
// the tile and the one to its west are whole.
func wholeTriples(west, row, east uint64) (ones, twos uint64) {
	return add(row<<1|west>>63, row>>1|east<<63, row)
}

// conway computes rows from to to-1 under B3/S23, where wholeTriples applies.
func (v *view) conway(from, to int) change {
	west, middle, east, out := v.west, v.middle, v.east, v.out
	above1, above2 := wholeTriples(west[from], middle[from], east[from])
	level1, level2 := wholeTriples(west[from+1], middle[from+1], east[from+1])
	var rows, columns uint64
	for y := from; y < to && uint(y) < grid.Side; y++ {
		below1, below2 := wholeTriples(west[y+2], middle[y+2], east[y+2])
		self := middle[y+1]
		// Taking the cell out of its own triple leaves its eight neighbours.
		ones, carry := add(above1, below1, level1^self)
		beside2 := level2 &^ (self &^ level1)
		// They number 2 or 3 when exactly one of the four twos is set.
		oneTwo := (above2 ^ below2 ^ beside2 ^ carry) &^ (above2&below2 | beside2&carry)
		next := oneTwo & (ones | self)

		differ := next ^ out[y+1]
		out[y+1] = next
		rows = rows>>1 | (differ|-differ)&(1<<63)
		columns |= differ
		above1, above2, level1, level2 = level1, level2, below1, below2
	}
	return change{rows >> (grid.Side - to), columns}
}

// A ruleTable gives, for each count of live cells in a 3×3 block, the next
// state of its centre if that is now dead and if it is alive, in every bit.
type ruleTable [10]struct{ dead, alive uint64 }

func newRuleTable(r grid.Rule) (table ruleTable) {
	for n := range 9 {
		table[n].dead = -uint64(r.Birth >> n & 1)
		table[n+1].alive = -uint64(r.Survival >> n & 1)
	}
	return table
}

// pick takes each bit from set where the selector has it, else from unset.
func pick(selector, unset, set uint64) uint64 { return unset ^ selector&(unset^set) }

// pair looks up the counts n and n+1, which differ in the ones bit.
func (t *ruleTable) pair(n int, self, ones uint64) uint64 {
	return pick(ones, pick(self, t[n].dead, t[n].alive), pick(self, t[n+1].dead, t[n+1].alive))
}

// triples is wholeTriples for tiles of any width.
func (v *view) triples(i int) (ones, twos uint64) {
	row := v.middle[i]
	return add(row<<1|v.west[i]>>((v.westWidth-1)&63), row>>1|v.east[i]<<((v.width-1)&63), row)
}

// anyRule computes rows from to to-1 under any rule, at any width.
func (v *view) anyRule(t *ruleTable, from, to int) (c change) {
	inside := uint64(1)<<v.width - 1
	above1, above2 := v.triples(from)
	level1, level2 := v.triples(from + 1)
	for y := from; y < to; y++ {
		below1, below2 := v.triples(y + 2)
		ones, carry := add(above1, level1, below1)
		twos, fours := add(above2, level2, below2)
		twos, carry = twos^carry, twos&carry
		fours, eights := fours^carry, fours&carry

		self := v.middle[y+1]
		low := pick(twos, t.pair(0, self, ones), t.pair(2, self, ones))
		high := pick(twos, t.pair(4, self, ones), t.pair(6, self, ones))
		next := pick(eights, pick(fours, low, high), t.pair(8, self, ones)) & inside

		c = c.with(y, next^v.out[y+1])
		v.out[y+1] = next
		above1, above2, level1, level2 = level1, level2, below1, below2
	}
	return c
}
