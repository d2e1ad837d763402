package eval

import (
	"context"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// Value returns all the facts of a matrix or vector expression, and keeps them for later calls.
func (db *Database) Value(ctx context.Context, e engine.Engine, expr *plan.Expr) (*engine.Matrix, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return try(func() *engine.Matrix { return db.newRun(ctx, e).shared(expr) })
}

// Among returns the facts of m, which is over the database's domain, that are in expr.
func (db *Database) Among(ctx context.Context, e engine.Engine, expr *plan.Expr, m *engine.Matrix) (*engine.Matrix, error) {
	return try(func() *engine.Matrix { return db.newRun(ctx, e).masked(expr, m) })
}

// Cover returns the examples, over any domains, that are in expr. It computes
// nothing large that they do not need. If they are recurring, what it learns of
// them is cached for the next hypothesis.
func (db *Database) Cover(ctx context.Context, e engine.Engine, expr *plan.Expr, examples *engine.Matrix, recurring bool) (*engine.Matrix, error) {
	return try(func() *engine.Matrix {
		check(ctx.Err())
		r := db.newRun(ctx, e)
		r.frugal = true
		if recurring {
			if f := r.focusOn(examples); f != nil {
				return f.covered(r, expr)
			}
		}
		return r.coverAligned(expr, examples, recurring)
	})
}

// coverAligned takes the examples to the database's domain, and those that are in e back.
func (r *run) coverAligned(e *plan.Expr, examples *engine.Matrix, recurring bool) *engine.Matrix {
	m := examples
	if !r.isAligned(m) {
		m = r.cached(cacheKey{part: reindexed, operand: examples}, func() *engine.Matrix { return r.align(examples) })
	}
	if recurring {
		r.expect(m)
	}
	covered := r.masked(e, m)
	if m == examples {
		return covered
	}
	return r.restore(covered, examples)
}

// restore returns m, which holds only facts of original, over original's domains.
// Where the facts are few, looking each one up beats matching the domains.
func (r *run) restore(m, original *engine.Matrix) *engine.Matrix {
	rows, cols := original.Rows(), original.Cols()
	if m.Count() > r.size() {
		return r.must(r.engine.Reindex(r.ctx, m, rows, cols))
	}
	if m.Count() == 0 {
		return engine.Zero(rows, cols)
	}
	pairs := make([]engine.Pair, 0, m.Count())
	for x, y := range m.All() {
		row := 0
		if !m.IsVector() {
			row, _ = rows.Index(x)
		}
		col, _ := cols.Index(y)
		pairs = append(pairs, engine.Pair{Row: uint32(row), Col: uint32(col)})
	}
	return r.must(r.engine.FromPairs(r.ctx, rows, cols, pairs))
}

func (r *run) isAligned(m *engine.Matrix) bool {
	return m.Cols() == r.db.Domain && (m.IsVector() || m.Rows() == r.db.Domain)
}

// align returns m over the database's domain.
func (r *run) align(m *engine.Matrix) *engine.Matrix {
	return r.must(r.engine.Reindex(r.ctx, m, r.rowDomain(arityOf(m)), r.db.Domain))
}

// WithRelations calls use with a function that gives whole relations to a search.
// That function, and searches made with it, may be used only within the call.
func (db *Database) WithRelations(ctx context.Context, e engine.Engine, use func(relation func(*plan.Expr) join.Relation) error) error {
	_, err := try(func() bool {
		check(use(db.newRun(ctx, e).relation))
		return true
	})
	return err
}
