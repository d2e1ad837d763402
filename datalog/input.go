package datalog

import (
	"errors"
	"fmt"
	"log"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// An Input is a part of a program. A predicate may get facts and rules from several.
type Input struct {
	addTo func(*builder) error
}

// Sources is all the facts and rules in files, folders and other sources. They
// are read together, which is faster than one by one. Warnings go to warn or, if that
// is nil, to the standard logger; a directive that would run a goal is skipped with one.
//
// A .dl file is read as [ReadSouffle] does, with the folders as its FactDirs.
func Sources(warn func(facts.Warning), sources ...facts.Source) Input {
	read := func(b *builder) error {
		sources, err := b.addSouffle(sources, warn)
		if err != nil {
			return err
		}
		db, err := facts.Loader{Engine: b.engine, Warn: warn, Sparse: true}.Read(b.ctx, append(slices.Clip(sources), b.questions())...)
		if err != nil {
			return err
		}
		warnOfSingletons(db.Rules, orLog(warn))
		return b.addDatabase(db, slices.DeleteFunc(db.Directives, func(c term.Clause) bool { return !isDeclaration(c.Term) }))
	}
	return Input{func(b *builder) error {
		if slices.ContainsFunc(sources, func(s facts.Source) bool { return s.IsData() || isFolder(s) }) {
			b.afterRules = append(b.afterRules, Input{read})
			return nil
		}
		return read(b)
	}}
}

func orLog(warn func(facts.Warning)) func(facts.Warning) {
	if warn != nil {
		return warn
	}
	return func(w facts.Warning) { log.Print("bmlp: warning: ", w) }
}

// File is [Sources] for one file or folder, with default options. Its warnings go to the standard logger.
func File(path string) Input { return Sources(nil, facts.File(path, facts.Options{})) }

// Text is [Clauses] in Prolog syntax. The name appears in errors.
func Text(name, text string) Input {
	return Input{func(b *builder) error {
		db, err := facts.Loader{Engine: b.engine, Warn: func(facts.Warning) {}, Sparse: true}.Read(b.ctx, facts.Bytes(name, []byte(text), facts.Options{Format: facts.Prolog}))
		if err != nil {
			return err
		}
		return b.addDatabase(db, slices.DeleteFunc(db.Directives, func(c term.Clause) bool {
			goal, _ := terms.Directive(c.Term)
			return entailmentIn(goal) != nil // which the reader has included
		}))
	}}
}

func (b *builder) addDatabase(db *facts.Database, directives []term.Clause) error {
	b.empty, b.gaps = append(b.empty, db.Empty...), append(b.gaps, db.Gaps...)
	for _, relation := range db.Relations {
		if relation.Matrix != nil {
			b.addMatrix(relation.Predicate.Name, relation.Matrix)
			continue
		}
		b.addTable(relation.Predicate, table{db.Constants, relation.Tuples, true})
	}
	return Clauses(slices.Concat(directives, db.Rules)...).addTo(b)
}

// Clauses is facts, rules and directives, whose positions appear in errors.
//
// The directives dynamic, discontiguous, table and bmlp_table declare their
// predicates, as [Declare] does, and the last two may give answer modes. Others that only declare, such as use_module,
// are skipped, and any that would run a goal is an error. include(entailment(Name)) adds the rules of [facts.Entailment].
func Clauses(clauses ...term.Clause) Input {
	return Input{func(b *builder) error {
		for _, clause := range clauses {
			if err := b.addClause(clause); err != nil {
				return err
			}
		}
		return nil
	}}
}

// Terms is [Clauses] for terms that have no position. Errors give a term's place in the list as its line.
func Terms(clauses ...term.Term) Input {
	return Input{func(b *builder) error {
		for i, clause := range clauses {
			if err := b.addClause(term.Clause{Term: clause, Pos: listed(i)}); err != nil {
				return err
			}
		}
		return nil
	}}
}

func listed(i int) term.Position { return term.Position{File: "clauses", Line: i + 1} }

// Relation is the facts of a matrix as name/2, or those of a vector as name/1.
// All the constants of its domains become the program's.
func Relation(name term.Atom, m *engine.Matrix) Input {
	return Input{func(b *builder) error {
		if m == nil {
			return errors.New("datalog: the matrix for " + term.Quoted(name) + " is nil")
		}
		b.addMatrix(name, m)
		b.named = append(b.named, m.Cols())
		if !m.IsVector() {
			b.named = append(b.named, m.Rows())
		}
		return nil
	}}
}

// Table is facts of name/arity, laid end to end as positions in a domain. They may
// repeat and come in any order. All the domain's constants become the program's.
func Table(name term.Atom, arity int, d *engine.Domain, tuples []uint32) Input {
	return Input{func(b *builder) error {
		pred := term.Indicator{Name: name, Arity: arity}
		switch {
		case d == nil:
			return fmt.Errorf("datalog: the domain for %s is nil", pred)
		case arity < 1 || len(tuples)%arity != 0:
			return fmt.Errorf("datalog: %d positions do not make facts of %s", len(tuples), pred)
		case len(tuples) > 0 && int(slices.Max(tuples)) >= d.Len():
			return fmt.Errorf("datalog: a fact of %s has position %d, in a domain of %d constants", pred, slices.Max(tuples), d.Len())
		}
		b.named = append(b.named, d)
		b.addTable(pred, table{domain: d, tuples: tuples})
		return nil
	}}
}

// Function is a predicate name/(inputs+1) whose last argument Go computes from the others, which a rule must bind.
// A .dl calls it as @name. It has no answer where f returns nil. Any goroutine may call f, any number of times
// for the same arguments, and it must always give them the same result.
func Function(name term.Atom, inputs int, f func(args []term.Term) (term.Term, error)) Input {
	call := func(in []term.Term, yield func(term.Term) bool) error {
		switch result, err := f(in); {
		case err != nil || result == nil:
			return err
		case !term.IsGround(result):
			return rule.Errorf(rule.Unbound, result, "the result %s holds a variable", rule.Show(result))
		default:
			yield(result)
			return nil
		}
	}
	return Input{func(b *builder) error {
		pred := term.Indicator{Name: name, Arity: inputs + 1}
		if inputs < 0 || f == nil || !normalise.IsDefinable(pred) {
			return errors.New("datalog: " + pred.String() + " cannot be a function")
		}
		b.functions[pred] = &rule.Function{Inputs: inputs, Call: call}
		return nil
	}}
}

// Declare lets rules and goals call predicates that may have no facts.
func Declare(predicates ...term.Indicator) Input {
	return Input{func(b *builder) error {
		for _, pred := range predicates {
			if pred.Arity < 0 {
				return errors.New("datalog: " + pred.String() + " has a negative arity")
			}
			b.declared, b.takesFacts[pred] = append(b.declared, pred), true
		}
		return nil
	}}
}
