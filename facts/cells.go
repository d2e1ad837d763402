package facts

import (
	"slices"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/term"
)

// A cellReader makes constants of cells, as the options Numbers and Missing say.
type cellReader struct {
	Options
	// decimalCommas holds where semicolons separate the cells, which is done so that a comma can be a decimal point.
	decimalCommas bool
}

// isPlain holds if every cell that is not empty is read as typed.
func (r *cellReader) isPlain() bool { return r.Numbers != NumbersByValue && len(r.Missing) == 0 }

func (r *cellReader) number(shard *gather.Shard, cell []byte) uint32 {
	if r.Numbers == NumbersByValue && numeral.MayStart(cell[0]) && !table.IsInteger(cell) {
		if value, ok := numeral.Parse(string(cell), !r.decimalCommas); ok {
			return shard.AddTerm(value)
		}
	}
	return table.Number(&shard.Table, cell)
}

// float returns the constant for a value that its file declares to be a float.
func (r *cellReader) float(f float64) term.Term {
	if r.Numbers == NumbersByValue {
		return numeral.Whole(term.Float(f))
	}
	return term.Float(f)
}

func (r *cellReader) isMissing(cell []byte) bool {
	return slices.ContainsFunc(r.Missing, func(marker string) bool { return marker == string(cell) })
}

// An omission is why a row is left out.
type omission uint8

const (
	kept            omission = iota
	declaredMissing          // as the option Missing asks, so with no warning
	emptyCell
)

func (r *cellReader) leftOut(cells [][]byte, columns []int) (why omission) {
	for _, column := range columns {
		var cell []byte
		if column < len(cells) {
			cell = cells[column]
		}
		if r.isMissing(cell) {
			return declaredMissing
		} else if len(cell) == 0 {
			why = emptyCell
		}
	}
	return why
}

// cellText returns the cell that is read as a constant, or "" if there is none.
func cellText(constant term.Term) string {
	switch c := constant.(type) {
	case term.Int, term.BigInt:
		return term.Text(c)
	case term.Atom:
		if !table.IsInteger([]byte(c)) {
			return string(c)
		}
	}
	return ""
}

func fromZero(columns []int) []int {
	shifted := make([]int, len(columns))
	for i, column := range columns {
		shifted[i] = column - 1
	}
	return shifted
}
