package main

import (
	"slices"
	"strings"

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
	switch t := t.(type) {
	case *term.Var:
		if value, bound := bindings[t]; bound {
			return value
		}
	case *term.Compound:
		args := make([]term.Term, len(t.Args))
		for i, arg := range t.Args {
			args[i] = substitute(arg, bindings)
		}
		return term.New(t.Functor, args...)
	}
	return t
}

// isHidden reports whether a variable is left out of the answers, as _ and _Rest are.
func isHidden(v *term.Var) bool { return v.Name == "" || strings.HasPrefix(v.Name, "_") }
