// Package normalise turns Prolog clauses into rules: it multiplies out
// disjunctions, solves equalities, scopes negations, and refuses what is not Datalog.
package normalise

import (
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Limits on one clause.
const (
	MaxLiterals     = 256
	MaxVariables    = 512
	MaxAlternatives = 1024
	MaxExpansion    = 16384
)

// Clause normalises a clause whose literals may come in any order.
func Clause(t term.Term, pos term.Position) (*rule.Clause, error) { return read(t, pos, false) }

// PrologClause is like [Clause], but also refuses a clause that would mean
// something else if its body were run from left to right.
func PrologClause(t term.Term, pos term.Position) (*rule.Clause, error) { return read(t, pos, true) }

// IsRule reports whether a clause has a body.
func IsRule(t term.Term) bool {
	c, ok := t.(*term.Compound)
	return ok && c.Functor == ":-" && len(c.Args) == 2
}

// Fact returns the predicate and arguments of a ground fact.
func Fact(t term.Term, pos term.Position) (term.Indicator, []term.Term, error) {
	pred, args, err := definable(t)
	if err == nil && !term.IsGround(t) {
		err = rule.Errorf(rule.Unbound, t, "a fact cannot hold a variable: %s", rule.Show(t))
	}
	if err != nil {
		err.Pos, err.Pred = pos, pred
		return pred, nil, err
	}
	return pred, args, nil
}

// Goal returns a goal as an atom, and its variables in order of appearance.
func Goal(t term.Term) (rule.Atom, []*term.Var, error) {
	var r reader
	pred, args, err := definable(t)
	if err != nil {
		return rule.Atom{}, nil, rule.Errorf(rule.Unsupported, t, "a goal must call one predicate of the program: %s", rule.Show(t))
	}
	atom, err := r.atom(pred, args)
	if err != nil {
		return atom, nil, err
	}
	return atom, r.vars, nil
}

// definable splits a term that may stand as the head of a clause.
func definable(head term.Term) (term.Indicator, []term.Term, *rule.Error) {
	pred, args, ok := terms.Split(head)
	if !ok {
		return pred, nil, rule.Errorf(rule.Unsupported, head, "%s cannot be the head of a clause", rule.Show(head))
	}
	_, refused := refusal(pred)
	_, isComparison := twoSided(pred, term.Position{})
	if refused || isComparison || connectiveOf(pred) != none || pred == (term.Indicator{Name: "-->", Arity: 2}) {
		return pred, nil, rule.Errorf(rule.Unsupported, head, "%s is built in, and cannot be defined", pred)
	}
	return pred, args, nil
}

func read(t term.Term, pos term.Position, inOrder bool) (*rule.Clause, error) {
	r := &reader{clause: rule.Clause{Pos: pos}}
	if err := r.read(t, inOrder); err != nil {
		err.Pos, err.Pred = pos, r.clause.Head
		return nil, err
	}
	return &r.clause, nil
}

func (r *reader) read(t term.Term, inOrder bool) *rule.Error {
	headTerm, bodyTerm := t, term.Term(term.Atom("true"))
	if IsRule(t) {
		headTerm, bodyTerm = t.(*term.Compound).Args[0], t.(*term.Compound).Args[1]
	}
	head, err := r.head(headTerm)
	if err != nil {
		return err
	}
	alternatives, err := r.alternatives(bodyTerm)
	for i := 0; err == nil && i < len(alternatives); i++ {
		if inOrder {
			err = r.checkOrder(head, alternatives[i])
		}
		if err == nil {
			err = r.addRule(head, alternatives[i])
		}
	}
	return err
}

func (r *reader) head(t term.Term) (rule.Atom, *rule.Error) {
	pred, args, err := definable(t)
	if err != nil {
		return rule.Atom{}, err
	}
	r.clause.Head = pred
	if pred.Arity != 1 && pred.Arity != 2 {
		return rule.Atom{}, rule.Errorf(rule.Unsupported, t, "rules define predicates of arity one or two, and this has arity %d", pred.Arity)
	}
	return r.atom(pred, args)
}

func (r *reader) addRule(head rule.Atom, literals conjunction) *rule.Error {
	s := &scope{reader: r}
	if !s.solve(literals) {
		return nil
	}
	head = s.resolveAtom(head)
	body, err := s.body(literals, rule.Vars{}.With(head.Args...))
	if err == nil {
		r.clause.Rules = append(r.clause.Rules, rule.Rule{Head: head, Body: body, Vars: len(r.vars), Pos: r.clause.Pos})
	}
	return err
}

// A scope is a body or a negation within one.
type scope struct {
	*reader
	outer      rule.Vars // bound by the scopes around this one
	solved     map[int]rule.Arg
	equalities []rule.Test // between outer variables and constants, which this scope cannot bind
}

func (s *scope) resolve(a rule.Arg) rule.Arg {
	for a.IsVar() {
		next, ok := s.solved[a.Var]
		if !ok {
			break
		}
		a = next
	}
	return a
}

func (s *scope) resolveAtom(atom rule.Atom) rule.Atom {
	if len(s.solved) > 0 {
		atom.Args = slices.Clone(atom.Args)
		for i, arg := range atom.Args {
			atom.Args[i] = s.resolve(arg)
		}
	}
	return atom
}

// solve turns the equalities into a substitution, and reports whether they can hold.
func (s *scope) solve(literals conjunction) bool {
	for i := range literals {
		if lit := &literals[i]; (lit.kind == unification || lit.kind == identity) && !s.equate(lit.test) {
			return false
		}
	}
	return true
}

func (s *scope) equate(test rule.Test) bool {
	a, b := s.resolve(test.Left.Arg), s.resolve(test.Right.Arg)
	if !s.isLocal(a) {
		a, b = b, a
	}
	switch {
	case !a.IsVar() && !b.IsVar():
		return term.Equal(a.Const, b.Const)
	case a.IsVar() && b.IsVar() && a.Var == b.Var:
	case s.isLocal(a):
		if s.solved == nil {
			s.solved = map[int]rule.Arg{}
		}
		s.solved[a.Var] = b
	default:
		s.equalities = append(s.equalities, test.Map(s.resolve))
	}
	return true
}

func (s *scope) isLocal(a rule.Arg) bool { return a.IsVar() && !s.outer.Has(a.Var) }

// body builds the scope's body. Those of needed that it leaves free range over all constants.
func (s *scope) body(literals conjunction, needed rule.Vars) (rule.Body, *rule.Error) {
	body := rule.Body{Tests: s.equalities}
	bound := s.outer
	for i := range literals {
		if literals[i].kind == call {
			atom := s.resolveAtom(literals[i].atom)
			body.Atoms, bound = append(body.Atoms, atom), bound.With(atom.Args...)
		}
	}
	for _, v := range needed {
		if arg := (rule.Arg{Var: v}); !bound.Has(v) {
			body.Atoms, bound = append(body.Atoms, rule.Atom{Pred: rule.Constants, Args: []rule.Arg{arg}}), bound.With(arg)
		}
	}
	for i := range literals {
		if err := s.addCondition(&body, &literals[i], bound); err != nil {
			return body, err
		}
	}
	return body, nil
}

func (s *scope) addCondition(body *rule.Body, lit *literal, bound rule.Vars) *rule.Error {
	switch lit.kind {
	case comparison, constraint:
		test := lit.test.Map(s.resolve)
		for _, v := range test.Vars() {
			if !bound.Has(v) {
				return rule.Errorf(rule.Unbound, lit.source, "nothing binds %s in %s", s.name(v), rule.Show(lit.source))
			}
		}
		body.Tests = append(body.Tests, test)
	case negation:
		return s.addNegation(body, lit.inner, bound)
	}
	return nil
}

func (s *scope) addNegation(body *rule.Body, literals conjunction, bound rule.Vars) *rule.Error {
	inner := &scope{reader: s.reader, outer: bound, solved: maps.Clone(s.solved)}
	if !inner.solve(literals) {
		return nil
	}
	negated, err := inner.body(literals, nil)
	if len(negated.Tests) == 1 && len(negated.Atoms)+len(negated.Nots) == 0 {
		body.Tests = append(body.Tests, negated.Tests[0].Negate())
	} else {
		body.Nots = append(body.Nots, negated)
	}
	return err
}

func (r *reader) name(v int) string {
	if name := r.vars[v].Name; name != "" {
		return name
	}
	return "a variable"
}
