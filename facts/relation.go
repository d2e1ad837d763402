package facts

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/term"
)

// A Spec names a relation and the types of its arguments.
type Spec struct {
	Name term.Atom
	// Types holds the unary predicate that gives the constants of each argument:
	// two for a matrix and one for a vector. Nil means two that are "".
	//
	// Where a type is "" or has no facts, its constants are those that the
	// relation uses. Two types of the same name have the same constants.
	Types []term.Atom
	// Elsewhere, if set, is asked for the constants of a type that has no facts in the source. It may return none.
	Elsewhere func(typeName term.Atom) ([]term.Term, error)
}

func (s *Spec) predicate() term.Indicator { return term.Indicator{Name: s.Name, Arity: len(s.Types)} }

func (s *Spec) wants(p term.Indicator) bool {
	return p.Name == s.Name && (p.Arity < 0 || p.Arity == len(s.Types)) ||
		(p.Arity < 0 || p.Arity == 1) && p.Name != "" && slices.Contains(s.Types, p.Name)
}

// Relation returns one relation of a source, as a matrix or a vector.
//
// Facts whose constants lack their type are left out, and a relation with no
// facts is empty; both give a warning. A variable in a fact ranges over its
// type. If a rule defines the relation or a type, the error is a [*RulesError].
func (l Loader) Relation(ctx context.Context, source Source, spec Spec) (m *engine.Matrix, err error) {
	if spec.Types == nil {
		spec.Types = []term.Atom{"", ""}
	}
	if n := len(spec.Types); n != 1 && n != 2 {
		return nil, &OptionError{"types", fmt.Sprintf("a relation has one or two, not %d", n)}
	}
	err = l.run(ctx, &spec, func(l *load) error {
		m, err = l.relation(source)
		return err
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}

// A compilation turns the gathered facts of a relation and its types into a matrix.
type compilation struct {
	*load
	source Source
	facts  *gather.Facts
	// isTyped says, for each argument, whether its type has constants of its own.
	isTyped []bool
}

func (l *load) relation(source Source) (*engine.Matrix, error) {
	c := &compilation{load: l, source: source}
	if err := c.collect(); err != nil {
		return nil, err
	}
	m, all, err := c.groundFacts()
	if err == nil && len(c.openFacts) > 0 {
		m, err = c.addOpenFacts(m)
	}
	if err == nil && all != nil {
		c.warnOfLeftOut(m, all)
	}
	if p := l.spec.predicate(); !c.facts.Has(p) && len(c.openFacts) == 0 {
		l.warn(term.Position{File: source.path}, "there are no facts of %s, so it is empty%s", p, l.offered)
	}
	if err == nil {
		err = l.checkSpellings(m.Rows(), m.Cols())
	}
	return m, err
}

// collect reads the source, completes the types and merges the shards.
func (c *compilation) collect() (err error) {
	if err := c.readSources(c.source); err != nil {
		return err
	}
	for _, p := range append(c.typePredicates(), c.spec.predicate()) {
		if c.imported != nil && p.Name != "" && !c.has(p) {
			c.imported.Predicate, c.imported.doubt = p, fmt.Sprintf("there are no facts of %s", p)
			return c.imported
		}
	}
	for _, p := range c.typePredicates() {
		if err := c.completeType(p); err != nil {
			return err
		}
		c.isTyped = append(c.isTyped, p.Name != "" && c.has(p))
	}
	if err := c.admitOpenFacts(); err != nil {
		return err
	}
	c.facts, err = gather.Merge(c.ctx, c.Engine, c.shards)
	return err
}

func (c *compilation) typePredicates() (types []term.Indicator) {
	for _, name := range c.spec.Types {
		types = append(types, term.Indicator{Name: name, Arity: 1})
	}
	return types
}

func (c *compilation) completeType(p term.Indicator) error {
	if p.Name == "" || c.spec.Elsewhere == nil || c.has(p) || p == c.spec.predicate() {
		return nil
	}
	constants, err := c.spec.Elsewhere(p.Name)
	for _, constant := range constants {
		if !term.IsGround(constant) {
			return &VariableError{Fact: term.New(p.Name, constant)}
		}
		c.shards[0].Relation(p).Add([]uint32{c.shards[0].AddTerm(constant)})
	}
	return err
}

// groundFacts returns the matrix of the facts that fit their types, and, if some do not, that of them all.
func (c *compilation) groundFacts() (m, all *engine.Matrix, err error) {
	sets, used := c.constantSets()
	axes, err := c.axes(sets)
	if err != nil {
		return nil, nil, err
	}
	wide, fits := axes, true
	for i := range sets {
		fits = !sets[i].AddAll(used[i]) && fits
	}
	if !fits {
		if wide, err = c.axes(sets); err != nil {
			return nil, nil, err
		}
	}
	all, err = c.build(c.facts, c.spec.predicate(), wide[0], wide[len(wide)-1])
	if err != nil || fits {
		return all, nil, err
	}
	rows := axes[0].Domain
	if len(axes) == 1 {
		rows = engine.Unit()
	}
	m, err = c.Engine.Reindex(c.ctx, all, rows, axes[len(axes)-1].Domain)
	return m, all, err
}

// constantSets returns, for each argument, the constants of its type and those that the facts use.
func (c *compilation) constantSets() (sets, used []gather.Set) {
	for range c.spec.Types {
		sets, used = append(sets, c.facts.NewSet()), append(used, c.facts.NewSet())
	}
	c.facts.Mark(c.spec.predicate(), used[0], used[len(used)-1])
	for i, p := range c.typePredicates() {
		if c.isTyped[i] {
			c.facts.Mark(p, sets[i], nil)
		} else {
			c.facts.Mark(groundParts(i), sets[i], nil)
			sets[i].AddAll(used[i])
		}
	}
	if c.isSquare() {
		sets[0].AddAll(sets[1])
		sets[1] = sets[0]
	}
	return sets, used
}

func (c *compilation) isSquare() bool {
	return len(c.spec.Types) == 2 && c.spec.Types[0] == c.spec.Types[1]
}

func (c *compilation) axes(sets []gather.Set) (axes []gather.Axis, err error) {
	axes = make([]gather.Axis, len(sets))
	for i := 0; i < len(sets) && err == nil; i++ {
		if i == 1 && c.isSquare() {
			axes[1] = axes[0]
		} else {
			axes[i], err = c.facts.Axis(c.ctx, sets[i])
		}
	}
	return axes, err
}

// build returns a predicate of arity 2 as a matrix, or one of arity 1 as a vector over cols.
func (l *load) build(facts *gather.Facts, p term.Indicator, rows, cols gather.Axis) (*engine.Matrix, error) {
	// Even an empty matrix has a table of pages, and a source may have millions of predicates.
	const overhead = 512
	if err := l.Engine.Reserve(overhead + int64(rows.Domain.Len()/8)); err != nil {
		return nil, err
	}
	if p.Arity == 2 {
		return facts.Matrix(l.ctx, p, rows, cols)
	}
	members, err := facts.Members(p, cols)
	if err != nil {
		return nil, err
	}
	return l.Engine.Vector(l.ctx, cols.Domain, members...)
}

// warnOfLeftOut tells of the facts in all that have a constant which m lacks.
func (c *compilation) warnOfLeftOut(m, all *engine.Matrix) {
	var first term.Term
	var count int64
	rows, cols := all.Rows().PositionsIn(m.Rows()), all.Cols().PositionsIn(m.Cols())
	for i, j := range all.Pairs() {
		if rows[i] != math.MaxUint32 && cols[j] != math.MaxUint32 {
			continue
		}
		if count++; first == nil && all.IsVector() {
			first = term.New(c.spec.Name, all.Cols().At(j))
		} else if first == nil {
			first = term.New(c.spec.Name, all.Rows().At(i), all.Cols().At(j))
		}
	}
	if count > 0 {
		c.warnOfMisfits(term.Position{File: c.source.path}, count, first)
	}
}

func (c *compilation) warnOfMisfits(pos term.Position, count int64, first term.Term) {
	c.warn(pos, "%d fact(s) of %s left out, as a constant lacks its type; the first is %s", count, c.spec.predicate(), brief(first))
}

func contains(d *engine.Domain, constant term.Term) bool {
	_, ok := d.Index(constant)
	return ok
}
