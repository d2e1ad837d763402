// Package logical holds the logical plan: rules in strata, and the algebraic
// forms that can be read off them. It knows nothing of sizes or layouts.
package logical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
)

// A Program is the rules that some goals need. A predicate that has no entry in Rules is known: stored, or already computed.
type Program struct {
	// Goals are wanted whole. They are the one for a query, or the outputs of a program.
	Goals []rule.Pred
	Rules map[rule.Pred][]rule.Rule
	Modes map[rule.Pred]rule.Mode
	// Prunings make the result depend on the order of derivations. No pass may change a stratum that has one.
	Prunings map[rule.Pred]rule.Pruning
}

// Derives reports whether a predicate is one that the rules define.
func (p Program) Derives(pred rule.Pred) bool {
	_, has := p.Rules[pred]
	return has
}

// HasMode reports whether a predicate keeps only its best values.
func (p Program) HasMode(pred rule.Pred) bool {
	_, has := p.Modes[pred]
	return has
}

func (p Program) callees(pred rule.Pred) (callees []rule.Pred) {
	for _, r := range p.Rules[pred] {
		r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
			if p.Derives(atom.Pred) {
				callees = append(callees, atom.Pred)
			}
		})
	}
	return callees
}

// A Stratum is a set of predicates that all call each other, or one predicate.
type Stratum struct {
	Preds     []rule.Pred
	Rules     []rule.Rule
	Recursive bool
	Modes     map[rule.Pred]rule.Mode
	Prunings  map[rule.Pred]rule.Pruning
	// InRounds says that one of its predicates is pruned.
	InRounds bool
	// index has the predicates too, if they are many.
	index map[rule.Pred]bool
}

// fewPreds is the number up to which a list is searched sooner than a map.
const fewPreds = 8

// Strata returns the strata that the goals need, each after those that it calls.
func (p Program) Strata() (strata []*Stratum) {
	roots := slices.DeleteFunc(slices.Clone(p.Goals), func(goal rule.Pred) bool { return !p.Derives(goal) })
	// A goal over known relations, as most small ones are, needs no search.
	components := [][]rule.Pred{roots}
	if len(p.Rules) != 1 || len(roots) != 1 {
		components = stratify.Components(roots, p.callees)
	}
	for _, preds := range components {
		s := &Stratum{Preds: preds, Rules: slices.Clip(p.Rules[preds[0]]), Recursive: len(preds) > 1, Modes: p.Modes, Prunings: p.Prunings}
		s.InRounds = slices.ContainsFunc(preds, func(pred rule.Pred) bool { _, has := p.Prunings[pred]; return has })
		for _, pred := range preds[1:] {
			s.Rules = append(s.Rules, p.Rules[pred]...)
		}
		if len(preds) > fewPreds {
			s.index = make(map[rule.Pred]bool, len(preds))
			for _, pred := range preds {
				s.index[pred] = true
			}
		}
		s.Recursive = s.Recursive || slices.ContainsFunc(s.Rules, func(r rule.Rule) bool { return r.Body.Calls(preds[0]) > 0 })
		strata = append(strata, s)
	}
	return strata
}

// Has reports whether a predicate is one of the stratum's.
func (s *Stratum) Has(pred rule.Pred) bool {
	if s.index != nil {
		return s.index[pred]
	}
	return slices.Contains(s.Preds, pred)
}

// Calls returns how often a body calls the stratum's own predicates.
func (s *Stratum) Calls(body rule.Body) (calls int) {
	body.EachAtom(func(atom rule.Atom, _ rule.Use) {
		if s.Has(atom.Pred) {
			calls++
		}
	})
	return calls
}

// Inputs returns the predicates from below that the stratum calls.
func (s *Stratum) Inputs() (inputs []rule.Pred) {
	seen := map[rule.Pred]bool{}
	for _, r := range s.Rules {
		r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
			if !seen[atom.Pred] && !s.Has(atom.Pred) {
				inputs, seen[atom.Pred] = append(inputs, atom.Pred), true
			}
		})
	}
	return inputs
}

// A place is one argument of a predicate.
type place struct {
	pred rule.Pred
	arg  int
}

// MayCompute reports whether an argument of a predicate may hold a value that the rules compute.
func (p Program) MayCompute(pred rule.Pred, arg int) bool {
	seen := map[place]bool{}
	var visit func(at place) bool
	visit = func(at place) bool {
		if seen[at] {
			return false
		}
		seen[at] = true
		return slices.ContainsFunc(p.Rules[at.pred], func(r rule.Rule) bool {
			a := r.Head.Args[at.arg]
			if a.IsVar() && (rule.Body{Computes: r.Body.Computes, Aggregates: r.Body.Aggregates}).Bound().Has(a.Var) {
				return true
			}
			return a.IsVar() && slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool {
				i := slices.IndexFunc(atom.Args, a.Equal)
				return i >= 0 && visit(place{atom.Pred, i})
			})
		})
	}
	return visit(place{pred, arg})
}

// Values estimates how many values an argument of a predicate takes, given those of the known relations. A computed one counts as one.
func (p Program) Values(pred rule.Pred, arg int, known func(pred rule.Pred, arg int) int) int {
	seen := map[place]int{}
	var visit func(at place) int
	visit = func(at place) int {
		values, visited := seen[at]
		if visited {
			return values
		}
		if seen[at] = 0; !p.Derives(at.pred) {
			values = known(at.pred, at.arg)
		}
		for _, r := range p.Rules[at.pred] {
			var bounds []int
			for _, atom := range r.Body.Atoms {
				if i := slices.IndexFunc(atom.Args, r.Head.Args[at.arg].Equal); i >= 0 {
					bounds = append(bounds, visit(place{atom.Pred, i}))
				}
			}
			if bounds == nil {
				bounds = []int{1}
			}
			values = max(values, slices.Min(bounds))
		}
		seen[at] = values
		return values
	}
	return visit(place{pred, arg})
}
