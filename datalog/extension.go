package datalog

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// An extension is a program with a hypothesis added.
type extension struct {
	team     *set.Team
	db       *database.Database
	defines  func(term.Indicator) bool
	language normalise.Language
	// rules has those of the hypothesis, and of each of the program's predicates that it changes.
	rules       map[rule.Pred][]rule.Rule
	makesValues bool
}

func (p *Program) assuming(team *set.Team, hypothesis []term.Term) *extension {
	work.Abort(team.Lead().Ctx.Err())
	var heads []term.Indicator
	for _, t := range hypothesis {
		if head, ok := normalise.Head(t); ok {
			heads = append(heads, head)
		}
	}
	x := &extension{team: team, rules: map[rule.Pred][]rule.Rule{}, makesValues: p.makesValues}
	x.defines = func(pred term.Indicator) bool { return slices.Contains(heads, pred) || p.defines(pred) }
	x.language = p.language.Without(heads, p.callers)
	x.language.Defines = x.defines
	texts := make([]term.Clause, len(hypothesis))
	for i, t := range hypothesis {
		if texts[i] = (term.Clause{Term: t, Pos: listed(i)}); !normalise.IsRule(t) {
			_, _, err := normalise.Fact(t, listed(i))
			work.Abort(err)
		}
	}
	all := p.affectedBy(heads)
	language, clauses, err := x.language.Read(p.toRead(team.Lead().Ctx, texts))
	// The program's own clauses have to be read again only if the helpers have changed.
	if helpers := len(p.language.Helpers); len(all) > 0 && (err != nil || len(x.language.Helpers) != helpers || len(language.Helpers) != helpers) {
		var own []term.Clause
		for _, clause := range all {
			own = append(own, term.Clause{Term: clause.Source, Pos: clause.Pos})
		}
		all = nil
		language, clauses, err = x.language.Read(p.toRead(team.Lead().Ctx, append(own, texts...)))
	}
	work.Abort(err)
	x.language, all, clauses = language, append(all, clauses...), clauses[len(clauses)-len(hypothesis):]
	x.makesValues = x.makesValues || slices.ContainsFunc(clauses, makesValues)
	work.Must(p.check(all))
	for _, clause := range all {
		x.rules[rule.Named(clause.Head)] = append(x.rules[rule.Named(clause.Head)], clause.Rules...)
	}
	x.db = p.naming(team, constantsOf(clauses))
	return x
}

// require readies an extension for the examples of a predicate.
func (x *extension) require(pred term.Indicator) {
	// A helper may hold of constants that the program lacks.
	x.makesValues = x.makesValues || x.language.Helpers[pred] != nil
	if !x.defines(pred) {
		work.Abort(check.Undefined(pred, x.defines))
	}
}

// affectedBy returns the program's clauses for every predicate that more clauses for some heads would change.
func (r *rules) affectedBy(heads []term.Indicator) (affected []*rule.Clause) {
	seen := map[term.Indicator]bool{}
	var visit func(pred term.Indicator)
	visit = func(pred term.Indicator) {
		if !seen[pred] {
			seen[pred], affected = true, append(affected, r.byPred[pred]...)
			for _, caller := range r.callers[pred] {
				visit(caller)
			}
		}
	}
	for _, head := range heads {
		visit(head)
	}
	return affected
}

// naming returns a database in which the constants are among the program's.
func (p *Program) naming(team *set.Team, constants []term.Term) *database.Database {
	if len(constants) == 0 {
		return p.db
	}
	if cells, known := positions(p.Domain(), constants); known {
		present := p.db.Constants(team)
		if !slices.ContainsFunc(cells, func(c uint32) bool { return !present.Has([]uint32{c}) }) {
			return p.db
		}
	}
	db := p.db.Extend(team, constants)
	cells, _ := positions(db.Dictionary.Domain, constants)
	return db.Update(team, nil, relation.OfTuples(team, 1, len(cells), cells))
}

// entailed returns the facts of a predicate whose first arguments are among some tuples.
func (x *extension) entailed(pred term.Indicator, facts *relation.Relation) *relation.Relation {
	args := make([]term.Term, pred.Arity)
	for i := range args {
		args[i] = new(term.Var)
	}
	// This goes through the reader so that a helper is given the examples.
	const asked = "$examples"
	body := term.New(",", terms.Apply(asked, args[:facts.Arity()]), terms.Apply(pred.Name, args))
	examples, covered := rule.Named(pred).As("examples", facts.Arity()), rule.Named(pred).As("covered", pred.Arity)
	x.rules[covered] = nil
	for _, r := range work.Must(x.language.Clause(term.New(":-", terms.Apply("answer", args), body), term.Position{})).Rules {
		r.Head.Pred, r.Body = covered, r.Body.MapAtoms(func(atom rule.Atom) rule.Atom {
			if atom.Pred.Name == asked {
				atom.Pred = examples
			}
			return atom
		})
		x.rules[covered] = append(x.rules[covered], r)
	}
	return x.db.Evaluate(x.team, database.Request{Goal: covered, Rules: x.rules, Given: execute.Relations{examples: facts}, LittleMemory: true})
}

// constant returns the number of a constant in an example, or [dictionary.None] if no fact can hold it.
func (x *extension) constant(t term.Term) uint32 {
	if x.makesValues {
		return x.db.Dictionary.Intern(&x.team.Lead().Meter, t)
	}
	if position, ok := x.db.Dictionary.Domain.Index(t); ok {
		return uint32(position)
	}
	return dictionary.None
}

// number returns the examples that the program could entail, over its constants.
func (x *extension) number(examples *engine.Matrix) *relation.Relation {
	w, domain := x.team.Lead(), x.db.Dictionary.Domain
	if !x.makesValues {
		rows := domain
		if examples.IsVector() {
			rows = engine.Unit()
		}
		return relation.OfMatrix(work.Must(w.Engine.Reindex(w.Ctx, examples, rows, domain)))
	}
	arity := indicatorFor("", examples).Arity
	cells := work.Make[uint32](&w.Meter, arity*int(examples.Count()))[:0]
	for row, column := range examples.All() {
		if arity == 2 {
			cells = append(cells, x.constant(row))
		}
		cells = append(cells, x.constant(column))
	}
	return relation.OfTuples(x.team, arity, int(examples.Count()), cells).NoteComputed(domain.Len())
}

// restore returns some of the examples over their own domains.
// Where they are few, looking each one up beats matching the domains.
func (x *extension) restore(covered *relation.Relation, examples *engine.Matrix) *engine.Matrix {
	w, d, rows, cols := x.team.Lead(), x.db.Dictionary, examples.Rows(), examples.Cols()
	if !covered.Computed && (covered.HasMatrix() && cols == d.Domain || covered.Count() > int64(d.Domain.Len())) {
		return work.Must(w.Engine.Reindex(w.Ctx, covered.Matrix(x.team, d.Domain, false), rows, cols))
	}
	pairs := work.Make[engine.Pair](&w.Meter, int(covered.Count()))[:0]
	for tuple := range covered.Sorted(x.team) {
		row := 0
		if !examples.IsVector() {
			row, _ = rows.Index(d.Term(tuple[0]))
		}
		col, _ := cols.Index(d.Term(tuple[len(tuple)-1]))
		pairs = append(pairs, engine.Pair{Row: uint32(row), Col: uint32(col)})
	}
	return work.Must(w.Engine.FromPairs(w.Ctx, rows, cols, pairs))
}

// A batch is the examples of one predicate whose constants are all known.
type batch struct {
	pred   term.Indicator
	places []int // in the caller's list
	cells  []uint32
}

func (x *extension) batch(examples []term.Term) (batches []*batch) {
	for i, example := range examples {
		pred, args, err := normalise.Fact(example, term.Position{File: "examples", Line: i + 1})
		work.Abort(err)
		at := slices.IndexFunc(batches, func(b *batch) bool { return b.pred == pred })
		if at < 0 {
			x.require(pred)
			at, batches = len(batches), append(batches, &batch{pred: pred})
		}
		b := batches[at]
		cells := b.cells
		for _, arg := range args {
			cells = append(cells, x.constant(arg))
		}
		if !slices.Contains(cells[len(b.cells):], dictionary.None) {
			b.places, b.cells = append(b.places, i), cells
		}
	}
	return batches
}
