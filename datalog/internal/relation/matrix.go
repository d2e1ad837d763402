package relation

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuples"
)

// HasMatrix reports whether the relation, or its transpose, is at hand as an engine matrix.
func (r *Relation) HasMatrix() bool { return r.HoldsMatrix(false) || r.HoldsMatrix(true) }

// HoldsMatrix is HasMatrix for just one of the two. The matrix may be under a thin layer.
func (r *Relation) HoldsMatrix(transposed bool) bool {
	if r.form(transposed).Load() != nil {
		return true
	}
	if !r.edited || r.arity != 2 {
		return false
	}
	x := r.indexed(matrixLayout(transposed))
	return x != nil && x.matrix != nil
}

var byColumn = [2]Layout{LayoutOf(2, 0), LayoutOf(2, 1)}

func matrixLayout(transposed bool) Layout {
	if transposed {
		return byColumn[0]
	}
	return byColumn[1]
}

// Matrix returns a relation of arity one or two, or its transpose, over a domain that has a position for the number of
// each of its constants. No row is copied. With a nil domain the result is over any that is large enough.
func (r *Relation) Matrix(team *set.Team, domain *engine.Domain, transposed bool) *engine.Matrix {
	transposed = transposed && r.arity == 2
	w, held := team.Lead(), r.form(transposed).Load()
	m := held
	switch {
	case m != nil:
	case r.tuples != nil && r.arity == 1:
		m = work.Must(w.Engine.Vector(w.Ctx, domain, r.tuples...))
	case r.arity == 1:
		m = r.primary.export(w, domain)
	case r.HoldsMatrix(transposed) || r.primary != nil && r.primary.Layout.Equal(matrixLayout(transposed)):
		m = r.indexed(matrixLayout(transposed)).export(w, domain)
	case r.tuples != nil && !transposed:
		w.Spend(4 * len(r.tuples))
		m = work.Must(w.Engine.FromPairs(w.Ctx, domain, domain, tuples.Pairs(r.tuples)))
	default:
		other := r.Matrix(team, domain, !transposed)
		m = work.Must(w.Engine.Transpose(w.Ctx, other))
		w.Spend(int(min(other.Count(), other.Bytes())))
	}
	if domain != nil && m.Cols() != domain {
		m = work.Must(w.Engine.Resize(w.Ctx, m, domain))
	}
	if m != held && !r.growing {
		r.form(transposed).Store(m)
	}
	return m
}

// indexMatrix returns the rows of a matrix, or the set of one argument.
func (r *Relation) indexMatrix(team *set.Team, l Layout) *Index {
	w, transposed := team.Lead(), r.arity == 2 && l.Column == 0
	switch {
	case r.arity == 1 || len(l.Key) == 1:
		return overMatrix(r.Matrix(team, nil, transposed), l)
	case r.HoldsMatrix(!transposed):
		return overMatrix(work.Must(w.Engine.RowSet(w.Ctx, r.Matrix(team, nil, !transposed))), l)
	}
	return overMatrix(work.Must(w.Engine.ColSet(w.Ctx, r.Matrix(team, nil, transposed))), l)
}

// export returns a matrix that has the rows of an index. It shares the pages of the one below, if there is one.
func (x *Index) export(w *set.Worker, domain *engine.Domain) *engine.Matrix {
	if domain == nil {
		domain = engine.Positions(x.bound())
	}
	var base *engine.Matrix
	changed, row := x.keys, x.At
	switch {
	case x.width == 0:
		base, changed, row = engine.Zero(engine.Unit(), domain), []uint32{0}, func(uint32) set.Set { return x.Get(nil) }
	case x.matrix != nil:
		// A matrix cannot lose the positions of facts that only the layer removes.
		if x.matrix.Cols().Len() > domain.Len() {
			domain = x.matrix.Cols()
		}
		base = work.Must(w.Engine.Resize(w.Ctx, x.matrix, domain))
	case x.under != nil:
		base, changed = engine.Zero(domain, domain), slices.Concat(x.keys, x.under.keys)
	default:
		base = engine.Zero(domain, domain)
	}
	w.Spend(10 * len(changed))
	return work.Must(w.Engine.WithRows(w.Ctx, base, changed, x.bytes(), row))
}

// bound returns a number above every constant in the index.
func (x *Index) bound() (bound int) {
	if x.matrix != nil {
		bound = x.matrix.Cols().Len()
	}
	for t := &x.Table; t != nil; t = t.under {
		_, high := rangeOf(t.keys)
		bound = max(bound, int(high)+1)
		for _, row := range t.rows {
			bound = max(bound, row.Bound())
		}
	}
	return bound
}

// bytes estimates the memory of the rows. One that has come lately is not counted again.
func (t *Table) bytes() (bytes int64) {
	var recent [64]set.Set
	for _, row := range t.rows {
		if seen := &recent[row.Identity()>>58]; row.Len() > 1 && *seen != row {
			*seen, bytes = row, bytes+int64(row.Bytes())
		}
	}
	return bytes
}
