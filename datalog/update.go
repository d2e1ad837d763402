package datalog

import (
	"context"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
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
// Whatever p has computed is carried over. Insertions propagate as deltas, and
// deletions and changes under negation delete and rederive what they can affect.
// Where that would cost more than starting again, or an aggregate or an answer
// mode is affected, the predicate is derived again when it is next asked for. A
// new constant goes at the end of [Program.Domain], so no fact has to move.
func (p *Program) Update(ctx context.Context, e engine.Engine, changes ...Change) (updated *Program, err error) {
	defer export(&err)
	defer p.enter().Leave()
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
	team := set.NewTeam(ctx, e)
	defer team.Close()
	work.Abort(ctx.Err())
	updated = &Program{rules: p.storing(ctx, preds)}
	reread := len(p.clauses) > 0 && updated.clauses[0] != p.clauses[0]
	if reread {
		constants = append(constants, constantsOf(updated.clauses)...)
	}
	db := p.db.Compact(team).Extend(team, constants)
	if reread {
		contents := db.Contents
		contents.Rules, contents.Named = updated.byHead, withConstants(team, db, constantsOf(updated.clauses))
		db = database.New(contents)
	}
	updated.db = db.Update(team, changesTo(team, db, changes), nil)
	db.Dictionary.Keep()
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

// storing returns rules under which the predicates have facts. A built-in then gives way to them, and a helper's calls read them too.
func (r *rules) storing(ctx context.Context, preds []term.Indicator) *rules {
	isKnown := func(pred term.Indicator) bool {
		return r.stored[pred] || r.defines(pred) && r.language.Helpers[pred] == nil
	}
	if preds = slices.DeleteFunc(preds, isKnown); len(preds) == 0 {
		return r
	}
	stored := maps.Clone(r.stored)
	for _, pred := range preds {
		stored[pred] = true
	}
	usesOne := func(c *rule.Clause) bool {
		return slices.ContainsFunc(c.Builtins, func(b term.Indicator) bool { return stored[b] })
	}
	if slices.ContainsFunc(r.clauses, usesOne) || slices.ContainsFunc(preds, r.defines) {
		return work.Must(newRules(ctx, r.source, stored))
	}
	wider := *r
	wider.stored = stored
	wider.language.Defines = wider.defines
	return &wider
}

// withConstants returns a database's named constants, and those of some more that its domain has.
func withConstants(team *set.Team, db *database.Database, constants []term.Term) *relation.Relation {
	named := db.Named.Constants(team)
	for _, constant := range constants {
		if position, ok := db.Dictionary.Domain.Index(constant); ok {
			named = team.Lead().Unite(named, set.Single(uint32(position)))
		}
	}
	return relation.OfSet(team, named)
}

// changesTo returns what the changes really do to the stored facts.
func changesTo(team *set.Team, db *database.Database, changes []Change) map[term.Indicator]database.Change {
	type sides [2]struct {
		count int
		cells []uint32
	}
	edits := map[term.Indicator]*sides{}
	for _, change := range changes {
		pred, args, _ := terms.Split(change.Fact)
		cells, known := positions(db.Dictionary.Domain, args)
		if stored := db.Stored[pred]; !known || change.Delete != (stored != nil && stored.Has(cells)) {
			continue
		}
		if edits[pred] == nil {
			edits[pred] = &sides{}
		}
		side := &edits[pred][0]
		if change.Delete {
			side = &edits[pred][1]
		}
		side.count, side.cells = side.count+1, append(side.cells, cells...)
	}
	made := make(map[term.Indicator]database.Change, len(edits))
	for pred, s := range edits {
		made[pred] = database.Change{
			Added:   relation.OfTuples(team, pred.Arity, s[0].count, s[0].cells),
			Removed: relation.OfTuples(team, pred.Arity, s[1].count, s[1].cells),
		}
	}
	return made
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
