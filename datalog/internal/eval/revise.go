package eval

import (
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// revise computes the new value of def, and of its group, from the old.
func (u *update) revise(def *plan.Definition) {
	old := u.before.lookUp(def.Derived)
	switch {
	case def.Fixpoint != nil:
		u.reviseFixpoint(def.Fixpoint)
	case def.Body.Op == plan.OpClosure:
		u.reviseClosure(def, old)
	default:
		r, gained := u.after, u.gains.spread(def.Body)
		lost := u.losses.spread(def.Body)
		if !isNone(lost) {
			lost = r.without(r.and(lost, old), def.Body)
		}
		u.record(def, r.add(r.diff(old, lost), gained), known(r.diff(gained, old), lost))
	}
}

func (u *update) record(def *plan.Definition, value *engine.Matrix, c change) {
	u.after.db.keep(def.Derived, value)
	u.derived[def.Derived.Key] = c
}

// reviseClosure touches only the rows that reach a changed step.
func (u *update) reviseClosure(def *plan.Definition, old *engine.Matrix) {
	const fewSteps = 16
	r, step := u.after, def.Body.Args[0]
	gained, lost := u.gains.spread(step), u.losses.spread(step)
	if isNone(lost) && (isNone(gained) || step.Light && gained.Count() <= fewSteps) {
		paths := u.newPaths(step, old, gained)
		u.record(def, r.add(old, paths), known(paths, nil))
		return
	}
	starts := r.rowSet(r.add(gained, lost))
	affected := r.add(starts, u.before.reach(starts, step.T()))
	was, now := r.keepRows(old, affected), r.rows(def.Body, affected)
	u.record(def, r.add(r.must(r.engine.DropRows(r.ctx, old, affected)), now), change{
		gained: sync.OnceValue(func() *engine.Matrix { return r.diff(now, was) }),
		lost:   sync.OnceValue(func() *engine.Matrix { return r.diff(was, now) }),
	})
}

// newPaths returns the paths that added steps bring to a closure. Take a new
// path with the fewest added steps: its first one, from x to y, is reached by
// old steps from a source that did not reach y before.
func (u *update) newPaths(step *plan.Expr, old, added *engine.Matrix) (paths *engine.Matrix) {
	if added == nil {
		return nil
	}
	r := u.after
	for x, y := range added.Pairs() {
		if old.Has(x, y) {
			continue
		}
		target := r.vector(uint32(y))
		var beyond *engine.Matrix
		if added.Count() == 1 {
			beyond = r.mul(target, old)
		} else {
			beyond = r.reach(target, step)
		}
		sources := r.sourcesLacking(u.before.graph(step.T()), old, x, y)
		paths = r.add(paths, r.outer(sources, r.add(target, beyond)))
	}
	return paths
}

// sourcesLacking returns x and those of its ancestors that do not reach y.
// The search stops at any that does, since all above it do too.
func (r *run) sourcesLacking(parents, closure *engine.Matrix, x, y int) *engine.Matrix {
	seen := make([]uint64, r.size()/64+1)
	seen[x/64] |= 1 << (x % 64)
	sources := []uint32{uint32(x)}
	var row []uint32
	for next := 0; next < len(sources); next++ {
		row = parents.AppendRow(row[:0], int(sources[next]))
		for _, parent := range row {
			if word, bit := &seen[parent/64], uint64(1)<<(parent%64); *word&bit == 0 {
				if *word |= bit; !closure.Has(int(parent), y) {
					sources = append(sources, parent)
				}
			}
		}
		r.tick(len(row))
	}
	return r.vector(sources...)
}

// reviseFixpoint is "delete and rederive": it drops every fact that had a
// derivation through a lost one, and then saturates from what can still be
// derived in one step, and from the gains.
func (u *update) reviseFixpoint(group []*plan.Definition) {
	old := func(def *plan.Definition) *engine.Matrix { return u.before.lookUp(def.Derived) }
	doubtful := u.doubtful(u.before.newSystem(group, old))
	s := u.after.newSystem(group, func(def *plan.Definition) *engine.Matrix { return u.after.diff(old(def), doubtful[def]) })
	u.gains.run = s.run
	defer func() { u.gains.run = u.after }()
	for _, def := range group {
		if !isNone(doubtful[def]) {
			s.seed(def, s.masked(def.Body, doubtful[def]))
		}
		s.seed(def, u.gains.spread(def.Body))
	}
	found := map[*plan.Definition]*engine.Accumulator{}
	for _, def := range group {
		found[def] = s.engine.NewAccumulator(s.nothing(def))
	}
	for growing := true; growing; growing = s.round() {
		for def, all := range found {
			if fresh := s.solving[def].delta; fresh != nil {
				s.must(all.Absorb(s.ctx, fresh))
			}
		}
	}
	for _, def := range group {
		now := s.solving[def].value(s.run)
		u.record(def, now, change{
			gained: sync.OnceValue(func() *engine.Matrix { return s.diff(s.must(found[def].Matrix(s.ctx)), old(def)) }),
			lost:   sync.OnceValue(func() *engine.Matrix { return s.diff(doubtful[def], now) }),
		})
	}
}

// doubtful returns the facts of a solved system that have a derivation through a lost fact.
func (u *update) doubtful(s system) wants {
	u.losses.run = s.run
	defer func() { u.losses.run = u.before }()
	doubts, next := map[*plan.Definition]*unknown{}, wants{}
	for _, def := range s.group {
		doubts[def] = &unknown{total: s.engine.NewAccumulator(s.nothing(def))}
		next[def] = u.losses.spread(def.Body)
	}
	delta := func(def *plan.Definition) *engine.Matrix { return doubts[def].delta }
	for growing := true; growing; {
		growing = false
		for def, doubt := range doubts {
			doubt.delta = doubt.absorb(s.run, next[def])
			growing = growing || !isNone(doubt.delta)
		}
		for _, def := range s.group {
			next[def] = s.consequences(def.Body, delta)
		}
	}
	for def, doubt := range doubts {
		next[def] = doubt.value(s.run)
	}
	return next
}
