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

// solve turns the equalities into a substitution, and reports whether they can hold. It returns the literals that are left.
func (s *scope) solve(literals conjunction) (conjunction, bool) {
	for i := range literals {
		if lit := &literals[i]; (lit.kind == unification || lit.kind == identity) && !s.equate(lit.test) {
			return nil, false
		}
	}
	return s.unifyStructures(literals)
}

func (s *scope) equate(test rule.Test) bool {
	a, b := s.resolve(test.Left.Arg), s.resolve(test.Right.Arg)
	// A variable that was written stays, rather than one for a structure.
	if !s.isLocal(a) || s.isLocal(b) && s.vars[b.Var].Name == structureName {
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
	body, ofHead := rule.Body{Tests: s.equalities}, needed
	for i := range literals {
		switch literals[i].kind {
		case call:
			body.Atoms = append(body.Atoms, s.resolveAtom(literals[i].atom))
			body.Atoms[len(body.Atoms)-1].Owner = literals[i].owner
		case helperCall:
			needed = needed.Union(s.resolveAll(literals[i].required))
		}
	}
	known := s.outer.Union(body.Bound())
	// What a computation or an aggregate binds is known to every other literal, wherever that stands.
	bound := known.Union(needed)
	for i := range literals {
		bound = bound.Union(s.resolveAll(literals[i].outputs()))
	}
	waiting := slices.DeleteFunc(slices.Clone(literals), func(lit literal) bool { return lit.ways == nil && lit.kind != aggregation })
	for {
		var err *rule.Error
		if waiting, known, err = s.addComputations(&body, waiting, known, bound); err != nil {
			return body, err
		}
		s.clause.Open = s.clause.Open || !known.HasAll(ofHead)
		free := s.firstFree(needed, known, waiting)
		// An unbound input of a formula or of memberchk/2 is an error. It does not range over the program's constants, which need not
		// include the values that are meant.
		if free < 0 || s.grounded || slices.ContainsFunc(waiting, func(lit literal) bool {
			return lit.kind == computation && lit.ways[0][0].Function == nil && s.inputs(&lit, bound).Has(free)
		}) || slices.ContainsFunc(literals, func(lit literal) bool { return isMemberchk(lit) && s.resolveAll(lit.required).Has(free) }) {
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
	head, _ := parts(s.source)
	return body, s.require(ofHead, known, head)
}

// firstFree returns a needed variable that is not known, or -1. It prefers one that no waiting literal would bind.
// A structure is never free: it is made of its arguments.
func (s *scope) firstFree(needed, known rule.Vars, waiting conjunction) int {
	free := -1
	for _, v := range slices.Backward(needed) {
		at := slices.IndexFunc(waiting, func(lit literal) bool {
			return len(lit.ways) == 1 && s.resolveAll(lit.ways[0].outputs()).Has(v) || lit.kind == aggregation && s.resolveAll(lit.outputs()).Has(v)
		})
		if !known.Has(v) && (at < 0 || free < 0 && waiting[at].kind != structure) {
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
	if lit.kind == aggregation {
		return s.resolveAll(lit.innerVars()).Within(bound)
	}
	return s.resolveAll(lit.ways[0].needs())
}

// addComputations adds those of the waiting literals whose inputs are known, or become so. It returns the others.
func (s *scope) addComputations(body *rule.Body, waiting conjunction, known, bound rule.Vars) (conjunction, rule.Vars, *rule.Error) {
	for i := 0; i < len(waiting); i++ {
		lit := &waiting[i]
		ready := slices.IndexFunc(lit.ways, func(w way) bool {
			return known.HasAll(s.resolveAll(w.needs())) || lit.kind == structure && known.HasAll(s.resolveAll(w.outputs()))
		})
		switch {
		case ready >= 0:
			for _, c := range lit.ways[ready] {
				if c = c.Map(s.resolve); c.Function != nil {
					body.Computes = append(body.Computes, c.Inverses()...)
				}
				body.Computes = append(body.Computes, c)
			}
		case lit.kind != aggregation || !known.HasAll(s.inputs(lit, bound)):
			continue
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
		return s.addNegation(body, lit, bound)
	}
	return nil
}

func (s *scope) inner(bound rule.Vars) *scope {
	return &scope{reader: s.reader, outer: bound, solved: maps.Clone(s.solved)}
}

func (s *scope) addNegation(body *rule.Body, lit *literal, bound rule.Vars) *rule.Error {
	inner := s.inner(bound)
	literals, ok := inner.solve(lit.inner)
	if !ok {
		return nil
	}
	negated, err := inner.body(literals, nil)
	if negated.Owner = lit.owner; len(negated.Tests) == 1 && len(negated.Atoms)+len(negated.Computes)+len(negated.Aggregates)+len(negated.Nots) == 0 {
		body.Tests = append(body.Tests, negated.Tests[0].Negate())
	} else {
		body.Nots = append(body.Nots, negated)
	}
	return err
}

func (s *scope) addAggregate(body *rule.Body, lit *literal, bound rule.Vars) *rule.Error {
	a := lit.aggregate
	a.Owner = lit.owner
	if a.Result = s.resolve(a.Result); a.Value != nil {
		a.Value = new(a.Value.Map(s.resolve))
	}
	hidden := rule.Vars{}.With(a.Hidden...)
	for _, literals := range lit.alternatives {
		inner := s.inner(bound)
		left, ok := inner.solve(literals)
		if !ok {
			continue
		}
		alternative, err := inner.body(left, nil)
		// A variable that = binds is still part of the binding that is counted.
		for _, v := range s.resolveAll(literals.vars()) {
			if value := inner.resolve(rule.Var(v)); !value.Is(v) && !hidden.Has(v) && (!value.IsVar() || bound.Union(alternative.Bound()).Has(value.Var)) {
				equal := rule.Compute{Name: "=", Function: same, Inputs: []rule.Arg{value}, Output: []rule.Arg{rule.Var(v)}, Pos: a.Pos}
				alternative.Computes = append(alternative.Computes, equal)
			}
		}
		if a.Value != nil {
			err = cmp.Or(err, s.require(a.Value.Vars(), bound.Union(alternative.Bound()), lit.source))
		}
		if err != nil {
			return err
		}
		a.Alternatives = append(a.Alternatives, alternative)
		a.Projects = a.Projects || (a.Op == "count" || a.Op == "sum") && slices.ContainsFunc(hidden, func(v int) bool {
			return s.vars[v].Name != structureName && alternative.Bound().Has(v)
		})
	}
	body.Aggregates = append(body.Aggregates, a)
	return nil
}

var same = &rule.Function{Inputs: 1, Total: true, Call: func(in []term.Term, yield func(term.Term) bool) error {
	yield(in[0])
	return nil
}}

func nameOf(v *term.Var) string { return cmp.Or(v.Name, "a variable") }
