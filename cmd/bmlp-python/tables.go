package main

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/term"
)

func tableInput(name term.Atom, r *relation) datalog.Input {
	var all []term.Term
	for args := range r.facts() {
		all = append(all, term.New(name, slices.Clone(args)...))
	}
	return datalog.Terms(all...)
}

// ofAnswers returns the values of all the goal's variables.
func (c *call) ofAnswers(answers *datalog.Answers) (*relation, error) {
	arity := len(answers.Vars())
	if arity == 0 {
		return truth(answers.Count() > 0), nil
	}
	if m := answers.Matrix(); m != nil {
		return ofMatrix(m, nil)
	}
	d := c.program().Domain()
	var tuples []uint32
	for values := range answers.Values() {
		for _, value := range values {
			position, _ := d.Index(value)
			tuples = append(tuples, uint32(position))
		}
	}
	return c.ofTuples(arity, d, tuples)
}
