package database

import (
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// A demand records the evaluations of part of a predicate. Once they have cost about what
// the whole would, the whole is materialised, so the total is within a small factor of the better choice.
type demand struct {
	calls, spent, facts int64
	due                 int64 // the work from which the whole is worth trying
	hopeless            bool  // the whole was tried, and did not fit or raised an error
}

// charge notes the work of an evaluation against each predicate that it derived in part.
func (e *evaluation) charge(strata []*logical.Stratum, spent int64) {
	// The whole takes at least a visit to each stored fact, and a word for every few facts that it has.
	const workPerCall, workPerStored, factsPerWork = 20_000, 100, 16
	if e.fresh || e.Partial {
		return
	}
	var stored int64
	for pred, s := range e.sources {
		if s.view == nil {
			stored += e.Known[pred].Count()
		}
	}
	e.db.mu.Lock()
	defer e.db.mu.Unlock()
	charged := map[rule.Pred]bool{}
	for _, s := range strata {
		for _, pred := range s.Preds {
			whole := rule.Named(pred.Indicator)
			if _, derived := e.db.Rules[whole]; !derived || pred.Role == "" || rewrite.IsDemand(pred) || charged[whole] || !e.isLasting(whole) || !isDemanded(s) {
				continue
			}
			if charged[whole] = true; e.db.demands == nil {
				e.db.demands = map[rule.Pred]demand{}
			}
			d := e.db.demands[whole]
			d.calls, d.spent, d.facts = d.calls+1, d.spent+workPerCall+spent, d.facts+e.Known[pred].Count()
			d.due = max(d.due, workPerStored*stored+int64(e.Dictionary.Domain.Len())*(d.facts/d.calls)/factsPerWork)
			e.db.demands[whole] = d
		}
	}
}

// FrugalBytes is the most that a hypothesis may spend on a result beyond what its examples demand.
const FrugalBytes = 32 << 20

// Frugally returns an engine that may use only [FrugalBytes] more than are in use.
func Frugally(e engine.Engine) engine.Engine {
	if e.MemoryLimit == 0 {
		e.MemoryLimit = engine.DefaultMemoryLimit()
	}
	e.MemoryLimit = min(e.MemoryLimit, engine.MemoryUsed()+FrugalBytes)
	return e
}

// materialiseIfDue derives the whole of a predicate if enough parts of it have been demanded, and reports whether it did.
func (e *evaluation) materialiseIfDue(pred rule.Pred) bool {
	const leastCalls, patience = 3, 4
	e.db.mu.RLock()
	d := e.db.demands[pred]
	e.db.mu.RUnlock()
	if d.calls < leastCalls || d.spent < d.due || d.hopeless {
		return false
	}
	settings := e.Team.Lead().Engine
	if e.Frugal {
		settings = Frugally(settings)
	}
	team := set.NewTeam(e.Team.Lead().Ctx, settings)
	err := team.Within(patience*d.spent, func() { e.db.Evaluate(team, Request{Goal: pred, Partial: true}) })
	if errors.Is(err, work.ErrOverBudget) {
		d.due = patience * d.spent
	} else if d.hopeless = IsAvoidable(err); !d.hopeless {
		work.Abort(err)
	}
	e.db.mu.Lock()
	defer e.db.mu.Unlock()
	e.db.demands[pred] = d
	return err == nil
}

// IsAvoidable reports whether an error ends only work that its caller can do without: it was too much, or met bad arithmetic.
func IsAvoidable(err error) bool {
	_, tooLarge := errors.AsType[*engine.MemoryError](err)
	_, badValue := errors.AsType[*rule.Error](err)
	return tooLarge || badValue || errors.Is(err, work.ErrOverBudget)
}
