package cover

import (
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// The engine counts no work, so its calls are charged by the examples that they test and the bytes that they make.
const workPerCall, workPerExample, bytesPerWork = 300, 4, 2

// errTooLarge ends a plan with a product that joins can do without.
var errTooLarge = errors.New("a product is too large to keep")

// An origin is where paths start: a scope, whose members each have a row.
type origin struct {
	scope
	// places relates the rows to the members. Without it a member's row is its own number.
	places *engine.Matrix
}

// cachedMatrix returns the matrix for a key, which it computes the first time, with the bytes of others whose rows it may keep alive.
func (r run) cachedMatrix(text string, compute func() (*engine.Matrix, int64)) *engine.Matrix {
	k, w := key{r.examples, text}, r.team.Lead()
	e, known := r.get(k)
	if !known {
		var bytes int64
		if err := work.Try(func() { e.matrix, bytes = compute() }); !adapt.IsAvoidable(err) {
			work.Abort(err)
		}
		if e.matrix != nil {
			// Meet keeps a word for each row.
			bytes += e.matrix.Bytes() + 8*int64(e.matrix.Rows().Len())
			w.Spend(workPerCall + int(bytes/bytesPerWork))
		}
		r.put(k, e, bytes, w.Engine)
	}
	if e.matrix == nil {
		work.Abort(errTooLarge)
	}
	return e.matrix
}

func (o origin) keyOf(p path) string {
	if o.places == nil {
		return o.key + "*" + p.key()
	}
	return o.key + "#" + p.key()
}

// reached relates each row of an origin to what a path leads to from there.
func (r run) reached(o origin, p path) *engine.Matrix {
	if len(p) == 0 && o.places != nil {
		return o.places
	}
	if r.isRelation(o, p) {
		return p[0].facts.Matrix(r.team, r.domain, p[0].transposed)
	}
	return r.cachedMatrix(o.keyOf(p), func() (*engine.Matrix, int64) {
		w := r.team.Lead()
		if len(p) == 0 {
			return work.Must(w.Engine.DiagonalMatrix(w.Ctx, r.vector(o.members))), 0
		}
		e := w.Engine
		if len(p) > 1 || p[0].kind == repeat {
			e = adapt.WithSpareMemory(e)
		}
		return r.extend(e, o, p)
	})
}

// isRelation reports whether a path is one link from every constant.
func (r run) isRelation(o origin, p path) bool {
	return o.places == nil && o.members.Len() == r.domain.Len() && len(p) == 1 && p[0].kind == follow
}

// extend computes what reached returns, from that for all but the last step.
func (r run) extend(e engine.Engine, o origin, p path) (*engine.Matrix, int64) {
	if r.isRelation(o, p) {
		return r.reached(o, p), 0
	}
	ctx, last := r.team.Lead().Ctx, p[len(p)-1]
	from := r.reached(o, p[:len(p)-1])
	if !last.isLink() {
		s := o.scope
		for _, earlier := range p {
			s = r.beyond(s, earlier)
		}
		return work.Must(e.KeepCols(ctx, from, r.vector(r.passing(s, last)))), from.Bytes()
	}
	if facts := last.facts; len(p) == 1 && last.kind == follow && o.places != nil && !facts.HoldsMatrix(last.transposed) && facts.HoldsMatrix(!last.transposed) {
		// A pass over the facts costs less than their transpose, while they are not far more than the examples.
		const mostFactsPerExample = 64
		if facts.Count() <= mostFactsPerExample*r.examples.Count() {
			return r.timesTransposed(o, facts.Matrix(r.team, r.domain, !last.transposed)), 0
		}
	}
	step := last.facts.Matrix(r.team, r.domain, last.transposed)
	if last.kind == follow {
		return work.Must(e.Mul(ctx, from, step)), 0
	}
	// The closure is needed only of the part of the graph that the examples reach.
	if starts := work.Must(e.ColSet(ctx, from)); 16*starts.Count() < step.Count() {
		reached, _, err := e.SMP(ctx, starts, step)
		step = work.Must(e.KeepRows(ctx, step, work.Must(e.Add(ctx, starts, work.Must(reached, err)))))
	}
	closure := work.Must(e.RMS(ctx, step))
	return work.Must(e.Add(ctx, from, work.Must(e.Mul(ctx, from, closure)))), closure.Bytes()
}

// timesTransposed returns an origin's places times the transpose of m, without making that.
func (r run) timesTransposed(o origin, m *engine.Matrix) *engine.Matrix {
	w := r.team.Lead()
	k := key{r.examples, o.key + "="}
	e, known := r.get(k)
	if !known {
		e.rowAt = work.Make[uint32](&w.Meter, r.domain.Len())
		for row, constant := range o.places.Pairs() {
			e.rowAt[constant] = uint32(row) + 1
		}
		r.put(k, e, 4*int64(len(e.rowAt)), w.Engine)
	}
	w.Reserve(8 * int(m.Count()))
	w.Spend(int(m.Count()))
	pairs := make([]engine.Pair, 0, min(m.Count(), r.examples.Count()))
	for z, y := range m.Pairs() {
		// Keeping a pair by arithmetic spares a branch that cannot be predicted.
		at := e.rowAt[y]
		pairs = append(pairs, engine.Pair{Row: at - 1, Col: uint32(z)})[:len(pairs)+int(min(at, 1))]
	}
	return work.Must(w.Engine.FromPairs(w.Ctx, o.places.Rows(), r.domain, pairs))
}

// vector returns a set as a vector over the program's constants.
func (r run) vector(members set.Set) *engine.Matrix {
	w := r.team.Lead()
	w.Spend(workPerCall)
	row := func(uint32) set.Set { return members }
	return work.Must(w.Engine.WithRows(w.Ctx, engine.Zero(engine.Unit(), r.domain), []uint32{0}, int64(members.Bytes()), row))
}
