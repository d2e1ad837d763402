package datalog

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/cover"
	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Program is a set of facts and rules, with whatever has been computed from them so far.
type Program struct {
	*rules
	db       *database.Database
	examples cover.Cache
}

// Compile checks a program, and turns its facts into matrices.
func Compile(ctx context.Context, e engine.Engine, inputs ...Input) (p *Program, err error) {
	defer export(&err)
	b := &builder{
		ctx: ctx, engine: e, source: source{functions: map[term.Indicator]*rule.Function{}, modes: map[term.Indicator]rule.Mode{}},
		matrices: map[term.Indicator][]*engine.Matrix{}, tables: map[term.Indicator][]table{}, listed: map[term.Indicator][]term.Term{},
	}
	for _, input := range inputs {
		if input.addTo == nil {
			return nil, errors.New("datalog: an Input is the zero value")
		}
		if err := input.addTo(b); err != nil {
			return nil, err
		}
	}
	stored := map[term.Indicator]bool{}
	for _, pred := range slices.Concat(b.declared, keys(b.matrices), keys(b.tables), keys(b.listed)) {
		stored[pred] = true
	}
	r, err := newRules(b.source, stored)
	if err != nil {
		return nil, err
	}
	return &Program{rules: r, db: database.New(b.contents(r))}, nil
}

func keys[V any](m map[term.Indicator]V) []term.Indicator { return slices.Collect(maps.Keys(m)) }

// Domain returns the constants that the program's matrices are over. Those that
// updates have brought come last.
func (p *Program) Domain() *engine.Domain { return p.db.Dictionary.Domain }

// Defines reports whether a predicate has facts, rules or a declaration.
func (p *Program) Defines(pred term.Indicator) bool { return p.defines(pred) }

// A builder collects the inputs of a program.
type builder struct {
	ctx    context.Context
	engine engine.Engine

	source
	declared []term.Indicator
	matrices map[term.Indicator][]*engine.Matrix
	tables   map[term.Indicator][]table
	listed   map[term.Indicator][]term.Term // the arguments of facts, end to end
	named    []*engine.Domain               // constants that need no fact to be the program's
}

// A table is facts of arity three or more, end to end, as positions in a domain.
type table struct {
	domain *engine.Domain
	tuples []uint32
	// sorted says that they are in order and distinct, and that the builder may change them.
	sorted bool
}

func (b *builder) addClause(source term.Clause) error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	if goal, ok := terms.Directive(source.Term); ok {
		return b.addDirective(goal, source.Pos)
	}
	if normalise.IsRule(source.Term) {
		b.texts = append(b.texts, source)
		return nil
	}
	pred, args, err := normalise.Fact(source.Term, source.Pos)
	if err == nil {
		b.listed[pred] = append(b.listed[pred], args...)
	}
	return err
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

// addTable adds facts of arity one or more.
func (b *builder) addTable(pred term.Indicator, domain *engine.Domain, tuples []uint32) error {
	if pred.Arity > 2 {
		b.tables[pred] = append(b.tables[pred], table{domain: domain, tuples: tuples})
		return nil
	}
	m, err := matrixOf(b.ctx, b.engine, domain, pred.Arity, tuples)
	if err == nil {
		b.addMatrix(pred.Name, m)
	}
	return err
}

// matrixOf returns the vector or matrix of tuples that are laid end to end.
func matrixOf(ctx context.Context, e engine.Engine, domain *engine.Domain, arity int, cells []uint32) (*engine.Matrix, error) {
	if arity == 1 {
		return e.Vector(ctx, domain, cells...)
	}
	if err := e.Reserve(4 * int64(len(cells))); err != nil {
		return nil, err
	}
	pairs := make([]engine.Pair, len(cells)/2)
	for i := range pairs {
		pairs[i] = engine.Pair{Row: cells[2*i], Col: cells[2*i+1]}
	}
	return e.FromPairs(ctx, domain, domain, pairs)
}

// contents puts all the facts over one domain.
func (b *builder) contents(r *rules) database.Contents {
	team := set.NewTeam(b.ctx, b.engine)
	c := database.Contents{Stored: map[term.Indicator]*relation.Relation{}, Rules: r.byHead, Modes: map[rule.Pred]rule.Mode{}}
	for pred, mode := range r.modes {
		c.Modes[rule.Named(pred)] = mode
	}
	b.numberListed(team, c.Stored)
	b.named = append(b.named, engine.NewDomain(constantsOf(r.clauses)...))
	domain := b.unitedDomain()
	for pred, parts := range b.matrices {
		c.Stored[pred] = relation.OfMatrix(b.unite(parts, domain))
	}
	moves := map[*engine.Domain][]uint32{}
	for pred, parts := range b.tables {
		c.Stored[pred] = uniteTables(team, pred.Arity, parts, domain, moves)
	}
	c.Dictionary, c.Named = dictionary.New(domain), relation.OfMatrix(b.namedVector(domain))
	return c
}

// numberListed turns the listed facts into matrices and tables, over a domain of their own.
func (b *builder) numberListed(team *set.Team, stored map[term.Indicator]*relation.Relation) {
	preds := keys(b.listed)
	var args []term.Term
	for _, pred := range preds {
		args = append(args, b.listed[pred]...)
	}
	domain, positions, err := b.engine.Number(b.ctx, args)
	work.Abort(err)
	for _, pred := range preds {
		if cells := len(b.listed[pred]); pred.Arity == 0 {
			stored[pred] = relation.OfTuples(team, 0, 1, nil)
		} else {
			work.Abort(b.addTable(pred, domain, positions[:cells]))
			positions = positions[cells:]
		}
	}
}

func (b *builder) unitedDomain() *engine.Domain {
	domains := slices.Clone(b.named)
	for _, parts := range b.matrices {
		for _, m := range parts {
			if domains = append(domains, m.Cols()); !m.IsVector() {
				domains = append(domains, m.Rows())
			}
		}
	}
	for _, parts := range b.tables {
		for _, t := range parts {
			domains = append(domains, t.domain)
		}
	}
	all, seen := engine.NewDomain(), map[*engine.Domain]bool{}
	for _, domain := range domains {
		if !seen[domain] {
			seen[domain], all = true, domain.Union(all)
		}
	}
	return all
}

// unite returns the union of one or more matrices, or of vectors, over a domain.
func (b *builder) unite(parts []*engine.Matrix, domain *engine.Domain) (all *engine.Matrix) {
	for _, m := range parts {
		rows := domain
		if m.IsVector() {
			rows = engine.Unit()
		}
		if m = work.Must(b.engine.Reindex(b.ctx, m, rows, domain)); all != nil {
			m = work.Must(b.engine.Add(b.ctx, all, m))
		}
		all = m
	}
	return all
}

// uniteTables returns the facts of some tables over a domain. Moves remembers where the constants of each other domain are in it.
func uniteTables(team *set.Team, arity int, parts []table, domain *engine.Domain, moves map[*engine.Domain][]uint32) *relation.Relation {
	w := team.Lead()
	var tuples []uint32
	for _, t := range parts {
		from := len(tuples)
		if t.sorted && len(parts) == 1 {
			tuples = t.tuples
		} else {
			tuples = append(work.Grow(&w.Meter, tuples, len(t.tuples)), t.tuples...)
		}
		if t.domain.Equal(domain) {
			continue
		}
		if moves[t.domain] == nil {
			identity := work.Must(w.Engine.Identity(w.Ctx, t.domain))
			for _, to := range work.Must(w.Engine.Reindex(w.Ctx, identity, t.domain, domain)).Pairs() {
				moves[t.domain] = append(moves[t.domain], uint32(to))
			}
		}
		for i, move := from, moves[t.domain]; i < len(tuples); i++ {
			tuples[i] = move[tuples[i]]
		}
	}
	// Both domains are ordered, so moving keeps the order.
	if parts[0].sorted && len(parts) == 1 {
		return relation.OfSorted(arity, tuples)
	}
	return relation.OfTuples(team, arity, len(tuples)/arity, tuples)
}

func (b *builder) namedVector(domain *engine.Domain) *engine.Matrix {
	parts := []*engine.Matrix{engine.Zero(engine.Unit(), domain)}
	for _, named := range slices.Compact(b.named) {
		if named.Len() > 0 {
			parts = append(parts, work.Must(b.engine.Negate(b.ctx, engine.Zero(engine.Unit(), named))))
		}
	}
	return b.unite(parts, domain)
}
