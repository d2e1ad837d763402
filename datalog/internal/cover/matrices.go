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

// The engine counts no work, so its calls are charged by the bytes that they make.
const workPerCall, bytesPerWork = 300, 2

// errNeedsJoins ends a plan that has met what joins can do without: a product too large to keep, or a value that raises an error.
var errNeedsJoins = errors.New("the plan needs joins")

// An origin is a scope from which paths start. In their matrices, each member has a row of some domain.
type origin struct {
	scope
	domain *engine.Domain
	rowOf  []uint32
}

func (r run) keyOf(o origin, what string, p path) string {
	if o.domain == r.domain {
		what += "="
	}
	return o.key + what + p.key()
}

// A half has what a path leads to from each member of a scope. Rows meet only if their signatures do, which short ones seldom do.
type half struct {
	rows       []set.Set
	signatures []uint64
}

func (r run) half(o origin, p path) *half {
	return cached(r, o.key+"/"+p.key(), func() (*half, int64) {
		w := r.team.Lead()
		found, bytes := r.rowsAlong(o, p)
		h := &half{found, work.Make[uint64](&w.Meter, len(found))}
		for i := range found {
			h.signatures[i] = signature(&found[i])
		}
		w.Spend(workPerRow * len(found))
		return h, bytes + int64(8*len(found))
	})
}

// signature has a bit for each member of a row, modulo 64, and perhaps more.
func signature(row *set.Set) (all uint64) {
	if row.Kind() == rows.List || row.Len() > 64 {
		return row.Signature()
	}
	for _, words := range row.WordsFrom(0) {
		for _, word := range words {
			all |= word
		}
	}
	return all
}

// rowsAlong returns the rows of a half, and the bytes that they keep alive.
func (r run) rowsAlong(o origin, p path) (found []set.Set, bytes int64) {
	if len(p) == 1 && p[0].kind == follow {
		return r.successors(o.scope, p[0])
	}
	found = work.Make[set.Set](&r.team.Lead().Meter, len(o.members))
	if bytes = int64(bytesPerRow * len(found)); len(p) == 0 {
		for i, x := range o.members {
			found[i] = set.Single(x)
		}
		return found, bytes
	}
	if len(p) == 1 && p[0].kind == repeat {
		if members, ended := r.searchFromEach(o.scope, p[0], found); ended {
			return found, bytes + int64(4*members)
		}
	}
	m := r.reached(o, p)
	for i, row := range o.rowOf {
		found[i] = m.Table().Row(row)
	}
	return found, bytes + m.bytes
}

// searchFromEach fills in all that a link reaches from each member of a scope, and returns the sum of their sizes.
// It gives up once a closure, whose rows are made from each other, promises to cost less.
func (r run) searchFromEach(s scope, link step, found []set.Set) (members int, ended bool) {
	const stepsPerFact, fewest = 4, 16
	w, index := r.team.Lead(), r.index(link)
	budget, steps := stepsPerFact*(int(link.facts.Count())+len(found)), 0
	var all, buffer []uint32
	ends := work.Make[int](&w.Meter, len(found)+1)
	r.numbering(scope{}, func(seen []uint32) {
		for i, x := range s.members {
			all, seen[x] = append(work.Grow(&w.Meter, all, 1), x), 1
			limit := min(budget, fewest*budget/len(found)+budget*i/len(found))
			for next := ends[i]; next < len(all) && steps <= limit; next++ {
				row := index.At(all[next])
				steps, all = steps+1+row.Len(), work.Grow(&w.Meter, all, row.Len())
				w.Spend(workPerRow + row.Len())
				for _, y := range row.Members(&buffer) {
					if seen[y] == 0 {
						all, seen[y] = append(all, y), 1
					}
				}
			}
			for _, y := range all[ends[i]:] {
				seen[y] = 0
			}
			if ends[i+1] = len(all); steps > limit {
				return
			}
		}
		ended = true
	})
	for i := 0; ended && i < len(found); i++ {
		slices.Sort(all[ends[i]:ends[i+1]])
		found[i] = rows.OfList(all[ends[i]:ends[i+1]])
	}
	return cap(all), ended
}

// A product is a matrix, or nil if that was too large, and the bytes that it keeps alive.
type product struct {
	*engine.Matrix
	bytes int64
}

// cachedProduct returns the product for a key, which it computes the first time. It aborts if that is too large.
func (r run) cachedProduct(text string, compute func() product) product {
	m := cached(r, text, func() (m product, _ int64) {
		if err := work.Try(func() { m = compute() }); !adapt.IsAvoidable(err) {
			work.Abort(err)
		}
		return m, m.bytes
	})
	if m.Matrix == nil {
		work.Abort(errNeedsJoins)
	}
	return m
}

// made charges for a call of the engine, whose result may share rows with matrices of so many bytes.
func (r run) made(m *engine.Matrix, shared int64) product {
	r.team.Lead().Spend(workPerCall + int(m.Bytes()/bytesPerWork))
	return product{m, m.Bytes() + shared}
}

// reached relates each row of an origin to what a path leads to from there.
func (r run) reached(o origin, p path) product {
	return r.cachedProduct(r.keyOf(o, "*", p), func() product {
		e := r.team.Lead().Engine
		if len(p) > 1 || len(p) == 1 && p[0].kind == repeat {
			e = adapt.WithSpareMemory(e)
		}
		return r.extend(e, o, p)
	})
}

// extend computes what reached returns, from that for all but the last step.
func (r run) extend(e engine.Engine, o origin, p path) product {
	ctx, isFirst := r.team.Lead().Ctx, len(p) == 1 && p[0].kind == follow
	switch {
	case isFirst && p[0].isBinary() && o.domain == r.domain && len(o.members) == r.domain.Len():
		return product{Matrix: p[0].facts.Matrix(r.team, r.domain, p[0].isTransposed())}
	case len(p) == 0 || isFirst && r.isScanned(o.scope, p[0]):
		return r.made(r.matrixOf(o, r.half(o, p).rows), 0)
	}
	earlier, last := p[:len(p)-1], p[len(p)-1]
	from := r.reached(o, earlier)
	if !last.isLink() {
		s := r.beyond(o.scope, earlier)
		return r.made(work.Must(e.KeepCols(ctx, from.Matrix, r.vector(r.domain, r.passing(s, last), s.members))), from.bytes)
	}
	var step *engine.Matrix
	if last.isBinary() {
		step = last.facts.Matrix(r.team, r.domain, last.isTransposed())
	} else {
		s := r.beyond(o.scope, earlier)
		found, _ := r.successors(s, last)
		step = r.matrixOf(origin{s, r.domain, s.members}, found)
	}
	if last.kind == follow {
		return r.made(work.Must(e.Mul(ctx, from.Matrix, step)), 0)
	}
	// The closure is needed only of the part of the graph that the examples reach.
	if starts := work.Must(e.ColSet(ctx, from.Matrix)); 16*starts.Count() < step.Count() {
		reached, _, err := e.SMP(ctx, starts, step)
		step = work.Must(e.KeepRows(ctx, step, work.Must(e.Add(ctx, starts, work.Must(reached, err)))))
	}
	closure := work.Must(e.RMS(ctx, step))
	return r.made(work.Must(e.Add(ctx, from.Matrix, work.Must(e.Mul(ctx, from.Matrix, closure)))), from.bytes+closure.Bytes())
}

// matrixOf returns the matrix that has a row for each member of an origin.
func (r run) matrixOf(o origin, found []set.Set) *engine.Matrix {
	w := r.team.Lead()
	var pairs []engine.Pair
	var buffer []uint32
	for i := range found {
		pairs = work.Grow(&w.Meter, pairs, found[i].Len())
		for _, y := range found[i].Members(&buffer) {
			pairs = append(pairs, engine.Pair{Row: o.rowOf[i], Col: y})
		}
	}
	return work.Must(w.Engine.FromPairs(w.Ctx, o.domain, r.domain, pairs))
}

// vector returns the selected columns, of which each member of a scope has one.
func (r run) vector(d *engine.Domain, chosen selection, columns []uint32) *engine.Matrix {
	w := r.team.Lead()
	w.Spend(workPerCall)
	return work.Must(w.Engine.Vector(w.Ctx, d, r.of(chosen, columns)...))
}
