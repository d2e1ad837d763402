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
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/souffle"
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

// Compile checks a program, and numbers its constants.
func Compile(ctx context.Context, e engine.Engine, inputs ...Input) (p *Program, err error) {
	defer export(&err)
	b := &builder{
		ctx: ctx, engine: e,
		source: source{
			spellings: &spellings{},
			functions: map[term.Indicator]*rule.Function{}, modes: map[term.Indicator]rule.Mode{}, prunings: map[term.Indicator]rule.Pruning{},
			grounded: map[term.Indicator]bool{}, inline: map[term.Indicator]bool{}, takesFacts: map[term.Indicator]bool{}, prefixes: prefixes{},
			functors: map[term.Indicator]souffle.Functor{},
		},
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
	for _, input := range b.afterRules {
		if err := input.addTo(b); err != nil {
			return nil, err
		}
	}
	b.expandPrefixes()
	for _, pred := range slices.Concat(keys(b.matrices), keys(b.tables), keys(b.listed)) {
		b.takesFacts[pred] = true
	}
	stored := maps.Clone(b.takesFacts)
	for _, pred := range b.declared {
		stored[pred] = true
	}
	r, err := newRules(ctx, b.source, stored)
	if err != nil {
		return nil, err
	}
	made := &Program{rules: r, db: database.New(b.contents(r))}
	made.checkFunctorTables(set.NewTeam(ctx, e))
	if !r.isLiteral {
		made.checkRules(set.NewTeam(ctx, e))
	}
	return made, nil
}

func keys[V any](m map[term.Indicator]V) []term.Indicator { return slices.Collect(maps.Keys(m)) }

// Domain returns the constants that the program's matrices are over. Those that
// updates have brought come last.
func (p *Program) Domain() *engine.Domain { return p.db.Dictionary.Domain }

// enter begins a call that may compute values. Those that it does not store are freed when it leaves.
func (p *Program) enter() *dictionary.Dictionary { return p.db.Dictionary.Enter() }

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
	// afterRules are the inputs with tables, whose reading depends on the arities that the rules use.
	afterRules []Input
	// unsorted, if it is set, keeps its numbering: the program's other constants come after it.
	unsorted *engine.Domain
}

// A table is facts, end to end, as positions in a domain. They are not the builder's to change.
type table struct {
	domain *engine.Domain
	tuples []uint32
	// sorted says that they are in order and distinct.
	sorted bool
}

func (b *builder) addClause(source term.Clause) error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	if goal, ok := terms.Directive(source.Term); ok {
		return b.addDirective(goal, source.Pos)
	}
	if normalise.IsRule(source.Term) || normalise.IsPattern(source.Term) {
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
func (b *builder) addTable(pred term.Indicator, t table) { b.tables[pred] = append(b.tables[pred], t) }
