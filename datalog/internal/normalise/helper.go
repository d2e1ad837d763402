package normalise

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Helper is a predicate with a clause that needs its caller to bind an argument.
// A call of it stands for its bodies, so it also serves values that are no constants of the program.
type Helper struct {
	Pred    term.Indicator
	Clauses []term.Clause
	// Ranges says, for each clause, that it has a meaning without a caller: its free variables range over all constants.
	Ranges []bool
	// Stored says that it may have facts too.
	Stored bool
}

// Without returns the language for a program that gains clauses for some heads. They and their callers are then no helpers.
func (l Language) Without(heads []term.Indicator, callers map[term.Indicator][]term.Indicator) Language {
	if !slices.ContainsFunc(heads, func(pred term.Indicator) bool { return l.Helpers[pred] != nil }) {
		return l
	}
	l.Helpers = maps.Clone(l.Helpers)
	for todo := slices.Clone(heads); len(todo) > 0; todo = todo[1:] {
		if l.Helpers[todo[0]] != nil {
			delete(l.Helpers, todo[0])
			todo = append(todo, callers[todo[0]]...)
		}
	}
	return l
}

// inline returns the alternatives of a helper's clauses, for one call.
func (r *reader) inline(goal term.Term, helper *Helper) (all []conjunction, err *rule.Error) {
	_, args, _ := terms.Split(goal)
	called, err := r.literal(goal, helper.Pred, args)
	if err != nil {
		return nil, err
	}
	if called.atom.Pred = called.atom.Pred.Facts(); helper.Stored {
		all = append(all, conjunction{called})
	}
	defer func(source, body term.Term, pos term.Position) { r.source, r.body, r.clause.Pos = source, body, pos }(r.source, r.body, r.clause.Pos)
	for k, text := range helper.Clauses {
		// The head counts as part of the body, since the caller binds it.
		r.source, r.clause.Pos = renamed(text.Term), text.Pos
		r.body = r.source
		head, body := parts(r.source)
		_, body = cutOrders(body)
		_, params, _ := terms.Split(head)
		passing, err := r.withStructures(func() ([]conjunction, *rule.Error) { return r.passing(called, params) })
		if err != nil {
			return nil, err
		}
		alternatives, err := r.alternatives(body)
		if err != nil {
			return nil, err
		}
		r.inlined++
		marker := literal{kind: helperCall, helper: rule.HelperCall{Atom: called.atom.Of(rule.Named(helper.Pred)), Number: r.inlined, Pos: text.Pos}, source: goal}
		if helper.Ranges[k] && !r.Grounded[helper.Pred] {
			marker.required = called.atom.Vars()
		}
		alternatives = product(passing, alternatives)
		for _, literals := range alternatives {
			for i := range literals {
				literals[i].owner = cmp.Or(literals[i].owner, r.inlined)
			}
		}
		if all, err = withinLimits(append(all, product([]conjunction{{marker}}, alternatives)...)); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// passing equates the parameters of a helper's clause with the arguments of a call.
func (r *reader) passing(called literal, params []term.Term) ([]conjunction, *rule.Error) {
	atom, err := r.atom(term.Indicator{}, params)
	var literals conjunction
	for i, param := range atom.Args {
		lit, _ := twoSided(term.Indicator{Name: "=", Arity: 2}, r.clause.Pos)
		lit.test.Left.Arg, lit.test.Right.Arg, lit.source = param, called.atom.Args[i], called.source
		literals = append(literals, lit)
	}
	return []conjunction{literals}, err
}

// helperCalls returns those that have been inlined among some literals.
func (s *scope) helperCalls(literals conjunction) (calls []rule.HelperCall) {
	atoms := 0
	for i := range literals {
		switch lit := &literals[i]; lit.kind {
		case call:
			atoms++
		case helperCall:
			inlined := lit.helper
			inlined.Atom, inlined.After = s.resolveAtom(inlined.Atom), atoms
			inlined.Owner = lit.owner
			calls = append(calls, inlined)
		}
	}
	return calls
}

// renamed returns a clause with new variables of the same names.
func renamed(clause term.Term) term.Term {
	fresh := map[*term.Var]*term.Var{}
	return terms.MapLeaves(clause, func(leaf term.Term) term.Term {
		v, isVar := leaf.(*term.Var)
		if !isVar {
			return leaf
		}
		if fresh[v] == nil {
			fresh[v] = &term.Var{Name: v.Name}
		}
		return fresh[v]
	})
}

// IsPattern reports whether a fact holds variables in the way that a helper's does, such as first([X|_], X):
// some variable occurs twice, and none that has a name occurs once, as a name with a capital letter by mistake would.
func IsPattern(fact term.Term) bool {
	vars := terms.Variables(fact)
	isOnce := func(v *term.Var) bool { return occurrences(v, fact) == 1 }
	return len(vars) <= MaxVariables && slices.ContainsFunc(vars, func(v *term.Var) bool { return !isOnce(v) }) &&
		!slices.ContainsFunc(vars, func(v *term.Var) bool { return isOnce(v) && v.Name != "" && v.Name[0] != '_' })
}
