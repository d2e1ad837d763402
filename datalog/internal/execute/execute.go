// Package execute runs the physical plan of a stratum. It chooses nothing.
package execute

import (
	"time"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
)

// Relations gives the facts of each predicate.
type Relations map[rule.Pred]*relation.Relation

// An Executor runs the strata of one evaluation, on one goroutine and its team.
type Executor struct {
	Team       *set.Team
	Dictionary *dictionary.Dictionary
	// Known holds the inputs of the strata, and Deltas what the atoms that read a delta of one find.
	Known, Deltas Relations
	// Profile, if set, is filled in with what runs.
	Profile *physical.Profile
	// Pause, if set, is called where other work may have a turn.
	Pause func()
	// IsFinal says that no later goal will use the indexes.
	IsFinal bool
	// NoThresholds is that of [physical.Options].
	NoThresholds bool

	domain *engine.Domain // of the matrices of the stratum in hand
}

// Run derives a stratum, and returns the relations of its predicates.
func (x *Executor) Run(plan *physical.Stratum) Relations { return x.Speculate(plan, nil) }

// Speculate is Run that also calls pause, for as long as it is deriving the seeds of step relations.
func (x *Executor) Speculate(plan *physical.Stratum, pause func()) Relations {
	defer x.time(x.Profile.Of(plan))()
	x.Team.Lead().Constants = x.Dictionary.Domain.Len()
	pred := plan.Logical.Preds[0]
	var results Relations
	switch w := x.Team.Lead(); plan.Strategy {
	case physical.Closure:
		x.chooseDomain(plan.Logical)
		results = Relations{pred: x.ofMatrix(x.must(w.Engine.RMS(w.Ctx, x.factor(plan.Step))))}
	case physical.Algebra:
		x.chooseDomain(plan.Logical)
		results = Relations{pred: x.algebra(plan.Products)}
	case physical.Levels:
		results = newFixpoint(x, plan).levels()
	default:
		results = x.recursion(plan, pause)
	}
	if entry := x.Profile.Of(plan); entry != nil {
		entry.Finished = true
		for _, r := range results {
			entry.Facts += r.Count()
		}
	}
	return results
}

// time returns a function that adds the time until it is called to an entry of the profile.
func (x *Executor) time(entry *physical.Entry) (stop func()) {
	if entry == nil {
		return func() {}
	}
	start := time.Now()
	return func() { entry.Time, entry.Runs = entry.Time+time.Since(start), entry.Runs+1 }
}

// Describe returns what the planner needs to know of a relation that will not change.
func Describe(team *set.Team, r *relation.Relation) physical.Operand {
	// An index of a known relation is kept, and may well serve again: the more so, the more often joins have done without one.
	upkeep := 0.5 / float64(1+r.Scans())
	o := physical.Operand{
		Count: float64(r.Count()), Distinct: make([]float64, r.Arity()), Primary: r.Primary(), Indexed: r.Indexed,
		Derived: r.IsDerived(), Growing: r.IsGrowing(), CanList: r.CanList(), Listed: r.IsListed(), Upkeep: upkeep,
	}
	for arg := range o.Distinct {
		o.Distinct[arg] = float64(max(1, r.Distinct(team, arg)))
	}
	return o
}

// Statistics describes the relation of an atom that reads an input.
func (x *Executor) Statistics(atom rule.Atom) physical.Operand {
	r := x.Input(atom)
	o := Describe(x.Team, r)
	if r.Arity() > 2 && r.CanList() {
		o.Share = func(args []rule.Arg) float64 {
			constants := map[int]uint32{}
			for i, a := range args {
				if !a.IsVar() {
					constants[i] = x.Dictionary.Find(a.Const)
				}
			}
			return r.Share(x.Team, constants)
		}
	}
	if x.IsFinal {
		o.Upkeep = 1
	}
	return o
}

// Input returns the relation of an atom that reads an input.
func (x *Executor) Input(atom rule.Atom) *relation.Relation {
	if atom.Delta {
		return x.Deltas[atom.Pred]
	}
	return x.Known[atom.Pred]
}
