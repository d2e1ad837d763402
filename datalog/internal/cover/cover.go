package cover

import (
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// A run is one call.
type run struct {
	*Cache
	team     *set.Team
	domain   *engine.Domain
	examples *engine.Matrix // or nil, to start from every constant
}

// unlessTooLarge returns what a plan computes, or nil if joins had better find it.
func unlessTooLarge(compute func() *engine.Matrix) (m *engine.Matrix) {
	if err := work.Try(func() { m = compute() }); !errors.Is(err, errTooLarge) {
		work.Abort(err)
	}
	return m
}

// Covered returns the examples that a plan over a domain entails, or nil if one of its products is too large.
func (c *Cache) Covered(team *set.Team, domain *engine.Domain, plan Plan, examples *engine.Matrix) *engine.Matrix {
	r, w := run{c, team, domain, examples}, team.Lead()
	return unlessTooLarge(func() *engine.Matrix {
		covered := r.covered(plan[0])
		for _, b := range plan[1:] {
			covered = work.Must(w.Engine.Add(w.Ctx, covered, r.covered(b)))
		}
		return covered
	})
}

func (r run) covered(b Body) *engine.Matrix {
	w := r.team.Lead()
	if r.examples.IsVector() {
		return r.passingRows(r.argument(1), b.tests[0])
	}
	left, first, second := r.examples, r.argument(0), r.argument(1)
	for _, p := range b.paths {
		if left.Count() > 0 {
			left = r.joined(left, first, second, p)
		}
	}
	if len(b.tests[0]) > 0 && left.Count() > 0 {
		left = work.Must(w.Engine.KeepRows(w.Ctx, left, r.passingRows(first, b.tests[0])))
	}
	if len(b.tests[1]) > 0 && left.Count() > 0 {
		left = work.Must(w.Engine.KeepCols(w.Ctx, left, r.passingRows(second, b.tests[1])))
	}
	return left
}

// argument returns the constants of the examples' rows, for 0, or of their columns, as far as the program has them.
func (r run) argument(i int) origin {
	ctx, e := r.team.Lead().Ctx, r.team.Lead().Engine
	name, domain, used := "x", r.examples.Rows(), e.RowSet
	if i == 1 {
		name, domain, used = "y", r.examples.Cols(), e.ColSet
	}
	k := key{r.examples, name}
	known, is := r.get(k)
	if !is {
		identity := work.Must(e.DiagonalMatrix(ctx, work.Must(used(ctx, r.examples))))
		known.matrix = work.Must(e.Reindex(ctx, identity, domain, r.domain))
		known.members = work.Must(e.ColSet(ctx, known.matrix)).Table().Row(0)
		bytes := known.matrix.Bytes() + 8*int64(domain.Len())
		r.team.Lead().Spend(workPerCall + int(bytes/bytesPerWork))
		r.put(k, known, bytes, e)
	}
	return origin{scope{name, known.members}, known.matrix}
}

// passingRows returns the vector of an origin's rows whose members pass some tests.
func (r run) passingRows(o origin, tests path) *engine.Matrix {
	w, passed := r.team.Lead(), r.leading(o.scope, tests)
	if o.places.Rows() == r.domain {
		return r.vector(passed)
	}
	w.Spend(workPerCall + workPerExample*o.members.Len())
	rows := work.Make[uint32](&w.Meter, passed.Len())[:0]
	for row, members := range o.places.Table().All() {
		if len(rows) == cap(rows) {
			break
		}
		if members.Meets(passed) {
			rows = append(rows, row)
		}
	}
	return work.Must(w.Engine.Vector(w.Ctx, o.places.Rows(), rows...))
}

// joined returns those of some examples that a path joins. (x,y) is in P * Q if what x leads to in P meets what leads to y
// in Q. Each of those depends on half of the path, so a space of hypotheses computes only the meeting for each.
func (r run) joined(some *engine.Matrix, first, second origin, p path) *engine.Matrix {
	const longestMeanRow = 16
	w := r.team.Lead()
	out, back := p.halves()
	sources, targets := r.reached(first, out), r.reached(second, back)
	if some.Count() <= longestMeanRow*int64(some.Rows().Len()) {
		w.Spend(workPerCall + workPerExample*int(some.Count()))
		return work.Must(w.Engine.Meet(w.Ctx, sources, targets, some))
	}
	turned := r.cachedMatrix("'"+second.keyOf(back), func() (*engine.Matrix, int64) {
		return work.Must(adapt.WithSpareMemory(w.Engine).Transpose(w.Ctx, targets)), 0
	})
	met := work.Must(w.Engine.MulMasked(w.Ctx, sources, turned, some))
	w.Spend(workPerCall + workPerRow*some.Rows().Len() + int(met.Bytes()/bytesPerWork))
	return met
}
