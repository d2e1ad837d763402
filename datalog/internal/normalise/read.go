package normalise

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A reader turns the terms of one clause into literals.
type reader struct {
	orders [][]int
	Language
	clause  rule.Clause
	source  term.Term // the whole clause
	body    term.Term
	vars    []*term.Var
	goals   int
	use     rule.Use   // of the goal being read
	inlined rule.Owner // how many clauses of helpers have been read
	depth   int        // of negations and aggregates
	// structures are those among the arguments that have been read, and are not yet part of a conjunction.
	structures conjunction
	// grounded says that no variable may range over all constants, and headIsBound that a caller binds the head.
	grounded, headIsBound bool
}

// outside gives the reason why a well-known Prolog built-in is not Datalog.
var outside = map[term.Atom]string{
	"!": "a cut", "*->": "a soft cut", ":": "a module-qualified goal", ":-": "a clause within a clause", term.ListFunctor: "a list as a goal",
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
		if first, branch, _ := terms.Split(args[0]); connectiveOf(first) == conditional {
			return r.conditional(goal, branch[0], branch[1], args[1])
		}
		return r.combine(args, either)
	case conditional:
		return r.conditional(goal, args[0], args[1], term.Atom("fail"))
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
	if pred == (term.Indicator{Name: `\=`, Arity: 2}) && slices.ContainsFunc(args, terms.IsPattern) {
		return r.negation(goal, term.New("=", args...))
	}
	return r.withStructures(func() ([]conjunction, *rule.Error) {
		if read := r.builtin(pred); read != nil {
			return read(goal, args)
		}
		if helper := r.Helpers[pred]; helper != nil {
			return r.inline(goal, helper)
		}
		return only(r.literal(goal, pred, args))
	})
}

type connective int

const (
	none connective = iota
	and
	or
	not
	conditional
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
	case is(2, "->"):
		return conditional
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
	return withinLimits(merge(left, right))
}

func either(left, right []conjunction) []conjunction { return append(left, right...) }

func withinLimits(merged []conjunction) ([]conjunction, *rule.Error) {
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

// within reads a goal whose calls have another use.
func (r *reader) within(use rule.Use, goal term.Term) ([]conjunction, *rule.Error) {
	defer func(outer rule.Use) { r.use, r.depth = outer, r.depth-1 }(r.use)
	if r.use, r.depth = use, r.depth+1; r.depth > MaxNesting {
		return nil, rule.Errorf(rule.TooLarge, nil, "negations and aggregates are nested more than %d deep", MaxNesting)
	}
	return r.alternatives(goal)
}

func (r *reader) negation(source, goal term.Term) ([]conjunction, *rule.Error) {
	inner, err := r.within(r.use.Negate(), goal)
	if err != nil {
		return nil, err
	}
	return withinLimits([]conjunction{negate(source, inner)})
}

// negate applies De Morgan's law: \+ (A ; B) is \+ A, \+ B.
func negate(source term.Term, alternatives []conjunction) (all conjunction) {
	for _, alternative := range alternatives {
		all = append(all, literal{kind: negation, inner: alternative, source: source})
	}
	return all
}

// conditional reads (If -> Then ; Else) as (\+ \+ If, Then ; \+ If, Else), which it is where If binds nothing.
func (r *reader) conditional(source, condition, then, otherwise term.Term) ([]conjunction, *rule.Error) {
	calls := len(r.clause.Calls)
	inner, err := r.within(max(r.use, rule.Negative), condition)
	if err != nil {
		return nil, err
	}
	// The condition is both asserted and denied, so no call in it may be recursive.
	for i := calls; i < len(r.clause.Calls); i++ {
		r.clause.Calls[i].Use = max(r.clause.Calls[i].Use, rule.Negative)
	}
	inputs := literal{kind: requirement, source: source}
	for _, v := range terms.Variables(condition) {
		if occurrences(v, r.source) == occurrences(v, condition) {
			continue
		}
		if occurrences(v, r.body) == occurrences(v, source) {
			r.clause.Open = true
			return nil, rule.Errorf(rule.Unsupported, source,
				"an if-then-else whose condition binds %s is outside Datalog: %s", nameOf(v), rule.Show(source))
		}
		inputs.required = append(inputs.required, slices.Index(r.vars, v))
	}
	fails := negate(condition, inner)
	holds := negate(condition, []conjunction{fails})
	var branches []conjunction
	for i, branch := range []term.Term{then, otherwise} {
		alternatives, err := r.alternatives(branch)
		if err != nil {
			return nil, err
		}
		guard := slices.Concat(conjunction{inputs}, []conjunction{holds, fails}[i])
		branches = append(branches, product([]conjunction{guard}, alternatives)...)
	}
	return withinLimits(branches)
}

func occurrences(v *term.Var, in term.Term) (count int) {
	terms.Subterms(in, func(t term.Term) {
		if t == term.Term(v) {
			count++
		}
	})
	return count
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

// Comparison returns the test that a predicate makes of two constants, if it is a built-in comparison.
func Comparison(pred term.Indicator) (rule.Test, bool) {
	lit, ok := twoSided(pred, term.Position{})
	return lit.test, ok
}

func (r *reader) literal(goal term.Term, pred term.Indicator, args []term.Term) (literal, *rule.Error) {
	lit, ok := twoSided(pred, r.clause.Pos)
	if !ok {
		r.clause.Calls = append(r.clause.Calls, rule.Call{Pred: pred, Use: r.use})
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
	atom := rule.Atom{Pred: rule.Named(pred), Args: make([]rule.Arg, len(args))}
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
			return r.structure(t.(*term.Compound))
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
	function, args, _ := terms.Split(t)
	outermost, hasOperands := t, len(args) > 0 && function.Name != term.ListFunctor
	if hasOperands {
		outermost = term.New(function.Name, slices.Repeat([]term.Term{term.Int(1)}, len(args))...)
	}
	if _, err := arith.Compile(outermost, nil); err != nil {
		return rule.Formula{}, rule.Errorf(rule.Unsupported, t, "%s is not a number or a function that rules evaluate", rule.Show(t))
	}
	if !hasOperands {
		return rule.Formula{Arg: rule.Arg{Const: t}}, nil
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
