package database

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

func (db *Database) freshEvaluation(team *set.Team, request Request) *evaluation {
	e := db.newEvaluation(team, request)
	e.fresh = true
	return e
}

// Rewritten returns the rules that a request needs after so many passes, as if nothing were materialised.
func (db *Database) Rewritten(team *set.Team, request Request, passes int) logical.Program {
	e := db.freshEvaluation(team, request)
	p := e.collect()
	for _, pass := range rewrite.Passes[:passes] {
		p = pass.Apply(p, e)
	}
	return p
}

// Explain returns the plans for a request, as if nothing were materialised. It derives
// nothing, so it takes each derived relation to be as large as its largest input.
func (db *Database) Explain(team *set.Team, request Request) string {
	e := db.freshEvaluation(team, request)
	// Without its facts a program is all dead rules, which is not what its author wants to know.
	live := db.Rewritten(team, request, 1)
	e.ignoresEmptiness = !slices.ContainsFunc(live.Goals, func(goal rule.Pred) bool { return len(live.Rules[goal]) > 0 })
	guesses, isMatrix := map[rule.Pred]physical.Operand{}, map[rule.Pred]bool{}
	statistics := func(atom rule.Atom) physical.Operand {
		o, guessed := guesses[atom.Pred]
		if guessed {
			return o
		}
		if o = e.Statistics(rule.Atom{Pred: atom.Pred}); o.Count == 0 {
			const someFacts = 1000
			return guess(o.Primary, someFacts)
		}
		return o
	}
	options := db.Options
	options.HasMatrix = func(pred rule.Pred, _ bool) bool {
		return isMatrix[pred] || e.Known[pred] != nil && e.Known[pred].HasMatrix()
	}
	var text strings.Builder
	for _, s := range rewrite.All(e.collect(), e).Strata() {
		count := 1.0
		for _, input := range s.Inputs() {
			count = max(count, statistics(rule.Atom{Pred: input}).Count)
		}
		plan := physical.Plan(s, statistics, options)
		for _, pred := range s.Preds {
			guesses[pred], isMatrix[pred] = guess(relation.Natural(pred.Arity), count), len(plan.Members) == 0
		}
		for _, m := range plan.Members {
			guesses[m.Pred] = guess(m.Layout, count)
		}
		text.WriteString(plan.Print(nil, statistics))
	}
	return text.String()
}

func guess(l relation.Layout, count float64) physical.Operand {
	const membersPerRow = 4
	arity := len(l.Key) + min(l.Column+1, 1)
	distinct := count
	if arity > 1 {
		distinct = max(1, count/membersPerRow)
	}
	return physical.Operand{Count: count, Distinct: slices.Repeat([]float64{distinct}, arity), Primary: l, Indexed: l.Equal, Upkeep: 1}
}

// Analyze answers a request as if nothing were materialised, and fills in a profile, even if it aborts.
func (db *Database) Analyze(team *set.Team, request Request, profile *physical.Profile) *relation.Relation {
	return evaluate(func() *evaluation {
		e := db.freshEvaluation(team, request)
		e.Profile = profile
		return e
	})
}
