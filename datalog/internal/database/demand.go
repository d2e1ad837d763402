package database

import (
	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// charge notes the work of an evaluation against each predicate that it derived in part.
func (e *evaluation) charge(strata []*logical.Stratum, spent int64) {
	if e.fresh || e.Partial || e.Outputs != nil {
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
		if !isDemanded(s) {
			continue
		}
		for _, pred := range s.Preds {
			whole := rule.Named(pred.Indicator)
			if _, derived := e.db.Rules[whole]; !derived || pred.Role == "" || rewrite.IsDemand(pred) || charged[whole] || !e.isLasting(whole) {
				continue
			}
			if charged[whole] = true; e.db.demands == nil {
				e.db.demands = map[rule.Pred]adapt.Demands{}
			}
			e.db.demands[whole] = e.db.demands[whole].With(spent, stored, e.Known[pred].Count(), e.Dictionary.Domain.Len())
		}
	}
}

// materialiseIfDue derives the whole of a predicate if enough parts of it have been demanded, and reports whether it did.
func (e *evaluation) materialiseIfDue(pred rule.Pred) bool {
	e.db.mu.RLock()
	d := e.db.demands[pred]
	e.db.mu.RUnlock()
	if !d.AreDue() {
		return false
	}
	settings := e.Team.Lead().Engine
	if e.LittleMemory {
		settings = adapt.WithSpareMemory(settings)
	}
	team := set.NewTeam(e.Team.Lead().Ctx, settings)
	d, derived := d.Try(team, func() { e.db.Evaluate(team, Request{Goal: pred, Partial: true}) })
	e.db.mu.Lock()
	defer e.db.mu.Unlock()
	e.db.demands[pred] = d
	return derived
}
