package datalog

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/check"
	"github.com/bmlp-go/bmlp/datalog/internal/eval"
	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Program is a set of facts and rules, with whatever has been computed from them so far.
type Program struct {
	*rules
	db *eval.Database
}

// rules is the part of a program that most updates leave as it is.
type rules struct {
	strata  []stratify.Stratum
	clauses map[term.Indicator][]*rule.Clause
	callers map[term.Indicator][]term.Indicator
	stored  []term.Indicator
	plan    *plan.Plan
}

// Compile checks and plans a program, and turns its facts into matrices.
func Compile(ctx context.Context, e engine.Engine, inputs ...Input) (p *Program, err error) {
	defer export(&err)
	b := &builder{ctx: ctx, engine: e, matrices: map[term.Indicator][]*engine.Matrix{}, listed: map[term.Indicator]*tuples{}}
	for _, input := range inputs {
		if input.addTo == nil {
			return nil, errors.New("datalog: an Input is the zero value")
		}
		if err := input.addTo(b); err != nil {
			return nil, err
		}
	}
	planned, err := b.planRules()
	if err != nil {
		return nil, err
	}
	facts, err := b.buildFacts()
	if err != nil {
		return nil, err
	}
	return &Program{planned, eval.NewDatabase(facts)}, nil
}

// Domain returns the constants that the program's matrices are over. Those that
// updates have brought come last.
func (p *Program) Domain() *engine.Domain { return p.db.Domain }

// Defines reports whether a predicate has facts, rules or a declaration.
func (p *Program) Defines(pred term.Indicator) bool { return pred.Arity >= 0 && p.plan.Defines(pred) }

// A builder collects the inputs of a program.
type builder struct {
	ctx    context.Context
	engine engine.Engine

	clauses  []*rule.Clause
	declared []term.Indicator
	empty    []term.Atom // tables with no rows
	matrices map[term.Indicator][]*engine.Matrix
	listed   map[term.Indicator]*tuples
	named    []*engine.Domain // constants that need no fact to be the program's
}

// tuples are the arguments of facts, end to end.
type tuples struct {
	count int
	args  []term.Term
}

func (b *builder) addClause(source term.Clause) error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	if goal, ok := terms.Directive(source.Term); ok {
		return b.addDirective(goal, source.Pos)
	}
	if normalise.IsRule(source.Term) {
		clause, err := normalise.Clause(source.Term, source.Pos)
		b.clauses = append(b.clauses, clause)
		return err
	}
	pred, args, err := normalise.Fact(source.Term, source.Pos)
	if err == nil {
		b.addTuples(pred, 1, args)
	}
	return err
}

func (b *builder) addTuples(pred term.Indicator, count int, args []term.Term) {
	t := b.listed[pred]
	if t == nil {
		t = &tuples{}
		b.listed[pred] = t
	}
	t.count, t.args = t.count+count, append(t.args, args...)
}

func indicatorFor(name term.Atom, m *engine.Matrix) term.Indicator {
	if m.IsVector() {
		return term.Indicator{Name: name, Arity: 1}
	}
	return term.Indicator{Name: name, Arity: 2}
}

func (b *builder) addMatrix(name term.Atom, m *engine.Matrix) {
	pred := indicatorFor(name, m)
	b.matrices[pred] = append(b.matrices[pred], m)
}

// declareEmptyTables gives each the arities one and two, and any other that a rule calls it with.
func (b *builder) declareEmptyTables(callers map[term.Indicator][]term.Indicator) {
	for _, name := range b.empty {
		b.declared = append(b.declared, term.Indicator{Name: name, Arity: 1}, term.Indicator{Name: name, Arity: 2})
	}
	for pred := range callers {
		if pred.Arity > 2 && slices.Contains(b.empty, pred.Name) {
			b.declared = append(b.declared, pred)
		}
	}
}

func (b *builder) planRules() (*rules, error) {
	r := &rules{clauses: map[term.Indicator][]*rule.Clause{}, callers: map[term.Indicator][]term.Indicator{}}
	for _, clause := range b.clauses {
		r.clauses[clause.Head] = append(r.clauses[clause.Head], clause)
		for _, call := range clause.Calls {
			r.callers[call.Pred] = append(r.callers[call.Pred], clause.Head)
		}
	}
	b.declareEmptyTables(r.callers)
	r.stored = slices.DeleteFunc(b.declared, func(pred term.Indicator) bool { return r.clauses[pred] != nil })
	r.stored = slices.AppendSeq(slices.AppendSeq(r.stored, maps.Keys(b.matrices)), maps.Keys(b.listed))
	err := check.Calls(b.clauses, plan.New(nil, r.stored).Defines)
	if err == nil {
		r.strata, err = stratify.Strata(b.clauses)
	}
	if err != nil {
		return nil, err
	}
	r.plan = plan.New(r.strata, r.stored)
	return r, nil
}

func (b *builder) buildFacts() (eval.Facts, error) {
	facts := eval.Facts{Matrices: map[term.Indicator]*engine.Matrix{}, Tables: map[term.Indicator]*join.Table{}}
	listedDomain, err := b.numberListed(facts.Tables)
	if err != nil {
		return facts, err
	}
	b.named = append(b.named, engine.NewDomain(constantsOf(b.clauses)...))
	facts.Domain = b.unitedDomain(listedDomain)
	if !listedDomain.Equal(facts.Domain) {
		for pred, table := range facts.Tables {
			facts.Tables[pred] = table.Reindex(listedDomain, facts.Domain)
		}
	}
	for pred, parts := range b.matrices {
		if facts.Matrices[pred], err = b.unite(parts, facts.Domain); err != nil {
			return facts, err
		}
	}
	facts.Named, err = b.namedVector(facts.Domain)
	return facts, err
}

func constantsOf(clauses []*rule.Clause) (constants []term.Term) {
	for _, clause := range clauses {
		constants = append(constants, clause.Constants...)
	}
	return constants
}

// numberListed turns the listed facts into matrices and tables, over a domain of their own.
func (b *builder) numberListed(tables map[term.Indicator]*join.Table) (*engine.Domain, error) {
	preds := slices.Collect(maps.Keys(b.listed))
	var args []term.Term
	for _, pred := range preds {
		args = append(args, b.listed[pred].args...)
	}
	domain, positions, err := b.engine.Number(b.ctx, args)
	for i := 0; err == nil && i < len(preds); i++ {
		pred, t := preds[i], b.listed[preds[i]]
		cells := positions[:len(t.args)]
		if positions = positions[len(t.args):]; pred.Arity != 1 && pred.Arity != 2 {
			tables[pred] = join.NewTable(pred.Arity, t.count, cells)
			continue
		}
		var m *engine.Matrix
		if m, err = matrixOf(b.ctx, b.engine, domain, pred.Arity, cells); err == nil {
			b.addMatrix(pred.Name, m)
		}
	}
	return domain, err
}

// matrixOf returns the vector or matrix of tuples that are laid end to end.
func matrixOf(ctx context.Context, e engine.Engine, domain *engine.Domain, arity int, cells []uint32) (*engine.Matrix, error) {
	if arity == 1 {
		return e.Vector(ctx, domain, cells...)
	}
	pairs := make([]engine.Pair, len(cells)/2)
	for i := range pairs {
		pairs[i] = engine.Pair{Row: cells[2*i], Col: cells[2*i+1]}
	}
	return e.FromPairs(ctx, domain, domain, pairs)
}

func (b *builder) unitedDomain(all *engine.Domain) *engine.Domain {
	domains := slices.Clone(b.named)
	for _, parts := range b.matrices {
		for _, m := range parts {
			if domains = append(domains, m.Cols()); !m.IsVector() {
				domains = append(domains, m.Rows())
			}
		}
	}
	seen := map[*engine.Domain]bool{}
	for _, domain := range domains {
		if !seen[domain] {
			seen[domain], all = true, domain.Union(all)
		}
	}
	return all
}

// unite returns the union of one or more matrices, or of vectors, over a domain.
func (b *builder) unite(parts []*engine.Matrix, domain *engine.Domain) (all *engine.Matrix, err error) {
	for _, m := range parts {
		rows := domain
		if m.IsVector() {
			rows = engine.Unit()
		}
		if m, err = b.engine.Reindex(b.ctx, m, rows, domain); err == nil && all != nil {
			m, err = b.engine.Add(b.ctx, all, m)
		}
		if err != nil {
			return nil, err
		}
		all = m
	}
	return all, nil
}

func (b *builder) namedVector(domain *engine.Domain) (*engine.Matrix, error) {
	parts := []*engine.Matrix{engine.Zero(engine.Unit(), domain)}
	for _, named := range slices.Compact(b.named) {
		if named.Len() == 0 {
			continue
		}
		full, err := b.engine.Negate(b.ctx, engine.Zero(engine.Unit(), named))
		if err != nil {
			return nil, err
		}
		parts = append(parts, full)
	}
	return b.unite(parts, domain)
}
