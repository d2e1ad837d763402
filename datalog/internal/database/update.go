package database

import (
	"maps"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/term"
)

// A Change is the facts that a relation gains, none of which it had, and those that it loses.
type Change struct{ Added, Removed *relation.Relation }

// snapshot returns a copy of what is materialised, which no other goroutine has.
func (db *Database) snapshot() *Database {
	db.mu.RLock()
	defer db.mu.RUnlock()
	return &Database{Contents: db.Contents, views: slices.Clip(db.views), values: maps.Clone(db.values), kept: maps.Clone(db.kept)}
}

func (db *Database) value(s source) *relation.Relation {
	if s.view == nil && s.pred != rule.Constants {
		return db.stored(s.pred.Indicator)
	}
	return db.values[s]
}

// An update carries what one database has materialised over to the next.
type update struct {
	team          *set.Team
	before, after *Database
	// changes has an entry for each relation that may have changed. It is worked out only if it is wanted.
	changes map[source]func() Change
	// filled has the relations that were empty, and are no longer.
	filled map[source]bool
}

// Update returns the database with the changes made to its stored facts, and with named added to its constants.
// Each materialised relation is brought up to date if that costs less than deriving it again, and is otherwise forgotten.
func (db *Database) Update(team *set.Team, changes map[term.Indicator]Change, named *relation.Relation) *Database {
	u := &update{team: team, before: db.snapshot(), after: New(db.Contents), changes: map[source]func() Change{}, filled: map[source]bool{}}
	u.after.Stored = maps.Clone(db.Stored)
	for pred, c := range changes {
		if c.Added.Count()+c.Removed.Count() > 0 {
			u.after.Stored[pred] = db.stored(pred).Edit(team, c.Added, c.Removed)
			u.changes[storedSource(pred)] = func() Change { return c }
			if u.after.Stored[pred].Count() == c.Added.Count() {
				u.filled[storedSource(pred)] = true
			}
		}
	}
	if named != nil {
		u.after.Named = db.Named.Edit(team, named.Minus(team, db.Named), relation.Empty(1))
	}
	u.updateConstants(changes, named)
	for _, v := range u.before.views {
		u.carry(v)
	}
	// An index that only the old version was asked for would otherwise be made again in each update.
	for s, change := range u.changes {
		u.after.value(s).Inherit(team, u.before.value(s), func() (_, _ *relation.Relation) { return change().Added, change().Removed })
	}
	for pred, s := range u.before.kept {
		if u.after.values[s] != nil {
			u.after.kept[pred] = s
		}
	}
	return u.after
}

// updateConstants takes a pass over the facts only after a deletion, when any other fact may hold the same constant.
func (u *update) updateConstants(changes map[term.Indicator]Change, named *relation.Relation) {
	s := source{pred: rule.Constants}
	old := u.before.values[s]
	if old == nil {
		return
	}
	all, deletes := old.Constants(u.team), false
	if named != nil {
		all = u.team.Lead().Unite(all, named.Constants(u.team))
	}
	for _, c := range changes {
		all, deletes = u.team.Lead().Unite(all, c.Added.Constants(u.team)), deletes || c.Removed.Count() > 0
	}
	now := relation.OfSet(u.team, all)
	if deletes {
		now = u.after.Constants(u.team)
	}
	if u.after.values[s] = old; now.Count() != old.Count() || now.Minus(u.team, old).Count() > 0 {
		u.record(s, now)
	}
}

func (u *update) record(s source, now *relation.Relation) {
	old := u.before.values[s]
	if u.after.values[s] = now; old.Count() == 0 && now.Count() > 0 {
		u.filled[s] = true
	}
	u.changes[s] = sync.OnceValue(func() (c Change) {
		c.Added, c.Removed = now.Since(u.team, old)
		return c
	})
}

// carry brings a view up to date, or leaves it out.
func (u *update) carry(v *view) {
	isLost := func(s source) bool { return s.view != nil && u.after.values[s] == nil }
	touched := false
	for _, input := range v.inputs {
		if touched = touched || u.changes[input] != nil; isLost(input) {
			return
		}
	}
	if v.transient || slices.ContainsFunc(v.derived, isLost) {
		return
	}
	for s := range u.filled {
		if v.empty[s] {
			return
		}
	}
	old := execute.Relations{}
	for _, pred := range v.stratum.Preds {
		if old[pred] = u.before.values[source{pred, v}]; old[pred] == nil {
			return
		}
	}
	now := old
	if touched && !adapt.Maintain(u.team, v.work, func() { now = u.maintain(v, old) }) || now == nil {
		return
	}
	u.after.views = append(u.after.views, v)
	for pred, r := range now {
		if u.after.values[source{pred, v}] = r; r != old[pred] {
			u.record(source{pred, v}, r)
		}
	}
}
