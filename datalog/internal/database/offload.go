package database

import (
	"errors"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/lower"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
)

// materialiseAll derives strata, each of which comes after those that it reads. If there may be a device, those
// that are matrix algebra are put off until another needs them, so that the device gets them as one request.
func (e *evaluation) materialiseAll(strata []*logical.Stratum) {
	n := e.Dictionary.Domain.Len()
	// An analysis wants the figures of each plan.
	available := e.Profile == nil && offload.Available(e.Team.Lead().Engine, n, int64(n)*int64(n))
	if !available && e.canRunSideBySide(strata) {
		e.materialiseSideBySide(strata)
		return
	}
	var piece []*lower.Stratum
	for i, s := range strata {
		if available {
			if algebra := e.asAlgebra(s); algebra != nil {
				piece = append(piece, algebra)
				continue
			}
		}
		if len(piece) > 0 && slices.ContainsFunc(s.Inputs(), func(input rule.Pred) bool { return e.Known[input] == nil }) {
			e.materialisePiece(piece, strata[i:])
			piece = nil
		}
		e.materialise(s)
	}
	e.materialisePiece(piece, nil)
}

// asAlgebra returns nil for a stratum that a device cannot take, or should not.
func (e *evaluation) asAlgebra(s *logical.Stratum) *lower.Stratum {
	// A demand wants a few rows, and a device would compute them all.
	if isDemanded(s) && slices.ContainsFunc(s.Preds, func(pred rule.Pred) bool { return pred.Arity != 1 }) {
		return nil
	}
	if slices.ContainsFunc(s.Inputs(), func(input rule.Pred) bool { return e.Known[input] != nil && e.Known[input].Computed }) {
		return nil
	}
	return lower.Read(s)
}

// materialisePiece derives as much of a piece as the goal and the later strata read. If the device declines it,
// each stratum is offered alone, when its inputs are known and so its cost is, before the CPU takes it.
func (e *evaluation) materialisePiece(piece []*lower.Stratum, later []*logical.Stratum) {
	if len(piece) > 1 {
		wanted := map[rule.Pred]bool{e.Goal: true}
		maps.Copy(wanted, e.wanted)
		for _, s := range later {
			for _, input := range s.Inputs() {
				wanted[input] = true
			}
		}
		// What a demand has found is counted against its predicate.
		isWanted := func(s *logical.Stratum) bool {
			return isDemanded(s) || slices.ContainsFunc(s.Preds, func(pred rule.Pred) bool { return wanted[pred] })
		}
		if e.offer(piece, isWanted) {
			return
		}
	}
	for i, s := range piece {
		if !e.offer(piece[i:i+1], func(*logical.Stratum) bool { return true }) {
			e.materialise(s.Stratum)
		}
	}
}

// offer reports whether a device has derived a piece. Only the wanted strata come back from it.
func (e *evaluation) offer(piece []*lower.Stratum, isWanted func(*logical.Stratum) bool) bool {
	w, before := e.Team.Lead(), e.Team.Spent()
	if !offload.Available(w.Engine, e.Dictionary.Domain.Len(), e.largestInput(piece)) {
		return false
	}
	g := lower.NewGraph(w.Ctx, w.Engine, e.Dictionary.Domain, e.matrixOf)
	var roots []*offload.Node
	for _, s := range piece {
		if nodes := g.Define(s); isWanted(s.Stratum) {
			roots = append(roots, nodes...)
		}
	}
	matrices, err := g.Evaluate(w.Ctx, w.Engine, roots...)
	if errors.Is(err, engine.ErrDeclined) {
		return false
	}
	work.Abort(err)
	for _, s := range piece {
		if !isWanted(s.Stratum) {
			for _, pred := range s.Preds {
				e.sources[pred] = source{view: &view{transient: true}}
			}
			continue
		}
		for _, pred := range s.Preds {
			w.Spend(int(matrices[0].Bytes() / 2))
			e.Known[pred], matrices = relation.OfMatrix(matrices[0]), matrices[1:]
		}
		e.recordView(s.Stratum, e.Team.Spent()-before)
	}
	return true
}

func (e *evaluation) largestInput(piece []*lower.Stratum) (facts int64) {
	for _, s := range piece {
		for _, input := range s.Inputs() {
			if r := e.Known[input]; r != nil {
				facts = max(facts, r.Count())
			}
		}
	}
	return facts
}

// matrixOf returns a known relation in whichever form is nearer to hand, since a device transposes cheaply.
func (e *evaluation) matrixOf(pred rule.Pred) (m *engine.Matrix, transposed bool) {
	r := e.Known[pred]
	if r.HasMatrix() {
		transposed = !r.HoldsMatrix(false)
	} else {
		transposed = r.Arity() == 2 && r.Primary().Column == 0
	}
	return r.Matrix(e.Team, e.Dictionary.Domain, transposed), transposed
}
