// Package cover scores hypotheses that are chains of binary relations against a matrix of examples.
//
// An example (x,y) is in P * Q if what x leads to in P meets what leads to y
// in Q. Each of those depends on one relation, so a space of hypotheses
// computes it once for each relation, and only the meeting once for each pair.
package cover

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// The engine counts no work, so its calls are charged by the examples that they test and the bytes that they make.
const workPerCall, workPerExample, bytesPerWork = 300, 4, 2

// A scoring is one call.
type scoring struct {
	*Cache
	team     *set.Team
	db       *database.Database
	examples *engine.Matrix
}

// Covered returns the examples that are in any of the chains. It returns nil if the evaluator had
// better find them: where a relation is not materialised, or the examples or their rows are dense.
func (c *Cache) Covered(team *set.Team, db *database.Database, defines func(term.Indicator) bool, chains []Chain, examples *engine.Matrix) (covered *engine.Matrix) {
	const longestMeanRow = 16
	if examples.IsVector() || examples.Count() > longestMeanRow*int64(examples.Rows().Len()) {
		return nil
	}
	for _, chain := range chains {
		for _, l := range chain {
			if r := db.Materialised(l.Pred); r == nil || r.Computed || !defines(l.Pred.Indicator) {
				return nil
			}
		}
	}
	s, w := scoring{c, team, db, examples}, team.Lead()
	for _, chain := range chains {
		middle := (len(chain) + 1) / 2
		back := slices.Clone(chain[middle:])
		slices.Reverse(back)
		for i := range back {
			back[i].Factor = back[i].T()
		}
		sources, targets := s.reached(false, chain[:middle]), s.reached(true, back)
		if sources == nil || targets == nil {
			return nil
		}
		w.Spend(workPerCall + workPerExample*int(examples.Count()))
		met := work.Must(w.Engine.Meet(w.Ctx, sources, targets, examples))
		if covered != nil {
			met = work.Must(w.Engine.Add(w.Ctx, covered, met))
		}
		covered = met
	}
	return covered
}

// reached relates each first or second argument of the examples to what a chain
// leads to from it, in the program's domain. It returns nil if that is too large.
func (s scoring) reached(second bool, chain Chain) *engine.Matrix {
	k := key{examples: s.examples, second: second}
	copy(k.links[:], chain)
	if e, known := s.get(k); known {
		return e.matrix
	}
	var m *engine.Matrix
	var bytes int64
	if len(chain) == 0 {
		m = s.places(second)
	} else if from := s.reached(second, chain[:len(chain)-1]); from != nil {
		err := work.Try(func() { m, bytes = s.follow(from, chain[len(chain)-1], len(chain) == 1) })
		if !adapt.IsAvoidable(err) {
			work.Abort(err)
		}
	}
	if m != nil {
		// Meet keeps a word for each row.
		bytes += m.Bytes() + 8*int64(m.Rows().Len())
		s.team.Lead().Spend(workPerCall + int(bytes/bytesPerWork))
	}
	s.put(k, entry{matrix: m}, bytes+s.examples.Bytes(), s.team.Lead().Engine)
	return m
}

// places relates each argument of the examples to itself in the program's domain, if it is there.
func (s scoring) places(second bool) *engine.Matrix {
	ctx, e := s.team.Lead().Ctx, s.team.Lead().Engine
	domain, used := s.examples.Rows(), e.RowSet
	if second {
		domain, used = s.examples.Cols(), e.ColSet
	}
	identity := work.Must(e.DiagonalMatrix(ctx, work.Must(used(ctx, s.examples))))
	return work.Must(e.Reindex(ctx, identity, domain, s.db.Dictionary.Domain))
}

// follow returns from times a link, and the bytes of other matrices whose rows that may keep alive.
func (s scoring) follow(from *engine.Matrix, l link, isFirst bool) (*engine.Matrix, int64) {
	ctx, e, r := s.team.Lead().Ctx, s.team.Lead().Engine, s.db.Materialised(l.Pred)
	if isFirst && !l.repeated && !r.HoldsMatrix(l.Transposed) && r.HoldsMatrix(!l.Transposed) {
		// A pass over the facts costs less than their transpose, while they are not far more than the examples.
		const mostFactsPerExample = 64
		if r.Count() <= mostFactsPerExample*s.examples.Count() {
			return s.timesTransposed(from, r.Matrix(s.team, s.db.Dictionary.Domain, !l.Transposed)), 0
		}
	}
	step := r.Matrix(s.team, s.db.Dictionary.Domain, l.Transposed)
	if !l.repeated && isFirst {
		return work.Must(e.Mul(ctx, from, step)), 0
	}
	if e = adapt.WithSpareMemory(e); !l.repeated {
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

// timesTransposed returns places times the transpose of m, without making that.
func (s scoring) timesTransposed(places, m *engine.Matrix) *engine.Matrix {
	w := s.team.Lead()
	k := key{examples: places}
	e, known := s.get(k)
	if !known {
		e.rowAt = work.Make[uint32](&w.Meter, places.Cols().Len())
		for row, constant := range places.Pairs() {
			e.rowAt[constant] = uint32(row) + 1
		}
		s.put(k, e, 4*int64(len(e.rowAt)), w.Engine)
	}
	w.Reserve(8 * int(m.Count()))
	w.Spend(int(m.Count()))
	pairs := make([]engine.Pair, 0, min(m.Count(), s.examples.Count()))
	for z, y := range m.Pairs() {
		// Keeping a pair by arithmetic spares a branch that cannot be predicted.
		at := e.rowAt[y]
		pairs = append(pairs, engine.Pair{Row: at - 1, Col: uint32(z)})[:len(pairs)+int(min(at, 1))]
	}
	return work.Must(w.Engine.FromPairs(w.Ctx, places.Rows(), places.Cols(), pairs))
}
