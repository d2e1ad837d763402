package cover

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// A run is one call.
type run struct {
	*Cache
	team     *set.Team
	domain   *engine.Domain
	examples *engine.Matrix // or nil, to start from every constant
}

// unlessJoined returns what a plan computes, or nil if joins had better find it.
func unlessJoined(compute func() *engine.Matrix) (m *engine.Matrix) {
	if err := work.Try(func() { m = compute() }); !errors.Is(err, errNeedsJoins) {
		work.Abort(err)
	}
	return m
}

// Covered returns the examples that a plan over a domain entails, or nil if it needs joins after all.
func (c *Cache) Covered(team *set.Team, domain *engine.Domain, plan Plan, examples *engine.Matrix) *engine.Matrix {
	r, w := run{c, team, domain, examples}, team.Lead()
	return unlessJoined(func() *engine.Matrix {
		x := r.arguments()
		covered := r.covered(x, plan[0])
		for _, b := range plan[1:] {
			covered = work.Must(w.Engine.Add(w.Ctx, covered, r.covered(x, b)))
		}
		return covered
	})
}

// arguments are the constants of the examples' rows and columns, as far as the program has them.
type arguments struct {
	rows, cols origin
	// pairs lists the examples by the places of their constants, unless they are a vector or dense.
	pairs   []engine.Pair
	isDense bool
}

func (r run) arguments() *arguments {
	const longestMeanRow = 16
	return cached(r, "arguments", func() (*arguments, int64) {
		w, m := r.team.Lead(), r.examples
		x := &arguments{isDense: m.Count() > longestMeanRow*int64(m.Rows().Len())}
		var rowPlaces, colPlaces map[uint32]uint32
		x.cols, colPlaces = r.argument("y", work.Must(w.Engine.ColSet(w.Ctx, m)))
		if !m.IsVector() {
			x.rows, rowPlaces = r.argument("x", work.Must(w.Engine.RowSet(w.Ctx, m)))
		}
		if !m.IsVector() && !x.isDense {
			w.Spend(4 * workPerRow * int(m.Count()))
			x.pairs = work.Make[engine.Pair](&w.Meter, int(m.Count()))[:0]
			for row, col := range m.Pairs() {
				if i, j := rowPlaces[uint32(row)], colPlaces[uint32(col)]; i > 0 && j > 0 {
					x.pairs = append(x.pairs, engine.Pair{Row: i - 1, Col: j - 1})
				}
			}
		}
		return x, int64(8 * (len(x.rows.members) + len(x.cols.members) + len(x.pairs)))
	})
}

// argument returns the origin of the constants in a vector, and one more than the place of each of its rows.
func (r run) argument(name string, used *engine.Matrix) (origin, map[uint32]uint32) {
	const workToFind, bytesToFind = 40, 48
	w, o := r.team.Lead(), origin{scope: scope{key: name}, domain: used.Cols()}
	w.Spend(workToFind * int(used.Count()))
	w.Reserve(bytesToFind * int(used.Count()))
	found := make([]uint64, 0, used.Count())
	for _, row := range used.AppendRow(nil, 0) {
		x, known := int(row), true
		if o.domain != r.domain {
			x, known = r.domain.IndexValue(o.domain.Value(x))
		}
		if known {
			found = append(found, uint64(x)<<32|uint64(row))
		}
	}
	slices.Sort(found)
	places := make(map[uint32]uint32, len(found))
	o.members, o.rowOf = make([]uint32, len(found)), make([]uint32, len(found))
	for i, both := range found {
		o.members[i], o.rowOf[i], places[uint32(both)] = uint32(both>>32), uint32(both), uint32(i)+1
	}
	return o, places
}

func (r run) covered(x *arguments, b Body) *engine.Matrix {
	switch {
	case r.examples.IsVector():
		return r.passingRows(x.cols, b.tests[0])
	case x.isDense:
		return r.coveredByRows(x, b)
	}
	w, left := r.team.Lead(), x.pairs
	for _, p := range b.paths {
		left = r.joined(x, left, p)
	}
	if len(left) == 0 {
		return engine.Zero(x.rows.domain, x.cols.domain)
	}
	first, second := r.leading(x.rows.scope, b.tests[0]), r.leading(x.cols.scope, b.tests[1])
	w.Spend(workPerCall + 2*workPerRow*len(left))
	pairs := work.Make[engine.Pair](&w.Meter, len(left))[:0]
	for _, pair := range left {
		if rows.HasBit(first, pair.Row) && rows.HasBit(second, pair.Col) {
			pairs = append(pairs, engine.Pair{Row: x.rows.rowOf[pair.Row], Col: x.cols.rowOf[pair.Col]})
		}
	}
	return work.Must(w.Engine.FromPairs(w.Ctx, x.rows.domain, x.cols.domain, pairs))
}

// passingRows returns the vector of an origin's rows whose members pass some tests.
func (r run) passingRows(o origin, tests path) *engine.Matrix {
	return r.vector(o.domain, r.leading(o.scope, tests), o.rowOf)
}

// joined returns those of some examples that a path joins. (x,y) is in P * Q if what x leads to in P meets what leads to y
// in Q. Each of those depends on half of the path, so a space of hypotheses computes only the meeting for each.
func (r run) joined(x *arguments, some []engine.Pair, p path) []engine.Pair {
	if len(some) == 0 {
		return nil
	}
	out, back := p.halves()
	links := len(back)
	for links > 0 && !back[links-1].isLink() {
		links--
	}
	a, b := r.half(x.rows, out), r.half(x.cols, back[:links])
	switch some = r.meeting(some, a, b); {
	case links == len(back) || len(some) == 0:
		return some
	case len(some) > len(x.cols.members):
		return r.meeting(some, a, r.half(x.cols, back))
	}
	// Few examples are left, so only the constants at which their halves meet are tested. Nothing is kept of that.
	w := r.team.Lead()
	var buffer set.Buffer
	u := w.Union()
	for _, pair := range some {
		u.Add(buffer.And(w, a.rows[pair.Row], b.rows[pair.Col]))
	}
	witnesses, once := scope{members: r.list(u.Release())}, r
	once.Cache = new(Cache)
	passed := w.FromList(r.of(once.leading(witnesses, back[links:]), witnesses.members))
	return slices.DeleteFunc(some, func(pair engine.Pair) bool {
		return !w.Meets(buffer.And(w, a.rows[pair.Row], b.rows[pair.Col]), passed)
	})
}

func (r run) meeting(some []engine.Pair, a, b *half) (met []engine.Pair) {
	w := r.team.Lead()
	w.Spend(len(some))
	for _, pair := range some {
		if a.signatures[pair.Row]&b.signatures[pair.Col] != 0 && w.Meets(a.rows[pair.Row], b.rows[pair.Col]) {
			met = append(work.Grow(&w.Meter, met, 1), pair)
		}
	}
	return met
}

// coveredByRows is for examples so dense that a product of the halves costs less than a meeting for each.
func (r run) coveredByRows(x *arguments, b Body) *engine.Matrix {
	w, left := r.team.Lead(), r.examples
	for _, p := range b.paths {
		out, back := p.halves()
		turned := r.cachedProduct(r.keyOf(x.cols, "'", back), func() product {
			return r.made(work.Must(adapt.WithSpareMemory(w.Engine).Transpose(w.Ctx, r.reached(x.cols, back).Matrix)), 0)
		})
		left = r.made(work.Must(w.Engine.MulMasked(w.Ctx, r.reached(x.rows, out).Matrix, turned.Matrix, left)), 0).Matrix
	}
	return r.narrowed(left, x.rows, x.cols, b)
}

// narrowed returns the facts of a matrix between two origins that pass a body's tests.
func (r run) narrowed(m *engine.Matrix, first, second origin, b Body) *engine.Matrix {
	w := r.team.Lead()
	if len(b.tests[0]) > 0 {
		m = work.Must(w.Engine.KeepRows(w.Ctx, m, r.passingRows(first, b.tests[0])))
	}
	if len(b.tests[1]) > 0 {
		m = work.Must(w.Engine.KeepCols(w.Ctx, m, r.passingRows(second, b.tests[1])))
	}
	return m
}
