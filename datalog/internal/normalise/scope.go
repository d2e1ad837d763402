package normalise

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A scope is a body, or a negation or an aggregate within one.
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
	if len(s.solved) == 0 {
		return atom
	}
	return atom.Map(s.resolve)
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
	for i := range literals {
		if literals[i].kind == call {
			body.Atoms = append(body.Atoms, s.resolveAtom(literals[i].atom))
		}
	}
	known := s.outer.Union(body.Bound())
	// What a computation or an aggregate binds is known to every other literal, wherever that stands.
	bound := known.Union(needed)
	for i := range literals {
		bound = bound.Union(s.resolveAll(literals[i].outputs()))
	}
	waiting := slices.DeleteFunc(slices.Clone(literals), func(lit literal) bool { return lit.kind != computation && lit.kind != aggregation })
	for {
		var err *rule.Error
		if waiting, known, err = s.addComputations(&body, waiting, known, bound); err != nil {
			return body, err
		}
		free := s.firstFree(needed, known, waiting)
		// An unbound input of a formula is an error. It does not range over the program's constants, which need not include the
		// numbers that are meant.
		if free < 0 || slices.ContainsFunc(waiting, func(lit literal) bool {
			return lit.kind == computation && lit.compute.Function == nil && s.inputs(&lit, bound).Has(free)
		}) {
			break
		}
		body.Atoms, known = append(body.Atoms, rule.NewAtom(rule.Constants, rule.Var(free))), known.With(rule.Var(free))
	}
	for i := range waiting {
		if err := s.require(s.inputs(&waiting[i], bound), known, waiting[i].source); err != nil {
			return body, err
		}
	}
	for i := range literals {
		if err := s.addCondition(&body, &literals[i], known); err != nil {
			return body, err
		}
	}
	return body, nil
}

// firstFree returns a needed variable that is not known, or -1. It prefers one that no waiting literal would bind.
func (s *scope) firstFree(needed, known rule.Vars, waiting conjunction) int {
	free := -1
	for _, v := range slices.Backward(needed) {
		computed := slices.ContainsFunc(waiting, func(lit literal) bool {
			return lit.inverse == nil && s.resolveAll(lit.outputs()).Has(v)
		})
		if !known.Has(v) && (free < 0 || !computed) {
			free = v
		}
	}
	return free
}

func (s *scope) resolveAll(vars rule.Vars) (resolved rule.Vars) {
	for _, v := range vars {
		resolved = resolved.With(s.resolve(rule.Var(v)))
	}
	return resolved
}

// inputs returns what a computation or an aggregate needs first.
func (s *scope) inputs(lit *literal, bound rule.Vars) rule.Vars {
	if lit.kind == computation {
		return s.resolveAll(lit.compute.Needs())
	}
	return s.resolveAll(lit.innerVars()).Within(bound)
}

// addComputations adds those of the waiting literals whose inputs are known, or become so. It returns the others.
func (s *scope) addComputations(body *rule.Body, waiting conjunction, known, bound rule.Vars) (conjunction, rule.Vars, *rule.Error) {
	for i := 0; i < len(waiting); i++ {
		switch lit := &waiting[i]; {
		case !known.HasAll(s.inputs(lit, bound)):
			if lit.inverse == nil || !known.HasAll(s.resolveAll(lit.inverse.Needs())) {
				continue
			}
			body.Computes = append(body.Computes, lit.inverse.Map(s.resolve))
		case lit.kind == computation:
			body.Computes = append(body.Computes, lit.compute.Map(s.resolve))
		default:
			if err := s.addAggregate(body, lit, bound); err != nil {
				return nil, nil, err
			}
		}
		known = known.Union(s.resolveAll(waiting[i].outputs()))
		waiting, i = slices.Delete(waiting, i, i+1), -1
	}
	return waiting, known, nil
}

func (s *scope) require(vars, known rule.Vars, source term.Term) *rule.Error {
	for _, v := range vars {
		if !known.Has(v) {
			return rule.Errorf(rule.Unbound, source, "nothing binds %s in %s", nameOf(s.vars[v]), rule.Show(source))
		}
	}
	return nil
}

func (s *scope) addCondition(body *rule.Body, lit *literal, bound rule.Vars) *rule.Error {
	switch lit.kind {
	case comparison, constraint:
		test := lit.test.Map(s.resolve)
		body.Tests = append(body.Tests, test)
		return s.require(test.Vars(), bound, lit.source)
	case requirement:
		return s.require(s.resolveAll(lit.required), bound, lit.source)
	case negation:
		return s.addNegation(body, lit.inner, bound)
	}
	return nil
}

func (s *scope) inner(bound rule.Vars) *scope {
	return &scope{reader: s.reader, outer: bound, solved: maps.Clone(s.solved)}
}

func (s *scope) addNegation(body *rule.Body, literals conjunction, bound rule.Vars) *rule.Error {
	inner := s.inner(bound)
	if !inner.solve(literals) {
		return nil
	}
	negated, err := inner.body(literals, nil)
	if len(negated.Tests) == 1 && len(negated.Atoms)+len(negated.Computes)+len(negated.Aggregates)+len(negated.Nots) == 0 {
		body.Tests = append(body.Tests, negated.Tests[0].Negate())
	} else {
		body.Nots = append(body.Nots, negated)
	}
	return err
}

func (s *scope) addAggregate(body *rule.Body, lit *literal, bound rule.Vars) *rule.Error {
	a := lit.aggregate
	if a.Result = s.resolve(a.Result); a.Value != nil {
		a.Value = new(a.Value.Map(s.resolve))
	}
	for _, literals := range lit.alternatives {
		inner := s.inner(bound)
		if !inner.solve(literals) {
			continue
		}
		alternative, err := inner.body(literals, nil)
		// A variable that = binds is still part of the binding that is counted.
		for _, v := range s.resolveAll(literals.vars()) {
			if value := inner.resolve(rule.Var(v)); !value.Is(v) && (!value.IsVar() || bound.Union(alternative.Bound()).Has(value.Var)) {
				alternative.Computes = append(alternative.Computes, equal(rule.Var(v), value, a.Pos))
			}
		}
		if a.Value != nil {
			err = cmp.Or(err, s.require(a.Value.Vars(), bound.Union(alternative.Bound()), lit.source))
		}
		if err != nil {
			return err
		}
		a.Alternatives = append(a.Alternatives, alternative)
	}
	body.Aggregates = append(body.Aggregates, a)
	return nil
}

var same = &rule.Function{Inputs: 1, Total: true, Call: func(in []term.Term, yield func(term.Term) bool) error {
	yield(in[0])
	return nil
}}

func equal(output, input rule.Arg, pos term.Position) rule.Compute {
	return rule.Compute{Name: "=", Function: same, Inputs: []rule.Arg{input}, Output: []rule.Arg{output}, Pos: pos}
}

func nameOf(v *term.Var) string { return cmp.Or(v.Name, "a variable") }
