package database

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// Evaluate answers a request. It keeps each predicate of the program that it derives whole.
func (db *Database) Evaluate(team *set.Team, request Request) *relation.Relation {
	return evaluate(func() *evaluation { return db.newEvaluation(team, request) })
}

// evaluate runs an evaluation. An error counts only if the rules as they are written raise it too.
func evaluate(start func() *evaluation) (result *relation.Relation) {
	e := start()
	err := work.Try(func() { result = e.race(start) })
	if _, raised := errors.AsType[*rule.Error](err); raised && e.speculated {
		e = start()
		e.literal = true
		return e.race(start)
	}
	work.Abort(err)
	return result
}

// race runs the evaluation. If its demand spreads, it takes turns with another that has none.
func (e *evaluation) race(start func() *evaluation) *relation.Relation {
	if e.Partial || e.LittleMemory {
		return e.run()
	}
	return adapt.DemandOrWhole(e.Team, func() int64 { return e.spreadsOver },
		func(pause func()) *relation.Relation {
			e.whileSpreading = pause
			return e.run()
		},
		func(pause func()) *relation.Relation {
			whole := start()
			whole.undemanded, whole.literal, whole.Pause = true, e.literal, pause
			return whole.run()
		})
}

// canSpread reports whether a stratum has a demand that feeds on its own answers.
func canSpread(s *logical.Stratum) bool {
	isAnswer := func(pred rule.Pred) bool { return !rewrite.IsDemand(pred) }
	return slices.ContainsFunc(s.Preds, rewrite.IsDemand) && slices.ContainsFunc(s.Preds, isAnswer)
}

var factsPerDemand = tuning.Threshold(256, 0)

// hasSmallDemand reports whether joins would read so few rows for a stratum that a product, which passes over them all, costs more.
func (e *evaluation) hasSmallDemand(s *logical.Stratum) bool {
	var demands int64
	for _, input := range s.Inputs() {
		if rewrite.IsDemand(input) {
			demands += e.Known[input].Count()
		}
	}
	return !s.Recursive && demands > 0 && demands*int64(*factsPerDemand) <= e.factsUnder(s)
}

// derive runs the best plan for a stratum. A speculative one takes turns with a plain one.
func (e *evaluation) derive(s *logical.Stratum) execute.Relations {
	x, options := e.Executor, e.options()
	if e.whileSpreading != nil && canSpread(s) {
		x.Pause, e.spreadsOver = e.whileSpreading, e.factsUnder(s)
	}
	if stage := e.Team.Lead().Engine.Stage; stage != nil {
		stage(s.Preds[len(s.Preds)-1].Label())
	}
	if e.hasSmallDemand(s) {
		options.Avoid |= physical.Algebra
	}
	plan := physical.Plan(s, e.Statistics, options)
	if !plan.Speculative {
		return x.Run(plan)
	}
	return adapt.StepsOrRounds(e.Team, e.factsUnder(s), isDemanded(s),
		func(pause func()) execute.Relations { return x.Speculate(plan, pause) },
		func(pause func()) execute.Relations {
			plain := x
			plain.Pause = func() {
				if pause(); x.Pause != nil {
					x.Pause()
				}
			}
			options.Avoid |= physical.Components | physical.Ordered
			return plain.Run(physical.Plan(s, e.Statistics, options))
		})
}
