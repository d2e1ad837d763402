// Package normalise turns Prolog clauses into rules: it multiplies out
// disjunctions, solves equalities, scopes negations, and refuses what is not Datalog.
package normalise

import (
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
	MaxNesting      = 12
)

// A Language says how clauses are read. In the zero Language every built-in is one, and the order of a body does not matter.
type Language struct {
	// Defines, if set, reports the predicates of the program. They win over built-ins such as succ/2.
	Defines func(term.Indicator) bool
	// Functions are relations that a front end computes.
	Functions map[term.Indicator]*rule.Function
	// Helpers are the predicates whose calls stand for their bodies.
	Helpers map[term.Indicator]*Helper
	// Grounded has the predicates in whose clauses no variable may range over all constants.
	Grounded map[term.Indicator]bool
	// InOrder refuses a clause that would mean something else if its body were run from left to right.
	InOrder bool
}

// IsRule reports whether a clause has a body.
func IsRule(t term.Term) bool { return terms.ArgsOf(t, ":-", 2) != nil }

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

// IsCall reports whether a goal calls one predicate, which is not built in, with variables and constants. A helper must be given no constant.
func (l Language) IsCall(goal term.Term) bool {
	pred, args, err := definable(goal)
	return err == nil && (&reader{Language: l}).builtin(pred) == nil && !slices.ContainsFunc(args, terms.IsPattern) &&
		(l.Helpers[pred] == nil || !slices.ContainsFunc(args, term.IsGround))
}

// Call returns a goal for which [Language.IsCall] holds as an atom, and its variables in order of appearance.
func Call(goal term.Term) (rule.Atom, []*term.Var, error) {
	var r reader
	pred, args, _ := terms.Split(goal)
	atom, err := r.atom(pred, args)
	if err != nil {
		return atom, nil, err
	}
	return atom, r.vars, nil
}

// Visible returns the variables of a goal that it can bind: those outside its negations, conditions and aggregates.
func (l Language) Visible(goal term.Term) []*term.Var {
	var parts []term.Term
	for todo := []term.Term{goal}; len(todo) > 0; {
		next := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		switch pred, args, _ := terms.Split(next); {
		case connectiveOf(pred) == and || connectiveOf(pred) == or:
			todo = append(todo, args[1], args[0])
		case connectiveOf(pred) == conditional:
			todo = append(todo, args[1])
		case pred == aggregateAll && !l.defines(pred):
			parts = append(parts, args[2])
		case connectiveOf(pred) == none && (pred != forall || l.defines(pred)):
			parts = append(parts, next)
		}
	}
	var distinct []*term.Var
	for _, v := range terms.Variables(parts...) {
		if !slices.Contains(distinct, v) && len(distinct) <= MaxVariables {
			distinct = append(distinct, v)
		}
	}
	return distinct
}

// IsDefinable reports whether a program may have a predicate of its own by some name.
func IsDefinable(pred term.Indicator) bool {
	_, refused := refusal(pred)
	_, isComparison := twoSided(pred, term.Position{})
	return !refused && !isComparison && connectiveOf(pred) == none && pred != is && pred != term.Indicator{Name: "-->", Arity: 2}
}

// definable splits a term that may stand as the head of a clause.
func definable(head term.Term) (term.Indicator, []term.Term, *rule.Error) {
	pred, args, ok := terms.Split(head)
	if !ok {
		return pred, nil, rule.Errorf(rule.Unsupported, head, "%s cannot be the head of a clause", rule.Show(head))
	}
	if !IsDefinable(pred) {
		return pred, nil, rule.Errorf(rule.Unsupported, head, "%s is built in, and cannot be defined", pred)
	}
	return pred, args, nil
}

// Clause normalises a rule or a fact.
func (l Language) Clause(t term.Term, pos term.Position) (*rule.Clause, error) {
	clause, err := l.attempt(t, pos, false)
	if err != nil {
		return nil, err
	}
	return clause, nil
}

// attempt returns as much as it has read of a clause, even with an error.
func (l Language) attempt(t term.Term, pos term.Position, headIsBound bool) (*rule.Clause, *rule.Error) {
	r := &reader{Language: l, source: t, clause: rule.Clause{Pos: pos, Source: t}, headIsBound: headIsBound}
	err := r.read(t)
	if err == nil {
		return &r.clause, nil
	}
	// Helpers with many clauses multiply out. Called as predicates, they may still do.
	if err.Kind == rule.TooLarge && l.Helpers != nil {
		needsCaller := func(c rule.Call) bool {
			return r.Helpers[c.Pred] != nil && slices.Contains(r.Helpers[c.Pred].Ranges, false)
		}
		l.Helpers = nil
		clause, again := l.attempt(t, pos, headIsBound)
		if !slices.ContainsFunc(clause.Calls, needsCaller) {
			return clause, again
		}
		err.Reason += ", once each call of a helper is replaced by its clauses"
	}
	err.Pos, err.Pred = pos, r.clause.Head
	return &r.clause, err
}

// parts returns the head and the body of a clause.
func parts(clause term.Term) (head, body term.Term) {
	if sides := terms.ArgsOf(clause, ":-", 2); sides != nil {
		return sides[0], sides[1]
	}
	return clause, term.Atom("true")
}

func (r *reader) read(t term.Term) *rule.Error {
	headTerm, bodyTerm := parts(t)
	pred, args, err := definable(headTerm)
	if err != nil {
		return err
	}
	r.clause.Head = pred
	head, err := r.atom(pred, args)
	if err != nil {
		return err
	}
	r.orders, bodyTerm = cutOrders(bodyTerm)
	// A fact says nothing of the program's constants.
	r.body, r.grounded = bodyTerm, r.Grounded[r.clause.Head] || !IsRule(t)
	ofHead := r.structures
	if r.structures = nil; r.headIsBound {
		r.body, ofHead = t, append(ofHead, literal{kind: call, atom: head})
	}
	alternatives, err := r.alternatives(bodyTerm)
	for i := 0; len(ofHead) > 0 && i < len(alternatives); i++ {
		alternatives[i] = slices.Concat(alternatives[i], ofHead)
	}
	for i := 0; err == nil && i < len(alternatives); i++ {
		if r.InOrder {
			err = r.checkOrder(head, alternatives[i])
		}
		if err == nil {
			err = r.addRule(head, alternatives[i])
		}
	}
	return err
}

func (r *reader) addRule(head rule.Atom, literals conjunction) *rule.Error {
	s := &scope{reader: r}
	literals, ok := s.solve(literals)
	if !ok {
		return nil
	}
	head = s.resolveAtom(head)
	body, err := s.body(literals, head.Vars())
	if err == nil {
		markCounting(body)
		r.clause.Rules = append(r.clause.Rules, rule.Rule{Head: head, Body: body, Vars: len(r.vars), Pos: r.clause.Pos, Orders: r.orders, Helpers: s.helperCalls(literals)})
	}
	return err
}

// Head returns the predicate that a clause is for, if it is one that can be.
func Head(clause term.Term) (term.Indicator, bool) {
	head, _ := parts(clause)
	pred, _, err := definable(head)
	return pred, err == nil
}
