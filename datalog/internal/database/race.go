package database

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A demand that feeds on its own answers may spread over most of a relation, and then costs
// many times what the whole would. Nothing tells beforehand. So the two take turns, each with
// a larger budget than before, and the goal costs a small multiple of the cheaper one.
type race struct {
	// patience is the work, for each fact of its inputs, after which such a demand stops. Zero means never.
	patience int64
	// spent is the budget that it then had.
	spent int64
	// undemanded says to derive every predicate whole.
	undemanded bool
	// literal forbids the rewritings that may raise errors of their own, and speculated says that one was made.
	literal, speculated bool
}

// leastFacts keeps the budgets of small programs from being too small to try.
const leastFacts = 1000

var errDemandHasSpread = errors.New("the demand has passed its budget")

// Evaluate answers a request. It keeps each predicate of the program that it derives whole.
func (db *Database) Evaluate(team *set.Team, request Request) *relation.Relation {
	return race{}.run(team, request, func() *evaluation { return db.newEvaluation(team, request) })
}

func (r race) run(team *set.Team, request Request, start func() *evaluation) (result *relation.Relation) {
	// The whole gets the larger budget, since it is kept for later goals.
	const firstPatience, growth, shareOfWhole = 400, 8, 4
	if !request.Partial && !request.Frugal {
		r.patience = firstPatience
	}
	for ; ; r.patience *= growth {
		demanded := start()
		demanded.race = r
		err := work.Try(func() { result = demanded.run() })
		if _, raised := errors.AsType[*rule.Error](err); raised && demanded.speculated {
			return race{literal: true}.run(team, request, start)
		}
		if !errors.Is(err, errDemandHasSpread) {
			work.Abort(err)
			return result
		}
		whole := start()
		whole.undemanded, whole.literal = true, r.literal
		switch err = team.Within(shareOfWhole*demanded.spent, func() { result = whole.run() }); {
		case err == nil:
			return result
		case errors.Is(err, work.ErrOverBudget):
		case IsAvoidable(err):
			r.patience = 0
		default:
			work.Abort(err)
		}
	}
}

// Demands makes an evaluation a catalog, with Empty and Selective.
func (r *race) Demands() bool { return !r.undemanded }

// Speculates notes that it was asked.
func (r *race) Speculates() bool {
	r.speculated = !r.literal
	return r.speculated
}

// withinPatience derives a stratum, and aborts if that is a demand which spreads too far.
func (e *evaluation) withinPatience(s *logical.Stratum, derive func()) {
	isAnswer := func(pred rule.Pred) bool { return !rewrite.IsDemand(pred) }
	if e.patience == 0 || !slices.ContainsFunc(s.Preds, rewrite.IsDemand) || !slices.ContainsFunc(s.Preds, isAnswer) {
		derive()
		return
	}
	e.spent = e.patience * max(leastFacts, e.factsUnder(s))
	err := e.Team.Within(e.spent, derive)
	if errors.Is(err, work.ErrOverBudget) {
		err = errDemandHasSpread
	}
	work.Abort(err)
}

// derive runs the best plan for a stratum. A speculative one may have to take turns with a plain one.
func (e *evaluation) derive(s *logical.Stratum) (results execute.Relations) {
	// Step relations cost at least a pass over the inputs, which a small demand does not, and a product of inputs may cost far more.
	const workOfSmallDemand, workOfSteps, growth = 20, 400, 8
	options := e.options()
	run := func(plan *physical.Stratum, budget int64) error {
		return e.Team.Within(budget, func() {
			if results = e.Run(plan); e.ran != nil {
				e.ran(plan)
			}
		})
	}
	plan := physical.Plan(s, e.Statistics, options)
	if !plan.Speculative {
		work.Abort(run(plan, 0))
		return results
	}
	plain := options
	plain.Avoid |= physical.Components | physical.Ordered
	facts, err := max(leastFacts, e.factsUnder(s)), work.ErrOverBudget
	if isDemanded(s) {
		err = run(physical.Plan(s, e.Statistics, plain), workOfSmallDemand*facts)
	}
	for budget := workOfSteps * facts; errors.Is(err, work.ErrOverBudget) && !e.Team.IsOverBudget(); budget *= growth {
		plan.StepBudget = budget
		if err = run(plan, 0); errors.Is(err, work.ErrOverBudget) {
			err, plan = run(physical.Plan(s, e.Statistics, plain), budget), physical.Plan(s, e.Statistics, options)
		} else if _, raised := errors.AsType[*rule.Error](err); raised {
			// A step may have met a value that the recursion never reaches.
			err = run(physical.Plan(s, e.Statistics, plain), 0)
		}
	}
	work.Abort(err)
	return results
}
