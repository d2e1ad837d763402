package prologlib

import (
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// A role is one of the three sets that the operands of lm_saturate range over. Axes are aligned by role rather than
// by type, since a type that is unbound says nothing of which set it is.
type role struct {
	typeName term.Atom
	domain   *engine.Domain
	typedBy  *matrix
	axis     int // of typedBy
}

func (r *role) add(m *matrix, axis int) error {
	switch name := m.types[axis]; {
	case r.domain == nil:
		*r = role{name, m.domain(axis), m, axis}
	case r.typeName == anyType:
		r.typeName, r.typedBy, r.axis = name, m, axis
	case name != anyType && name != r.typeName:
		return misfit(r.typedBy, m, axisPair{rowsOfA + r.axis, rowsOfB + axis})
	}
	if !r.domain.Equal(m.domain(axis)) {
		r.domain = r.domain.Union(m.domain(axis))
	}
	return nil
}

func saturate(c *call) (Answers, error) {
	operands, err := c.saturationOperands()
	if err != nil {
		return nil, err
	}
	out, err := c.output(1)
	if err == nil {
		err = c.block()
	}
	if err != nil {
		return nil, err
	}
	var trials, items, steps role
	roles := [4][2]*role{{&trials, &items}, {&steps, &items}, {&steps, &items}, {&trials, &steps}}
	for i, m := range operands {
		if m.data.Cols() == engine.Unit() || m.data.IsVector() && roles[i][0] == &steps {
			return nil, iso.ComputationError("%s must be a relation of two arguments", m.describe())
		}
		if m.data.IsVector() { // it serves every trial
			roles[i][0] = &role{}
		}
		for axis, r := range roles[i] {
			if err := r.add(m, axis); err != nil {
				return nil, err
			}
		}
	}
	var data [4]*engine.Matrix
	starts := operands[0]
	result := &matrix{key: key{starts.name, shortID(starts.id) + 1}, types: [2]term.Atom{trials.typeName, items.typeName}}
	for i, m := range operands {
		if data[i], err = c.reindex(m, roles[i][0].domain, roles[i][1].domain); err != nil {
			return nil, err
		}
		result.closed = result.closed || m.closed
		result.ownsDomains = result.ownsDomains || data[i] != m.data
	}
	if result.data, _, err = c.engine.Saturate(c.ctx, data[0], data[1], data[2], data[3]); err != nil {
		return nil, err
	}
	if result.data.IsVector() {
		result.types[0] = items.typeName
	}
	return c.publish(out, result, recent), nil
}

// saturationOperands returns Starts, Needs, Makes and, if the options have it, Off.
func (c *call) saturationOperands() ([]*matrix, error) {
	first := terms.ArgsOf(c.args[0], ",", 2)
	if first == nil || terms.ArgsOf(first[1], ",", 2) == nil {
		return nil, iso.TypeError("matrix_triple", c.args[0], "expected three matrices, as (Starts,Needs,Makes)")
	}
	given := append([]term.Term{first[0]}, terms.ArgsOf(first[1], ",", 2)...)
	if len(c.args) > 2 {
		err := param.EachOption(c.args[2], func(name term.Atom, value term.Term) error {
			if name == "off" {
				given = append(given[:3], value)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	operands := make([]*matrix, len(given))
	for i, t := range given {
		var err error
		if operands[i], err = c.matrix(t); err != nil {
			return nil, err
		}
	}
	return operands, nil
}
