package proof

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A matcher finds the true instances of one body, once some of its variables are given.
type matcher struct {
	rule       *rule.Rule
	given      rule.Vars
	recursive  []rule.Atom // the atoms in the head's own stratum
	universals []universal
	join       *join.Join
}

// A universal is a negation \+ (A, \+ B1, \+ B2, ...) in which some B is recursive. Each case of A needs one of them.
type universal struct {
	not          int
	cases        *matcher
	alternatives []*matcher
}

func (p *prover) newMatcher(r *rule.Rule, given rule.Vars) *matcher {
	isRecursive := func(atom rule.Atom) bool {
		return atom.Pred.Role == "" && p.strata[atom.Pred.Indicator] == p.strata[r.Head.Pred.Indicator]
	}
	recurs := func(body rule.Body) (found bool) {
		body.EachAtom(func(atom rule.Atom, _ rule.Use) { found = found || isRecursive(atom) })
		return found
	}
	part := func(body rule.Body, given rule.Vars) *matcher {
		return p.newMatcher(&rule.Rule{Head: r.Head, Body: body, Vars: r.Vars, Pos: r.Pos}, given)
	}
	m := &matcher{rule: r, given: given}
	m.recursive = slices.DeleteFunc(slices.Clone(r.Body.Atoms), func(atom rule.Atom) bool { return !isRecursive(atom) })
	outer := given.Union(r.Body.Bound())
	for i, not := range r.Body.Nots {
		if !recurs(not) {
			continue
		}
		u, condition := universal{not: i}, not
		condition.Nots = slices.DeleteFunc(slices.Clone(not.Nots), recurs)
		u.cases = part(condition, outer)
		for _, alternative := range not.Nots {
			if recurs(alternative) {
				u.alternatives = append(u.alternatives, part(alternative, outer.Union(not.Bound())))
			}
		}
		m.universals = append(m.universals, u)
	}
	return m
}

// each calls yield with each instance that has the given values, until it returns false.
func (p *prover) each(m *matcher, values []uint32, yield func(instance) bool) {
	if m.join == nil {
		whole := func(atom rule.Atom) *relation.Relation { return p.db.Whole(p.team, atom.Pred) }
		plan := physical.PlanSearch(*m.rule, m.given, func(atom rule.Atom) physical.Operand { return execute.Describe(p.team, whole(atom)) })
		m.join = join.Compile(p.team, p.db.Dictionary, plan, whole)
	}
	m.join.Search(values, func(values []uint32) bool {
		const instanceBytes = 256
		p.team.Lead().Reserve(instanceBytes)
		return yield(instance{matcher: m, values: slices.Clone(values)})
	})
}

// eachFor is each for the instances of a rule whose head is a fact.
func (p *prover) eachFor(m *matcher, f fact, yield func(instance) bool) {
	values := make([]uint32, m.rule.Vars)
	for i, constant := range f.tuple() {
		if arg := m.rule.Head.Args[i]; arg.IsVar() {
			values[arg.Var] = constant
		}
	}
	if p.fact(m.rule.Head, values) == f {
		p.each(m, values, yield)
	}
}
