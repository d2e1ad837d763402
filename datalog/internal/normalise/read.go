package normalise

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/compare"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

type literalKind int

const (
	call literalKind = iota
	unification
	identity // ==, which binds nothing in Prolog
	comparison
	constraint // dif/2, which waits in Prolog until it can be decided
	negation
)

// A literal is one goal of a body that has no disjunction left.
type literal struct {
	kind   literalKind
	atom   rule.Atom   // of a call
	test   rule.Test   // of the kinds that have two sides
	inner  conjunction // of a negation
	source term.Term
}

// A conjunction keeps its literals in the order they were written.
type conjunction []literal

// A reader turns the terms of one clause into literals.
type reader struct {
	clause    rule.Clause
	vars      []*term.Var
	goals     int
	negations int // how many enclose the goal being read
}

// outside gives the reason why a well-known Prolog built-in is not Datalog.
var outside = map[term.Atom]string{
	"!": "a cut", "->": "if-then-else", "*->": "if-then-else", ":": "a module-qualified goal",
	"is": "arithmetic that makes new values", ":-": "a clause within a clause", term.ListFunctor: "a list as a goal",
}

func refusal(pred term.Indicator) (reason string, refused bool) {
	reason, refused = outside[pred.Name]
	return reason, refused && (pred.Arity == 2) != (pred.Name == "!")
}

// alternatives returns a goal in disjunctive normal form.
func (r *reader) alternatives(goal term.Term) ([]conjunction, *rule.Error) {
	if r.goals++; r.goals > 3*MaxLiterals {
		return nil, tooManyLiterals()
	}
	pred, args, ok := terms.Split(goal)
	if !ok {
		return nil, rule.Errorf(rule.Unsupported, goal, "%s is not a goal that Datalog can call", rule.Show(goal))
	}
	switch connectiveOf(pred) {
	case and:
		return r.combine(args, product)
	case or:
		return r.combine(args, func(a, b []conjunction) []conjunction { return append(a, b...) })
	case not:
		return r.negation(goal, args[0])
	case truth:
		return []conjunction{nil}, nil
	case falsity:
		return nil, nil
	}
	if reason, refused := refusal(pred); refused {
		return nil, rule.Errorf(rule.Unsupported, goal, "%s is outside Datalog: %s", reason, rule.Show(goal))
	}
	lit, err := r.literal(goal, pred, args)
	return []conjunction{{lit}}, err
}

type connective int

const (
	none connective = iota
	and
	or
	not
	truth
	falsity
)

func connectiveOf(pred term.Indicator) connective {
	is := func(arity int, names ...term.Atom) bool {
		return pred.Arity == arity && slices.Contains(names, pred.Name)
	}
	switch {
	case is(2, ","):
		return and
	case is(2, ";", "|"):
		return or
	case is(1, `\+`, "not", "tnot"):
		return not
	case is(0, "true"):
		return truth
	case is(0, "fail", "false"):
		return falsity
	}
	return none
}

func (r *reader) combine(goals []term.Term, merge func(a, b []conjunction) []conjunction) ([]conjunction, *rule.Error) {
	left, err := r.alternatives(goals[0])
	if err != nil {
		return nil, err
	}
	right, err := r.alternatives(goals[1])
	if err != nil {
		return nil, err
	}
	merged := merge(left, right)
	if len(merged) > MaxAlternatives {
		return nil, rule.Errorf(rule.TooLarge, nil, "the disjunctions multiply out to more than %d alternatives", MaxAlternatives)
	}
	total := 0
	for _, alternative := range merged {
		if total += alternative.size(); alternative.size() > MaxLiterals {
			return nil, tooManyLiterals()
		}
	}
	if total > MaxExpansion {
		return nil, rule.Errorf(rule.TooLarge, nil, "the disjunctions multiply out to more than %d literals", MaxExpansion)
	}
	return merged, nil
}

func tooManyLiterals() *rule.Error {
	return rule.Errorf(rule.TooLarge, nil, "the body has more than %d literals", MaxLiterals)
}

// product stops as soon as it has passed the limit.
func product(left, right []conjunction) (both []conjunction) {
	for _, a := range left {
		for _, b := range right {
			if both = append(both, slices.Concat(a, b)); len(both) > MaxAlternatives {
				return both
			}
		}
	}
	return both
}

func (c conjunction) size() (literals int) {
	for i := range c {
		literals += max(1, c[i].inner.size())
	}
	return literals
}

// negation applies De Morgan's law: \+ (A ; B) is \+ A, \+ B.
func (r *reader) negation(source, goal term.Term) ([]conjunction, *rule.Error) {
	r.negations++
	inner, err := r.alternatives(goal)
	r.negations--
	var all conjunction
	for _, alternative := range inner {
		all = append(all, literal{kind: negation, inner: alternative, source: source})
	}
	if err == nil && all.size() > MaxLiterals {
		err = tooManyLiterals()
	}
	return []conjunction{all}, err
}

// twoSided returns the literal for a built-in comparison, with no operands yet.
func twoSided(pred term.Indicator, pos term.Position) (literal, bool) {
	if pred.Arity != 2 {
		return literal{}, false
	}
	kind, op := comparison, pred.Name
	switch op {
	case "=":
		kind, op = unification, "=="
	case "==":
		kind = identity
	case `\=`, "!=":
		op = `\==`
	case "dif":
		kind, op = constraint, `\==`
	}
	test, ok := rule.NewTest(op, pos)
	return literal{kind: kind, test: test}, ok
}

func (r *reader) literal(goal term.Term, pred term.Indicator, args []term.Term) (literal, *rule.Error) {
	lit, ok := twoSided(pred, r.clause.Pos)
	if !ok {
		if use := (rule.Call{Pred: pred, Negated: r.negations > 0}); !slices.Contains(r.clause.Calls, use) {
			r.clause.Calls = append(r.clause.Calls, use)
		}
		atom, err := r.atom(pred, args)
		return literal{kind: call, atom: atom, source: goal}, err
	}
	lit.source = goal
	var err *rule.Error
	if lit.test.Left, err = r.formula(args[0], lit.test.IsArithmetic()); err == nil {
		lit.test.Right, err = r.formula(args[1], lit.test.IsArithmetic())
	}
	return lit, err
}

func (r *reader) atom(pred term.Indicator, args []term.Term) (rule.Atom, *rule.Error) {
	atom := rule.Atom{Pred: pred, Args: make([]rule.Arg, len(args))}
	for i, arg := range args {
		var err *rule.Error
		if atom.Args[i], err = r.argument(arg); err != nil {
			return atom, err
		}
	}
	return atom, nil
}

func (r *reader) argument(t term.Term) (rule.Arg, *rule.Error) {
	v, isVar := t.(*term.Var)
	if !isVar {
		if !term.IsGround(t) {
			return rule.Arg{}, rule.Errorf(rule.Unsupported, t, "a list or structure that holds variables is outside Datalog: %s", rule.Show(t))
		}
		r.clause.Constants = append(r.clause.Constants, t)
		return rule.Arg{Const: t}, nil
	}
	if i := slices.Index(r.vars, v); i >= 0 {
		return rule.Arg{Var: i}, nil
	}
	if len(r.vars) == MaxVariables {
		return rule.Arg{}, rule.Errorf(rule.TooLarge, nil, "the clause has more than %d variables", MaxVariables)
	}
	r.vars = append(r.vars, v)
	return rule.Arg{Var: len(r.vars) - 1}, nil
}

func (r *reader) formula(t term.Term, arithmetic bool) (rule.Formula, *rule.Error) {
	if _, isVar := t.(*term.Var); isVar || !arithmetic {
		arg, err := r.argument(t)
		return rule.Formula{Arg: arg}, err
	}
	if compare.IsNumeric(t) {
		return rule.Formula{Arg: rule.Arg{Const: t}}, nil
	}
	function, args, _ := terms.Split(t)
	if !compare.IsFunction(function) {
		return rule.Formula{}, rule.Errorf(rule.Unsupported, t, "%s is not a number or a function that comparisons evaluate", rule.Show(t))
	}
	if r.goals++; r.goals > 3*MaxLiterals {
		return rule.Formula{}, tooManyLiterals()
	}
	formula := rule.Formula{Function: function.Name, Operands: make([]rule.Formula, len(args))}
	for i, arg := range args {
		var err *rule.Error
		if formula.Operands[i], err = r.formula(arg, true); err != nil {
			return formula, err
		}
	}
	return formula, nil
}
