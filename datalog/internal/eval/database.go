// Package eval computes the values of plans: whole, for chosen rows or facts,
// and again after the stored facts change.
package eval

import (
	"context"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Facts are the stored relations of a program. Every matrix is square over
// Domain, and a predicate with no entry has no facts.
type Facts struct {
	Domain   *engine.Domain
	Matrices map[term.Indicator]*engine.Matrix // arity one and two
	Tables   map[term.Indicator]*join.Table    // any other arity
	// Named are the constants that belong to the program whether or not a fact holds them.
	Named *engine.Matrix
}

// A Database holds immutable facts, and what has been computed from them. Any goroutine may use it.
type Database struct {
	Facts
	// narrower, if set, has the same facts over the domain that this one extends.
	narrower *Database

	mu      sync.RWMutex
	kept    map[plan.Key]keptValue
	pending map[plan.Key]chan struct{} // closed when the goroutine that computes the value ends
	demands map[plan.Key]demand
	recent  cache
}

// A keptValue lives as long as its database: a predicate's value, or its transpose.
type keptValue struct {
	expr  *plan.Expr
	value *engine.Matrix
}

// NewDatabase returns a database in which nothing is computed yet.
func NewDatabase(facts Facts) *Database {
	return &Database{
		Facts:   facts,
		kept:    map[plan.Key]keptValue{},
		pending: map[plan.Key]chan struct{}{},
		demands: map[plan.Key]demand{},
	}
}

// Computed returns the value of a stored or derived predicate if it is at hand, or else nil.
func (db *Database) Computed(e *plan.Expr) *engine.Matrix {
	if m := db.Matrices[e.Pred]; e.Op == plan.OpStored && m != nil {
		return m
	}
	db.mu.RLock()
	defer db.mu.RUnlock()
	return db.kept[e.Key].value
}

// Table returns the facts of a predicate whose arity is not one or two.
func (db *Database) Table(pred term.Indicator) *join.Table {
	if table := db.Tables[pred]; table != nil {
		return table
	}
	return join.NewTable(pred.Arity, 0, nil)
}

func (db *Database) keep(e *plan.Expr, value *engine.Matrix) {
	db.mu.Lock()
	defer db.mu.Unlock()
	db.kept[e.Key] = keptValue{e, value}
}

// keepOnce returns a kept value, which only one goroutine at a time tries to compute.
func (db *Database) keepOnce(ctx context.Context, e *plan.Expr, compute func() *engine.Matrix) *engine.Matrix {
	for {
		value, done, mine := db.claim(e.Key)
		if value != nil {
			return value
		}
		if mine {
			defer db.release(e.Key, done)
			value = compute()
			db.keep(e, value)
			return value
		}
		select {
		case <-done:
		case <-ctx.Done():
			check(ctx.Err())
		}
	}
}

func (db *Database) claim(key plan.Key) (value *engine.Matrix, done chan struct{}, mine bool) {
	db.mu.Lock()
	defer db.mu.Unlock()
	value, done = db.kept[key].value, db.pending[key]
	if mine = value == nil && done == nil; mine {
		done = make(chan struct{})
		db.pending[key] = done
	}
	return value, done, mine
}

func (db *Database) release(key plan.Key, done chan struct{}) {
	db.mu.Lock()
	defer db.mu.Unlock()
	delete(db.pending, key)
	close(done)
}

// isKept reports whether the whole value of e, once computed, is kept for good.
func isKept(e *plan.Expr) bool {
	switch e.Op {
	case plan.OpTranspose:
		return isKept(e.Args[0])
	case plan.OpDerived:
		return !e.Def.Transient
	}
	return e.Op == plan.OpStored
}
