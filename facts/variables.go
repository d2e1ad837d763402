package facts

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// groundParts is where the ground arguments of open facts are gathered, so that an inferred type has them.
// No predicate has a negative arity.
func groundParts(argument int) term.Indicator { return term.Indicator{Arity: -2 - argument} }

// admitOpenFacts checks that every variable in a fact has a type to range over.
func (c *compilation) admitOpenFacts() error {
	for _, fact := range c.openFacts {
		name, args := partsOf(fact.Term)
		for i, arg := range args {
			isOfRelation := term.Indicator{Name: name, Arity: len(args)} == c.spec.predicate()
			switch isGround := term.IsGround(arg); {
			case !isOfRelation, !isGround && (!c.isTyped[i] || len(args) == 1 && name == c.spec.Types[0]):
				return &VariableError{fact.Pos, fact.Term}
			case isGround:
				c.shards[0].Relation(groundParts(i)).Add([]uint32{c.shards[0].AddTerm(arg)})
			}
		}
	}
	return nil
}

// addOpenFacts adds to m every instance of the facts that hold variables.
func (c *compilation) addOpenFacts(m *engine.Matrix) (*engine.Matrix, error) {
	var misfits []term.Clause
	for _, fact := range c.openFacts {
		_, args := partsOf(fact.Term)
		instances, err := c.instances(args, m.Rows(), m.Cols())
		if err == nil {
			m, err = c.Engine.Add(c.ctx, m, instances)
		}
		if err != nil {
			return nil, err
		}
		if instances.Count() == 0 {
			misfits = append(misfits, fact)
		}
	}
	if len(misfits) > 0 {
		c.warnOfMisfits(misfits[0].Pos, int64(len(misfits)), misfits[0].Term)
	}
	return m, nil
}

func (c *compilation) instances(args []term.Term, rows, cols *engine.Domain) (*engine.Matrix, error) {
	if len(args) == 2 && sharesVariable(args[0], args[1]) {
		return c.joinedInstances(args, rows, cols)
	}
	v, err := c.Engine.Vector(c.ctx, cols, matching(args[len(args)-1], cols, nil)...)
	if err != nil || len(args) == 1 {
		return v, err
	}
	u, err := c.Engine.Vector(c.ctx, rows, matching(args[0], rows, nil)...)
	if err != nil {
		return nil, err
	}
	return c.Engine.Outer(c.ctx, u, v)
}

// joinedInstances goes row by row, for a fact such as same(X,X).
func (c *compilation) joinedInstances(args []term.Term, rows, cols *engine.Domain) (*engine.Matrix, error) {
	var pairs []engine.Pair
	for row := range rows.Len() {
		known := terms.Bindings{}
		if !known.Match(args[0], rows.At(row)) {
			continue
		}
		columns := matching(args[1], cols, known)
		var err error
		if len(pairs)+len(columns) > cap(pairs) {
			err = c.Engine.Reserve(16 * int64(len(pairs)+len(columns)))
		}
		if err = cmp.Or(err, c.ctx.Err()); err != nil {
			return nil, err
		}
		for _, col := range columns {
			pairs = append(pairs, engine.Pair{Row: uint32(row), Col: col})
		}
	}
	return c.Engine.FromPairs(c.ctx, rows, cols, pairs)
}

// matching returns the places of the constants that are instances of a pattern.
func matching(pattern term.Term, d *engine.Domain, known terms.Bindings) (places []uint32) {
	if v, ok := pattern.(*term.Var); ok && known[v] != nil {
		pattern = known[v]
	}
	if term.IsGround(pattern) {
		if place, ok := d.Index(pattern); ok {
			places = append(places, uint32(place))
		}
		return places
	}
	trial := terms.Bindings{}
	for place := range d.Len() {
		clear(trial)
		if maps.Copy(trial, known); trial.Match(pattern, d.At(place)) {
			places = append(places, uint32(place))
		}
	}
	return places
}

func sharesVariable(a, b term.Term) bool {
	inA := map[*term.Var]bool{}
	for _, v := range terms.Variables(a) {
		inA[v] = true
	}
	return slices.ContainsFunc(terms.Variables(b), func(v *term.Var) bool { return inA[v] })
}
