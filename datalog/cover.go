package datalog

import (
	"context"
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/eval"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Cover returns the examples of head that the program entails once a hypothesis,
// a list of clauses, is added to it. The examples are a matrix for head/2 or a
// vector for head/1, over any domains, and the result is over the same.
//
// It is made for the inner loop of a learner. Evaluation starts from the
// examples, and what hypotheses have in common is reused, within a cache of at
// most 128 MB for the program. Pass the same matrix each time to gain from that.
func (p *Program) Cover(ctx context.Context, e engine.Engine, hypothesis []term.Term, head term.Atom, examples *engine.Matrix) (covered *engine.Matrix, err error) {
	defer export(&err)
	if examples == nil {
		return nil, errors.New("datalog: the matrix of examples is nil")
	}
	extended, err := p.assuming(ctx, e, hypothesis)
	if err != nil {
		return nil, err
	}
	return extended.cover(ctx, e, indicatorFor(head, examples), examples, true)
}

// CoverFacts is [Program.Cover] for examples that are ground facts, of any
// predicates. It reports for each whether it is entailed.
func (p *Program) CoverFacts(ctx context.Context, e engine.Engine, hypothesis, examples []term.Term) (covered []bool, err error) {
	defer export(&err)
	extended, err := p.assuming(ctx, e, hypothesis)
	if err != nil {
		return nil, err
	}
	batches, err := extended.batch(examples)
	if err != nil {
		return nil, err
	}
	covered = make([]bool, len(examples))
	for _, b := range batches {
		holds, err := extended.tester(ctx, e, b)
		if err != nil {
			return nil, err
		}
		for k, i := range b.places {
			covered[i] = holds(b.cells[k*b.pred.Arity:][:b.pred.Arity])
		}
	}
	return covered, nil
}

// An extension is a program with a hypothesis added.
type extension struct {
	plan *plan.Plan
	db   *eval.Database
}

// assuming plans the hypothesis, and again those of the program's predicates that it changes.
func (p *Program) assuming(ctx context.Context, e engine.Engine, hypothesis []term.Term) (extension, error) {
	clauses := make([]*rule.Clause, len(hypothesis))
	for i, t := range hypothesis {
		var err error
		if !normalise.IsRule(t) {
			_, _, err = normalise.Fact(t, listed(i))
		}
		if err == nil {
			clauses[i], err = normalise.Clause(t, listed(i))
		}
		if err != nil {
			return extension{}, err
		}
	}
	if err := check.Calls(clauses, p.plan.Defines); err != nil {
		return extension{}, err
	}
	strata, err := stratify.Strata(append(p.affectedBy(clauses), clauses...))
	if err != nil {
		return extension{}, err
	}
	db, err := p.naming(ctx, e, constantsOf(clauses))
	return extension{p.plan.Extend(strata), db}, err
}

// affectedBy returns the program's clauses for every predicate that more clauses would change.
func (r *rules) affectedBy(added []*rule.Clause) (affected []*rule.Clause) {
	seen := map[term.Indicator]bool{}
	var visit func(pred term.Indicator)
	visit = func(pred term.Indicator) {
		if !seen[pred] {
			seen[pred], affected = true, append(affected, r.clauses[pred]...)
			for _, caller := range r.callers[pred] {
				visit(caller)
			}
		}
	}
	for _, clause := range added {
		visit(clause.Head)
	}
	return affected
}

// naming returns a database in which the constants are among the program's.
func (p *Program) naming(ctx context.Context, e engine.Engine, constants []term.Term) (*eval.Database, error) {
	if len(constants) == 0 {
		return p.db, nil
	}
	if cells, known := positions(p.db.Domain, constants); known {
		present, err := p.db.Value(ctx, e, p.plan.Relation(rule.Constants))
		if err != nil || !slices.ContainsFunc(cells, func(c uint32) bool { return !present.Has(0, int(c)) }) {
			return p.db, err
		}
	}
	db, err := p.db.Extend(ctx, e, constants)
	if err != nil {
		return nil, err
	}
	cells, _ := positions(db.Domain, constants)
	return db.Update(ctx, e, nil, cells, p.plan)
}

func (x extension) cover(ctx context.Context, e engine.Engine, pred term.Indicator, examples *engine.Matrix, recurring bool) (*engine.Matrix, error) {
	relation := x.plan.Relation(pred)
	if relation == nil {
		return nil, check.Undefined(pred, x.plan.Defines)
	}
	return x.db.Cover(ctx, e, relation, examples, recurring)
}

// A batch is the examples of one predicate whose constants are all known.
type batch struct {
	pred   term.Indicator
	places []int // in the caller's list
	cells  []uint32
}

func (x extension) batch(examples []term.Term) (batches []*batch, err error) {
	for i, example := range examples {
		pred, args, err := normalise.Fact(example, term.Position{File: "examples", Line: i + 1})
		if err != nil {
			return nil, err
		}
		at := slices.IndexFunc(batches, func(b *batch) bool { return b.pred == pred })
		if at < 0 {
			if !x.plan.Defines(pred) {
				return nil, check.Undefined(pred, x.plan.Defines)
			}
			at, batches = len(batches), append(batches, &batch{pred: pred})
		}
		if cells, known := positions(x.db.Domain, args); known {
			batches[at].places, batches[at].cells = append(batches[at].places, i), append(batches[at].cells, cells...)
		}
	}
	return batches, nil
}

// tester returns a function that says which of a batch's examples are entailed.
func (x extension) tester(ctx context.Context, e engine.Engine, b *batch) (func(cells []uint32) bool, error) {
	if !isMatrix(b.pred) {
		return x.db.Table(b.pred).Has, nil
	}
	m, err := matrixOf(ctx, e, x.db.Domain, b.pred.Arity, b.cells)
	if err == nil {
		m, err = x.cover(ctx, e, b.pred, m, false)
	}
	return func(cells []uint32) bool { return has(m, cells) }, err
}

// has reports whether a vector has one position, or a matrix two.
func has(m *engine.Matrix, cells []uint32) bool {
	if m.IsVector() {
		return m.Has(0, int(cells[0]))
	}
	return m.Has(int(cells[0]), int(cells[1]))
}
