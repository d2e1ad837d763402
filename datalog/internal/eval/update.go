package eval

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Tuples are facts of one predicate, laid end to end as positions in the domain.
type Tuples struct {
	Count int
	Cells []uint32
}

// An Edit lists the facts that a predicate gains and loses. None is in both.
type Edit struct{ Added, Removed Tuples }

// A change gives, when asked, a superset of the facts that a relation has
// gained and one of those that it has lost. Either may be nil for none.
type change struct{ gained, lost func() *engine.Matrix }

func known(gained, lost *engine.Matrix) change {
	return change{func() *engine.Matrix { return gained }, func() *engine.Matrix { return lost }}
}

// A status says what an update does to an expression.
type status uint8

const (
	untouched status = iota + 1
	touched
	forgotten // its change would cost as much to learn as its value, which waits for the next query
)

// An update carries what one database has computed over to the next.
type update struct {
	before, after *run
	gains, losses wave
	stored        map[term.Indicator]change
	derived       map[plan.Key]change
	statuses      map[plan.Key]status
	edits         map[term.Indicator]Edit
}

// Extend returns the same database over a domain that also has the constants.
func (db *Database) Extend(ctx context.Context, e engine.Engine, constants []term.Term) (*Database, error) {
	domain := db.Domain.Extend(constants...)
	if domain == db.Domain {
		return db, nil
	}
	return try(func() *Database {
		wide := NewDatabase(Facts{Domain: domain, Matrices: maps.Clone(db.Matrices), Tables: db.Tables})
		r := wide.newRun(ctx, e)
		wide.narrower, wide.Named = db, r.align(db.Named)
		for pred, m := range db.Matrices {
			wide.Matrices[pred] = r.align(m)
		}
		for _, k := range db.keptValues() {
			wide.keep(k.expr, r.align(k.value))
		}
		return wide
	})
}

func (db *Database) keptValues() []keptValue {
	db.mu.RLock()
	defer db.mu.RUnlock()
	return slices.Collect(maps.Values(db.kept))
}

// Update returns the database with the edits made, and with named added to the
// program's constants. Each predicate that db has computed, and that current
// still has, is brought up to date at a cost that follows its change.
func (db *Database) Update(ctx context.Context, e engine.Engine, edits map[term.Indicator]Edit, named []uint32, current *plan.Plan) (*Database, error) {
	return try(func() *Database {
		next := NewDatabase(Facts{Domain: db.Domain, Matrices: maps.Clone(db.Matrices), Tables: maps.Clone(db.Tables), Named: db.Named})
		u := newUpdate(db.newRun(ctx, e), next.newRun(ctx, e), edits)
		if len(named) > 0 {
			next.Named = u.after.add(db.Named, u.after.vector(named...))
		}
		for pred, edit := range edits {
			u.edit(pred, edit)
		}
		u.carryTransposes(func(e *plan.Expr) bool { return e.Op == plan.OpStored })
		for _, k := range db.keptValues() {
			if def, _ := definitionOf(k.expr); def != nil && current.Relation(def.Pred).Key == def.Derived.Key && u.status(k.expr) == untouched {
				next.keep(k.expr, k.value)
			}
		}
		// The update may itself have needed transposes, and so will the next.
		u.carryTransposes(func(e *plan.Expr) bool { return e.Light && db.Computed(e) != nil && next.Computed(e) != nil })
		return next
	})
}

func newUpdate(before, after *run, edits map[term.Indicator]Edit) *update {
	u := &update{
		before: before, after: after, edits: edits,
		stored: map[term.Indicator]change{}, derived: map[plan.Key]change{}, statuses: map[plan.Key]status{},
	}
	u.gains = u.newWave(after, &u.losses, func(c change) *engine.Matrix { return c.gained() })
	u.losses = u.newWave(before, &u.gains, func(c change) *engine.Matrix { return c.lost() })
	return u
}

func (u *update) newWave(r *run, opposite *wave, side func(change) *engine.Matrix) wave {
	return wave{run: r, opposite: opposite, tables: map[term.Indicator]*join.Table{}, source: func(e *plan.Expr) (*engine.Matrix, bool) {
		switch {
		case u.status(e) == untouched:
			return nil, true
		case e.Op == plan.OpStored:
			return side(u.stored[e.Pred]), true
		case e.Op == plan.OpDerived:
			return side(u.derived[e.Key]), true
		}
		return nil, false
	}}
}

func (u *update) edit(pred term.Indicator, edit Edit) {
	r := u.after
	if pred.Arity != 1 && pred.Arity != 2 {
		added := join.NewTable(pred.Arity, edit.Added.Count, edit.Added.Cells)
		removed := join.NewTable(pred.Arity, edit.Removed.Count, edit.Removed.Cells)
		r.db.Tables[pred] = r.db.Table(pred).Edit(added, removed)
		u.gains.tables[pred], u.losses.tables[pred], u.stored[pred] = added, removed, change{}
		return
	}
	old := r.db.Matrices[pred]
	if old == nil {
		old = r.zero(pred.Arity)
	}
	gained := r.fromTuples(pred.Arity, edit.Added, old, false)
	lost := r.fromTuples(pred.Arity, edit.Removed, old, true)
	if r.db.Matrices[pred] = r.add(r.diff(old, lost), gained); gained != nil || lost != nil {
		u.stored[pred] = known(gained, lost)
	}
}

// fromTuples returns the tuples that are in old, or those that are not; or nil for none.
func (r *run) fromTuples(arity int, tuples Tuples, old *engine.Matrix, inOld bool) *engine.Matrix {
	var pairs []engine.Pair
	for tuple := range slices.Chunk(tuples.Cells, arity) {
		pair := engine.Pair{Col: tuple[arity-1]}
		if arity == 2 {
			pair.Row = tuple[0]
		}
		if old.Has(int(pair.Row), int(pair.Col)) == inOld {
			pairs = append(pairs, pair)
		}
	}
	if len(pairs) == 0 {
		return nil
	}
	return r.fromPairs(arity, pairs)
}

// carryTransposes brings up to date the transposes of some relations, whose losses must be exact.
func (u *update) carryTransposes(of func(*plan.Expr) bool) {
	r := u.after
	for _, k := range u.before.db.keptValues() {
		if k.expr.Op == plan.OpTranspose && r.db.Computed(k.expr) == nil && of(k.expr.Args[0]) && u.status(k.expr) != forgotten {
			r.db.keep(k.expr, r.add(r.diff(k.value, u.losses.spread(k.expr)), u.gains.spread(k.expr)))
		}
	}
}

// status also brings up to date, lowest first, every computed predicate that e depends on.
func (u *update) status(e *plan.Expr) status {
	if s := u.statuses[e.Key]; s != 0 {
		return s
	}
	s := u.statusOfAll(e.Args)
	switch e.Op {
	case plan.OpStored:
		s = u.storedStatus(e)
	case plan.OpDerived:
		s = u.maintain(e.Def)
	}
	u.statuses[e.Key] = s
	return s
}

func (u *update) statusOfAll(exprs []*plan.Expr) status {
	s := untouched
	for _, e := range exprs {
		s = max(s, u.status(e))
	}
	return s
}

func (u *update) storedStatus(e *plan.Expr) status {
	if e.Pred == rule.Constants {
		old, now := u.before.whole(e), u.constants(e)
		if gained, lost := u.after.diff(now, old), u.after.diff(old, now); gained.Count()+lost.Count() > 0 {
			u.stored[e.Pred] = known(gained, lost)
		}
	}
	if _, changed := u.stored[e.Pred]; changed {
		return touched
	}
	return untouched
}

// constants returns the program's constants after the update. Only a deletion
// takes a pass over the facts, for any other may hold the same constant.
func (u *update) constants(e *plan.Expr) *engine.Matrix {
	r := u.after
	var added []uint32
	for _, edit := range u.edits {
		if edit.Removed.Count > 0 {
			return r.whole(e)
		}
		added = append(added, edit.Added.Cells...)
	}
	now := r.add(r.add(u.before.whole(e), r.db.Named), r.vector(added...))
	r.db.keep(e, now)
	return now
}

// maintain computes the new value of def and of its group, if the old one is at hand.
func (u *update) maintain(def *plan.Definition) status {
	group := def.Fixpoint
	if group == nil {
		group = []*plan.Definition{def}
	}
	s, computed := untouched, true
	for _, member := range group {
		s, computed = max(s, u.status(member.Body)), computed && u.before.lookUp(member.Derived) != nil
	}
	switch {
	case s == untouched && computed:
		for _, member := range group {
			u.after.db.keep(member.Derived, u.before.lookUp(member.Derived))
		}
	case s != touched:
	case computed:
		if !optional(func() bool { u.revise(def); return true }) {
			s = forgotten
		}
	case def.Fixpoint != nil:
		s = forgotten
	default:
		u.derived[def.Derived.Key] = change{
			gained: sync.OnceValue(func() *engine.Matrix { return u.gains.spread(def.Body) }),
			lost:   sync.OnceValue(func() *engine.Matrix { return u.losses.spread(def.Body) }),
		}
	}
	for _, member := range group {
		u.statuses[member.Derived.Key] = s
	}
	return s
}
