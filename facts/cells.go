package facts

import (
	"bytes"
	"slices"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/rdf"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A cellReader makes constants of cells, each by itself. A [sheet] then settles what takes a whole column to tell.
type cellReader struct {
	Options
	// decimalCommas holds where semicolons separate the cells, which is done so that a comma can be a decimal point.
	decimalCommas bool
	isRDF         bool
}

// isPlain holds if every cell that is not empty is read as typed.
func (r *cellReader) isPlain() bool {
	return r.Numbers != NumbersByValue && len(r.Missing) == 0 && !r.isRDF && !r.cutsComments()
}

func (r *cellReader) cutsComments() bool { return r.Comments != nil && *r.Comments }

func (r *cellReader) number(shard *gather.Shard, cell []byte) uint32 {
	if len(cell) > 0 && r.isPlain() {
		return table.Number(&shard.Table, cell)
	}
	if r.cutsComments() {
		if at := table.CommentStart(values.View(cell)); at >= 0 {
			cell = bytes.TrimRight(cell[:at], " ")
		}
	}
	if len(cell) == 0 || r.isListed(cell) {
		return shard.AddAtom([]byte(table.Empty))
	}
	if r.isRDF {
		if node, ok := rdf.ParseNode(cell); ok {
			return node.Number(&shard.Table)
		}
	}
	if r.Numbers == NumbersByValue && numeral.MayStart(cell[0]) && !table.IsInteger(cell) {
		if value, ok := r.value(string(cell)); ok {
			return shard.AddTerm(value)
		}
	}
	return table.Number(&shard.Table, cell)
}

func (r *cellReader) value(cell string) (term.Term, bool) {
	if r.decimalCommas {
		return numeral.ParseComma(cell)
	}
	return numeral.Parse(cell, true)
}

// float returns the constant for a value that its file declares to be a float.
func (r *cellReader) float(f float64) term.Term {
	if r.Numbers == NumbersByValue {
		return numeral.Whole(term.Float(f))
	}
	return term.Float(f)
}

// gap returns the constant for a missing cell.
func (r *cellReader) gap() term.Term {
	if r.Fill == nil {
		return NoValue
	}
	if value, ok := numeral.Parse(*r.Fill, false); ok && !numeral.IsCode(*r.Fill) {
		return value
	}
	return term.Atom(*r.Fill)
}

// isListed reports whether the option Missing names a cell.
func (r *cellReader) isListed(cell []byte) bool {
	return slices.ContainsFunc(r.Missing, func(marker string) bool {
		return marker == string(cell) || marker == "" && string(cell) == table.Markers[0]
	})
}

// leavesOut reports whether the options leave a row out. Its cells stop at the last that is not empty.
func (r *cellReader) leavesOut(cells [][]byte, columns []int) bool {
	return len(r.Missing) > 0 && r.Fill == nil &&
		slices.ContainsFunc(columns, func(column int) bool { return r.isListed(cellAt(cells, column)) })
}

func cellAt(cells [][]byte, column int) []byte {
	if column < len(cells) {
		return cells[column]
	}
	return nil
}
