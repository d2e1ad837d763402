package normalise

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Helper is a predicate that is not recursive, and has a clause that needs its caller to bind an argument.
// A call of it stands for its bodies, so it also serves values that are no constants of the program.
type Helper struct {
	Pred    term.Indicator
	Clauses []term.Clause
	// Ranges says, for each clause, that it has a meaning without a caller: its free variables range over all constants.
	Ranges []bool
	// Stored says that it may have facts too.
	Stored bool
}

// Program normalises all the rules of one. It returns the language that knows their helpers.
// Stored has the predicates that may have facts, and canHelp says which may be helpers.
func (l Language) Program(texts []term.Clause, stored map[term.Indicator]bool, canHelp func(term.Indicator) bool, poll func()) (Language, []*rule.Clause, error) {
	l.Helpers = nil
	clauses, faults := make([]*rule.Clause, len(texts)), make([]*rule.Error, len(texts))
	read := func(i int) {
		poll()
		clauses[i], faults[i] = l.attempt(texts[i].Term, texts[i].Pos, false)
	}
	var heads []term.Indicator
	byHead := map[term.Indicator][]int{}
	for i := range texts {
		read(i)
		heads, byHead[clauses[i].Head] = append(heads, clauses[i].Head), append(byHead[clauses[i].Head], i)
	}
	if slices.ContainsFunc(clauses, func(c *rule.Clause) bool { return c.Open }) {
		l.Helpers = map[term.Indicator]*Helper{}
		callees := func(pred term.Indicator) (called []term.Indicator) {
			for _, i := range byHead[pred] {
				called = append(called, calledIn(texts[i].Term, byHead)...)
			}
			return called
		}
		for _, component := range stratify.Components(heads, callees) {
			isOpen := false
			for _, pred := range component {
				for _, i := range byHead[pred] {
					if slices.ContainsFunc(calledIn(texts[i].Term, byHead), func(callee term.Indicator) bool { return l.Helpers[callee] != nil }) {
						read(i)
					}
					isOpen = isOpen || clauses[i].Open
				}
			}
			if pred := component[0]; isOpen && len(component) == 1 && canHelp(pred) && !slices.Contains(callees(pred), pred) {
				helper := &Helper{Pred: pred, Stored: stored[pred]}
				for _, i := range byHead[pred] {
					helper.Clauses, helper.Ranges = append(helper.Clauses, texts[i]), append(helper.Ranges, faults[i] == nil)
					if faults[i] != nil {
						clauses[i], faults[i] = l.onlyHelping(texts[i], faults[i])
					}
				}
				l.Helpers[pred] = helper
			}
		}
	}
	if i := slices.IndexFunc(faults, func(fault *rule.Error) bool { return fault != nil }); i >= 0 {
		return l, nil, faults[i]
	}
	return l, clauses, nil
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

// calledIn returns those of some predicates that a clause's body mentions as goals. It needs no clause to be valid.
func calledIn(clause term.Term, preds map[term.Indicator][]int) (called []term.Indicator) {
	_, body := parts(clause)
	for todo := []term.Term{body}; len(todo) > 0; todo = todo[1:] {
		switch pred, args, _ := terms.Split(todo[0]); {
		case preds[pred] != nil:
			called = append(called, pred)
		case pred == aggregateAll:
			todo = append(todo, args[1])
		case pred == forall || connectiveOf(pred) != none:
			todo = append(todo, args...)
		}
	}
	return called
}

// onlyHelping returns a helper's clause that has no meaning without a caller. Its one rule raises the error that says so.
func (l Language) onlyHelping(text term.Clause, alone *rule.Error) (*rule.Clause, *rule.Error) {
	clause, err := l.attempt(text.Term, text.Pos, true)
	if err != nil {
		return clause, err
	}
	raise := &rule.Function{Call: func([]term.Term, func(term.Term) bool) error { return alone }}
	r := rule.Rule{Head: rule.Open(rule.Named(clause.Head)), Vars: clause.Head.Arity, Pos: text.Pos}
	for _, arg := range r.Head.Args {
		r.Body.Computes = append(r.Body.Computes, rule.Compute{Name: "unbound", Function: raise, Output: []rule.Arg{arg}, Pos: text.Pos})
	}
	clause.Rules, clause.Open = []rule.Rule{r}, true
	return clause, nil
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
	defer func(source, body term.Term) { r.source, r.body = source, body }(r.source, r.body)
	for k, text := range helper.Clauses {
		// The head counts as part of the body, since the caller binds it.
		r.source = renamed(text.Term)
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
