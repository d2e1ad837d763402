package facts

import (
	"cmp"
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/internal/tuples"
	"github.com/bmlp-go/bmlp/term"
)

// A Database is everything that some sources hold.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Database struct {
	// Constants holds those of all the Relations.
	Constants *engine.Domain
	// Relations holds the ground facts that have arguments, by name and then arity.
	Relations []Relation
	// Empty names the tables that hold no facts, and so do not show their arity.
	Empty []term.Atom
	// Gaps lists the arguments at which some fact has [NoValue].
	Gaps []Gap
	// Rules holds all other clauses, in order: rules, facts with variables and facts with no arguments.
	Rules []term.Clause
	// Directives holds them whole, with their :-. Those about reading have been
	// obeyed, and any that is not a declaration has been warned of.
	Directives []term.Clause
}

// A Relation is the ground facts of one predicate.
type Relation struct {
	Predicate term.Indicator
	// Matrix is over the database's Constants: a vector for arity 1, square for arity 2, and otherwise nil.
	Matrix *engine.Matrix
	// Tuples holds the facts if Matrix does not, end to end, as places in Constants. They are sorted and distinct.
	Tuples []uint32
	// Columns names the arguments, if a header did.
	Columns []string
}

// Read returns all that the sources hold.
//
// A table is the predicate that its file is named after, unless the source is [Source.Named]. Unless the
// rules use that name with three arguments, three columns outside a folder are head, relation and tail
// if the second holds the source's name or, where it has none, anything but numbers.
func (l Loader) Read(ctx context.Context, sources ...Source) (db *Database, err error) {
	err = l.run(ctx, nil, func(l *load) error {
		if err := l.readSources(sources...); err != nil {
			return err
		}
		db, err = l.database()
		return err
	})
	if err != nil {
		return nil, err
	}
	return db, nil
}

func (l *load) database() (*Database, error) {
	facts, err := gather.Merge(l.ctx, l.Engine, l.shards)
	if err != nil {
		return nil, err
	}
	predicates := facts.Predicates()
	used, err := facts.Used(l.ctx)
	if err != nil {
		return nil, err
	}
	axis, err := facts.Axis(l.ctx, used)
	db := &Database{Constants: axis.Domain, Empty: l.emptyTables(predicates), Gaps: l.gaps, Rules: l.rules, Directives: l.directives}
	// Each matrix has a row for every constant. Tuples are used only if those rows would far outnumber the facts.
	const rowsPerFact = 8
	var affordable int64
	for _, p := range predicates {
		affordable += rowsPerFact * facts.Size(p)
	}
	names := map[term.Indicator][]string{}
	for _, t := range slices.Backward(l.tables) {
		names[t.predicate] = t.names
	}
	sparse := l.Sparse && int64(len(predicates))*int64(axis.Domain.Len()) > affordable
	for i := 0; i < len(predicates) && err == nil; i++ {
		r := Relation{Predicate: predicates[i], Columns: names[predicates[i]]}
		if arity := r.Predicate.Arity; arity <= 2 && !sparse || tuples.SuitMatrix(arity, facts.Size(r.Predicate), axis.Domain.Len()) {
			r.Matrix, err = l.build(facts, r.Predicate, axis, axis)
		} else {
			r.Tuples, err = facts.Tuples(l.ctx, r.Predicate, axis)
		}
		db.Relations = append(db.Relations, r)
	}
	if err == nil {
		l.declareOrdinary(db)
		err = cmp.Or(l.settleOrderings(db), l.checkSpellings(db.Constants), l.checkPredicates())
	}
	return db, err
}

// emptyTables warns of each, except in a folder, where an empty file is how a relation is said to be empty.
func (l *load) emptyTables(found []term.Indicator) (names []term.Atom) {
	for _, t := range l.tables {
		name := t.predicate.Name
		if _, ok := slices.BinarySearchFunc(found, name, func(p term.Indicator, name term.Atom) int { return cmp.Compare(p.Name, name) }); ok || name == "" {
			continue
		}
		if names = append(names, name); !t.file.inFolder {
			l.warn(term.Position{File: t.file.path}, "the table holds no facts of %s", brief(name))
		}
	}
	return names
}
