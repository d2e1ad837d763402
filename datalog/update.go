package datalog

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/eval"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Change inserts a ground fact, or deletes one.
type Change struct {
	Fact   term.Term
	Delete bool
}

// Update returns the program with the changes made in order; p stays as it is.
//
// Changes are to stored facts: deleting a fact that is not stored does nothing,
// and one that rules derive still holds. An insertion may bring a new constant
// or a new predicate.
//
// Whatever p has computed is carried over. Insertions spread as deltas, and
// deletions and changes under negation recompute only what they can affect. A
// new constant goes at the end of [Program.Domain], so no fact has to move.
func (p *Program) Update(ctx context.Context, e engine.Engine, changes ...Change) (updated *Program, err error) {
	defer export(&err)
	changes, err = lastOfEach(changes)
	if err != nil {
		return nil, err
	}
	var constants []term.Term
	var preds []term.Indicator
	for _, change := range changes {
		if pred, args, _ := terms.Split(change.Fact); !change.Delete {
			constants, preds = append(constants, args...), append(preds, pred)
		}
	}
	db, err := p.db.Extend(ctx, e, constants)
	if err != nil {
		return nil, err
	}
	updated = &Program{rules: p.storing(preds)}
	if updated.db, err = db.Update(ctx, e, editsOf(changes, db.Domain, updated.plan), nil, updated.plan); err != nil {
		return nil, err
	}
	return updated, nil
}

// lastOfEach checks the changes, and returns the last for each fact.
func lastOfEach(changes []Change) (last []Change, err error) {
	seen := map[string]bool{}
	for i, change := range slices.Backward(changes) {
		pos := term.Position{File: "changes", Line: i + 1}
		if _, isDirective := terms.Directive(change.Fact); isDirective {
			return nil, &rule.Error{Kind: rule.Unsupported, Pos: pos, Culprit: change.Fact, Reason: "a directive is not a fact"}
		}
		if _, _, err := normalise.Fact(change.Fact, pos); err != nil {
			return nil, err
		}
		if key := term.Key(change.Fact); !seen[key] {
			seen[key], last = true, append(last, change)
		}
	}
	return last, nil
}

// storing returns rules whose plan reads stored facts of the predicates.
func (r *rules) storing(preds []term.Indicator) *rules {
	if preds = slices.DeleteFunc(preds, r.plan.Stores); len(preds) == 0 {
		return r
	}
	replanned := *r
	replanned.stored = slices.Concat(r.stored, slices.Compact(preds))
	replanned.plan = plan.New(r.strata, replanned.stored)
	return &replanned
}

func editsOf(changes []Change, domain *engine.Domain, current *plan.Plan) map[term.Indicator]eval.Edit {
	edits := map[term.Indicator]eval.Edit{}
	for _, change := range changes {
		pred, args, _ := terms.Split(change.Fact)
		cells, known := positions(domain, args)
		if !known || !current.Stores(pred) {
			continue
		}
		edit := edits[pred]
		side := &edit.Added
		if change.Delete {
			side = &edit.Removed
		}
		side.Count, side.Cells = side.Count+1, append(side.Cells, cells...)
		edits[pred] = edit
	}
	return edits
}

// positions returns the place of each constant in a domain, and whether it has them all.
func positions(domain *engine.Domain, constants []term.Term) ([]uint32, bool) {
	cells := make([]uint32, len(constants))
	for i, constant := range constants {
		position, ok := domain.Index(constant)
		if !ok {
			return nil, false
		}
		cells[i] = uint32(position)
	}
	return cells, true
}
