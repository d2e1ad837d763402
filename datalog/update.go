package datalog

import (
	"context"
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
// and one that rules derive still holds. An insertion may bring a new constant.
// The predicate must have had facts from the start, or be declared.
//
// Whatever p has computed is carried over. Insertions propagate as deltas, and
// deletions and changes under negation delete and rederive what they can affect.
// Where that would cost more than starting again, or an aggregate or an answer
// mode is affected, the predicate is derived again when it is next asked for. A
// new constant goes at the end of [Program.Domain], so no fact has to move.
func (p *Program) Update(ctx context.Context, e engine.Engine, changes ...Change) (updated *Program, err error) {
	defer export(&err)
	defer p.enter().Leave()
	team := set.NewTeam(ctx, e)
	defer team.Close()
	work.Abort(ctx.Err())
	changes = p.lastOfEach(team, changes)
	var constants []term.Term
	for _, change := range changes {
		if _, args, _ := terms.Split(change.Fact); !change.Delete {
			constants = append(constants, args...)
		}
	}
	db := p.db.Compact(team).Extend(team, constants)
	updated = &Program{rules: p.rules, db: db.Update(team, changesTo(team, db, changes), nil)}
	db.Dictionary.Keep()
	return updated, nil
}

// lastOfEach checks the changes, and returns the last for each fact.
func (p *Program) lastOfEach(team *set.Team, changes []Change) (last []Change) {
	seen := map[string]bool{}
	for i, change := range slices.Backward(changes) {
		pos := term.Position{File: "changes", Line: i + 1}
		if _, isDirective := terms.Directive(change.Fact); isDirective {
			work.Abort(&rule.Error{Kind: rule.Unsupported, Pos: pos, Culprit: change.Fact, Reason: "a directive is not a fact"})
		}
		change.Fact = p.Expand(change.Fact)
		_, _, err := normalise.Fact(change.Fact, pos)
		work.Abort(err)
		p.checkChange(team, change.Fact, pos)
		if key := term.Key(change.Fact); !seen[key] {
			seen[key], last = true, append(last, change)
		}
	}
	return last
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
