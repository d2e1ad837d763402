// Package database holds a program's facts and what has been derived from them. For
// each goal it has the rules rewritten, planned and run, and it keeps what later goals can use.
package database

import (
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Contents are what a database is made from. They never change.
type Contents struct {
	Dictionary *dictionary.Dictionary
	// Compiled is the domain before any update, and Live how many other values were in use when they were last counted.
	Compiled *engine.Domain
	Live     int
	// Stored has the stored facts. A predicate with no entry has none.
	Stored map[term.Indicator]*relation.Relation
	// Named are the constants that belong to the program whether or not a fact holds them.
	Named *relation.Relation
	Rules map[rule.Pred][]rule.Rule
	Modes map[rule.Pred]rule.Mode
	// Prunings are those of [logical.Program].
	Prunings map[rule.Pred]rule.Pruning
	// NoValue, if set, stands in facts for a missing cell. It is no constant.
	NoValue term.Term
	// Options limit the planner, for tests.
	Options physical.Options
}

// A Database is its contents and the relations that have been materialised. Any goroutine may use it.
type Database struct {
	Contents

	mu      sync.RWMutex
	views   []*view // each after those that it reads
	values  map[source]*relation.Relation
	kept    map[rule.Pred]source
	pending map[rule.Pred]chan struct{} // closed when the goroutine that materialises the predicate ends
	demands map[rule.Pred]adapt.Demands
}

// A view is a stratum that has been materialised, as an update needs to know it. Several databases may share one.
type view struct {
	stratum *logical.Stratum
	inputs  map[rule.Pred]source
	*assumptions
	// transient says that an input was there for one goal only, so no update can carry the view over.
	transient bool
	work      int64
	// maintenances are those that updates have planned.
	maintenances atomic.Pointer[[]*maintenance]
}

// assumptions are the relations on whose being empty the rules of one evaluation rest.
type assumptions struct {
	empty map[source]bool
	// derived lists those that are not stored.
	derived []source
}

func (a *assumptions) add(s source) {
	if !a.empty[s] && s.view != nil {
		a.derived = append(a.derived, s)
	}
	a.empty[s] = true
}

// A source names a relation: one of a view's or, with none, stored facts or [rule.Constants].
type source struct {
	pred rule.Pred
	view *view
}

func storedSource(pred term.Indicator) source { return source{pred: rule.Named(pred)} }

// New returns a database in which nothing is materialised.
func New(contents Contents) *Database {
	return &Database{Contents: contents, values: map[source]*relation.Relation{}, kept: map[rule.Pred]source{}}
}

// Materialised returns all the facts of a predicate if they are stored or already derived, and otherwise nil.
func (db *Database) Materialised(pred rule.Pred) *relation.Relation {
	if _, derived := db.Rules[pred]; !derived {
		return db.stored(pred.Indicator)
	}
	_, r := db.keptValue(pred)
	return r
}

var noPositions = engine.Positions(0)

func (db *Database) stored(pred term.Indicator) *relation.Relation {
	switch r := db.Stored[pred]; {
	case r != nil:
		return r
	case pred.Arity == 2:
		return relation.OfMatrix(engine.Zero(noPositions, noPositions))
	}
	return relation.Empty(pred.Arity)
}

func (db *Database) keptValue(pred rule.Pred) (source, *relation.Relation) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	s, kept := db.kept[pred]
	if !kept {
		return s, nil
	}
	return s, db.values[s]
}

// Constants returns the relation of every constant in the sources.
func (db *Database) Constants(team *set.Team) *relation.Relation {
	_, r := db.keptValue(rule.Constants)
	if r != nil {
		return r
	}
	if r = relation.OfSet(team, db.held(team)); db.NoValue != nil {
		if id, ok := db.Dictionary.Domain.Index(db.NoValue); ok {
			r = r.Minus(team, relation.OfSet(team, set.Single(uint32(id))))
		}
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	db.kept[rule.Constants], db.values[source{pred: rule.Constants}] = source{pred: rule.Constants}, r
	return r
}

// held returns the constants that are named, or that a stored fact holds.
func (db *Database) held(team *set.Team) set.Set {
	all := db.Named.Constants(team)
	for _, stored := range db.Stored {
		all = team.Lead().Unite(all, stored.Constants(team))
	}
	return all
}

// Whole returns all the facts of a predicate, and keeps them. Only one goroutine at a time tries to derive them.
func (db *Database) Whole(team *set.Team, pred rule.Pred) *relation.Relation {
	if pred == rule.Constants {
		return db.Constants(team)
	}
	for {
		if r := db.Materialised(pred); r != nil {
			return r
		}
		done, mine := db.claim(pred)
		if mine {
			defer db.release(pred, done)
			return db.Evaluate(team, Request{Goal: pred})
		}
		select {
		case <-done:
		case <-team.Lead().Ctx.Done():
			work.Abort(team.Lead().Ctx.Err())
		}
	}
}

func (db *Database) claim(pred rule.Pred) (done chan struct{}, mine bool) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if done = db.pending[pred]; done != nil {
		return done, false
	}
	if done = make(chan struct{}); db.pending == nil {
		db.pending = map[rule.Pred]chan struct{}{}
	}
	db.pending[pred] = done
	return done, true
}

func (db *Database) release(pred rule.Pred, done chan struct{}) {
	db.mu.Lock()
	defer db.mu.Unlock()
	delete(db.pending, pred)
	close(done)
}
