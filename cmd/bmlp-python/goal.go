package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// goalParams are a goal as text, and the variables whose values come with the call.
type goalParams struct {
	Goal  string
	Names []string
}

// takeGoal parses the goal, and puts the values in place of their variables.
func (c *call) takeGoal(p goalParams) (term.Term, error) {
	clause, err := term.NewReader("goal", []byte(p.Goal)).ReadSole()
	if err != nil {
		return nil, err
	}
	values, err := c.takeConstants()
	if err != nil {
		return nil, err
	}
	bindings := map[*term.Var]term.Term{}
	for i, name := range p.Names {
		at := slices.IndexFunc(clause.Vars, func(v *term.Var) bool { return v.Name == name })
		if at < 0 {
			return nil, badValue("the goal %s has no variable %s", p.Goal, name)
		}
		bindings[clause.Vars[at]] = values[i]
	}
	return substitute(clause.Term, bindings), nil
}

func substitute(t term.Term, bindings map[*term.Var]term.Term) term.Term {
	return terms.MapLeaves(t, func(leaf term.Term) term.Term {
		if v, isVar := leaf.(*term.Var); isVar && bindings[v] != nil {
			return bindings[v]
		}
		return leaf
	})
}

// takeQuery is takeGoal for a goal whose answers leave out _ and _Rest.
func (c *call) takeQuery(p goalParams) (term.Term, error) {
	goal, err := c.takeGoal(p)
	if err != nil {
		return nil, err
	}
	hidden := map[*term.Var]term.Term{}
	for _, v := range terms.Variables(goal) {
		if v.Name == "" || strings.HasPrefix(v.Name, "_") {
			hidden[v] = &term.Var{Name: cmp.Or(v.Name, "_")}
		}
	}
	if len(hidden) == 0 {
		return goal, nil
	}
	// Package datalog leaves such variables out of a conjunction, but not of a lone call.
	return term.New(",", substitute(goal, hidden), term.Atom("true")), nil
}
