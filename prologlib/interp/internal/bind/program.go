package bind

import (
	"context"
	"fmt"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/builtin"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// ProgramFacts reads a program into a module that lasts only for the call.
func (h *host) ProgramFacts(_ context.Context, path, text string, predicates []term.Indicator) (facts []term.Term, err error) {
	module, syntax := h.s.TemporaryModule(), h.sys.Syntax
	h.temporary = term.Atom(module.Name.String())
	defer func() {
		h.sys.Syntax = syntax
		delete(h.s.Modules, module.Name)
	}()
	err = h.s.Guard(func() {
		h.sys.Syntax = term.Syntax{Operators: syntax.Operators}
		source := builtin.Source{Name: path, Text: []byte(text), Module: module, Decoded: true, Rewrite: h.confine}
		for _, fault := range h.sys.Load(h.s, source) {
			builtin.RaiseFault(h.s, fault)
		}
		for _, wanted := range predicates {
			if p := module.Pred(machine.Intern(string(wanted.Name)), wanted.Arity); p.Defined {
				facts = appendAnswers(facts, h.s, p)
			}
		}
	})
	return facts, err
}

// confine keeps a clause to the temporary module, and a directive to declarations.
func (h *host) confine(clause term.Clause) term.Term {
	t := unqualified(clause.Term)
	if goal, ok := terms.Directive(t); ok {
		return term.New(":-", h.declarations(clause.Pos, goal))
	}
	return t
}

func (h *host) declarations(pos term.Position, goal term.Term) term.Term {
	if obeyed, err := h.sys.Syntax.Declare(goal); obeyed && err == nil {
		return term.Atom("true")
	}
	c, ok := goal.(*term.Compound)
	if !ok {
		c = &term.Compound{}
	}
	switch fmt.Sprintf("%s/%d", c.Functor, len(c.Args)) {
	case ",/2":
		return term.New(",", h.declarations(pos, c.Args[0]), h.declarations(pos, c.Args[1]))
	case "dynamic/1", "discontiguous/1", "multifile/1":
		return term.New(c.Functor, unqualified(c.Args[0]))
	case "table/1", "bmlp_table/1":
		return term.New(":", term.Atom("bmlp"), term.New("bmlp_table", term.New(":", h.temporary, unqualified(c.Args[0]))))
	case "op/3", "use_module/1", "use_module/2", "include/1", "encoding/1":
		return goal
	}
	h.Warn(prologlib.SkippedDirective(pos, goal))
	return term.Atom("true")
}

// unqualified removes every Module: from a clause's head or from a declaration's predicates.
func unqualified(t term.Term) term.Term {
	c, ok := t.(*term.Compound)
	if !ok || len(c.Args) != 2 {
		return t
	}
	switch c.Functor {
	case ":":
		return unqualified(c.Args[1])
	case ":-", "-->", "/", "//":
		return term.New(c.Functor, unqualified(c.Args[0]), c.Args[1])
	case ",":
		return term.New(c.Functor, unqualified(c.Args[0]), unqualified(c.Args[1]))
	case term.ListFunctor:
		items, _ := term.Items(c)
		for i, item := range items {
			items[i] = unqualified(item)
		}
		return term.List(items...)
	}
	return t
}
