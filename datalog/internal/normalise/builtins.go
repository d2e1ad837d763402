package normalise

import (
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/builtin"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

var (
	is           = term.Indicator{Name: "is", Arity: 2}
	forall       = term.Indicator{Name: "forall", Arity: 2}
	aggregateAll = term.Indicator{Name: "aggregate_all", Arity: 3}
)

func (l Language) defines(pred term.Indicator) bool { return l.Defines != nil && l.Defines(pred) }

// A goalReader reads a call of one built-in.
type goalReader func(goal term.Term, args []term.Term) ([]conjunction, *rule.Error)

// builtin returns the reader of a built-in or of a front end's function, or nil if the predicate is the program's.
func (r *reader) builtin(pred term.Indicator) goalReader {
	if f := r.Functions[pred]; f != nil {
		return r.function(pred.Name, f)
	}
	read := r.standard(pred)
	if read == nil || r.defines(pred) {
		return nil
	}
	if !slices.Contains(r.clause.Builtins, pred) {
		r.clause.Builtins = append(r.clause.Builtins, pred)
	}
	return read
}

func (r *reader) standard(pred term.Indicator) goalReader {
	switch pred {
	case is:
		return r.evaluation
	case forall:
		return func(goal term.Term, args []term.Term) ([]conjunction, *rule.Error) {
			return r.negation(goal, term.New(",", args[0], term.New(`\+`, args[1])))
		}
	case aggregateAll:
		return r.aggregation
	case term.Indicator{Name: "between", Arity: 3}:
		return r.function(pred.Name, builtin.Between)
	case term.Indicator{Name: "succ", Arity: 2}:
		return r.inWays(func(a []rule.Arg) []way {
			return []way{{r.apply("succ", builtin.Successor, a...)}, {r.apply("predecessor", builtin.Predecessor, a[1], a[0])}}
		})
	case term.Indicator{Name: "member", Arity: 2}, term.Indicator{Name: "memberchk", Arity: 2}:
		return r.member
	}
	if f := builtin.TypeTests[pred.Name]; f != nil && pred.Arity == 1 {
		return r.function(pred.Name, f)
	}
	if r.InOrder {
		return nil
	}
	return r.text(pred)
}

func only(lit literal, err *rule.Error) ([]conjunction, *rule.Error) {
	return []conjunction{{lit}}, err
}

// operands reads those of a function. Their constants, like those in a formula, are not added to the program's domain.
func (r *reader) operands(args ...term.Term) ([]rule.Arg, *rule.Error) {
	defer func(constants []term.Term) { r.clause.Constants = constants }(r.clause.Constants)
	atom, err := r.atom(term.Indicator{}, args)
	return atom.Args, err
}

func (r *reader) apply(name term.Atom, f *rule.Function, args ...rule.Arg) rule.Compute {
	return rule.Compute{Name: name, Function: f, Inputs: args[:f.Inputs], Output: args[f.Inputs:], Pos: r.clause.Pos}
}

// inWays returns the reader of a goal that can be run in some ways.
func (r *reader) inWays(ways func(a []rule.Arg) []way) goalReader {
	return func(goal term.Term, args []term.Term) ([]conjunction, *rule.Error) {
		operands, err := r.operands(args...)
		if err != nil {
			return nil, err
		}
		return only(literal{kind: computation, ways: ways(operands), source: goal}, nil)
	}
}

func (r *reader) function(name term.Atom, f *rule.Function) goalReader {
	return r.inWays(func(a []rule.Arg) []way { return []way{{r.apply(name, f, a...)}} })
}

func (r *reader) member(goal term.Term, args []term.Term) ([]conjunction, *rule.Error) {
	read, err := r.withStructures(func() ([]conjunction, *rule.Error) {
		return r.function("has_member", builtin.Member)(goal, []term.Term{args[1], args[0]})
	})
	if items, _ := term.Items(args[1]); term.IsGround(args[1]) {
		r.clause.Constants = append(r.clause.Constants, items...)
	}
	if err != nil || goal.(*term.Compound).Functor == "member" {
		return read, err
	}
	// memberchk/2 would give only the first member, so it is a test. It may not bind what the rest of the clause reads.
	inputs := literal{kind: requirement, source: goal}
	for _, v := range terms.Variables(goal) {
		if occurrences(v, r.source) > occurrences(v, args[0]) {
			arg, _ := r.argument(v)
			inputs.required = inputs.required.With(arg)
		}
	}
	return []conjunction{slices.Concat(conjunction{inputs}, negate(goal, []conjunction{negate(goal, read)}))}, nil
}

func isMemberchk(lit literal) bool {
	return lit.kind == requirement && terms.ArgsOf(lit.source, "memberchk", 2) != nil
}

func (r *reader) evaluation(goal term.Term, args []term.Term) ([]conjunction, *rule.Error) {
	output, err := r.argument(args[0])
	formula, formulaErr := r.formula(args[1], true)
	c := rule.Compute{Formula: formula, Output: []rule.Arg{output}, Pos: r.clause.Pos}
	return only(literal{kind: computation, ways: []way{{c}}, source: goal}, cmp.Or(err, formulaErr))
}

func (r *reader) aggregation(goal term.Term, args []term.Term) ([]conjunction, *rule.Error) {
	spec, value, _ := terms.Split(args[0])
	lit := literal{kind: aggregation, aggregate: rule.Aggregate{Op: spec.Name, Pos: r.clause.Pos}, source: goal}
	var err *rule.Error
	switch {
	case spec == term.Indicator{Name: "count"}:
	case spec.Arity == 1 && slices.Contains([]term.Atom{"sum", "min", "max"}, spec.Name):
		lit.aggregate.Value = new(rule.Formula)
		*lit.aggregate.Value, err = r.formula(value[0], true)
	default:
		err = rule.Errorf(rule.Unsupported, goal, "an aggregate other than count, sum, min and max is outside Datalog: %s", rule.Show(goal))
	}
	if err == nil {
		lit.alternatives, err = r.within(rule.Aggregated, args[1])
		written := terms.Variables(args[1])
		for _, v := range lit.innerVars() {
			if !slices.Contains(written, r.vars[v]) && !slices.Contains(terms.Variables(args[0]), r.vars[v]) {
				lit.aggregate.Hidden = append(lit.aggregate.Hidden, rule.Var(v))
			}
		}
	}
	if err == nil {
		lit.aggregate.Result, err = r.argument(args[2])
	}
	if err != nil {
		return nil, err
	}
	return withinLimits([]conjunction{{lit}})
}

// markCounting finds the calls of between/3 whose last argument no other kind of literal binds.
func markCounting(body rule.Body) {
	others := body
	others.Computes = slices.DeleteFunc(slices.Clone(body.Computes), func(c rule.Compute) bool { return c.Function == builtin.Between })
	for i, c := range body.Computes {
		if c.Function == builtin.Between && c.Output[0].IsVar() && !others.Bound().Has(c.Output[0].Var) {
			body.Computes[i].Function = builtin.Counting
		}
	}
}
