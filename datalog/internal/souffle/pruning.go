package souffle

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// subsumedOf returns the predicate that derives the facts of a relation which others subsume.
func subsumedOf(r *relation) term.Indicator {
	return term.Indicator{Name: r.predicate.Name + " subsumed", Arity: r.predicate.Arity}
}

// subsumption returns a clause A <= B :- Body as A :- A, B, Body.
func (t *translator) subsumption(c clause) (head, body *node) {
	pair := t.copyOf([]*node{c.head, c.dominant})
	walkAll(pair, func(n *node) bool {
		if isWildcard(n) {
			n.form, n.text = variable, "_"+t.freshSuffix()
		}
		return true
	})
	return pair[0], &node{form: conjunction, pos: c.head.pos, body: append(pair, c.body)}
}

// callsOf returns those of a relation among some goals.
func callsOf(r *relation, goals []term.Term) []term.Term {
	return slices.DeleteFunc(slices.Clone(goals), func(goal term.Term) bool {
		pred, _, _ := terms.Split(goal)
		return pred != r.predicate
	})
}

func (t *translator) addPruning(r *relation) {
	p := rule.Pruning{Keys: r.keys, Limit: r.limit}
	subsuming := slices.DeleteFunc(slices.Clone(r.clauses), func(c clause) bool { return c.dominant == nil })
	if len(subsuming) > 0 {
		// This rule derives nothing new. It puts the two predicates in one recursion, which takes the subsumed facts out as it goes.
		p.Subsumed = new(rule.Named(subsumedOf(r)))
		args := make([]term.Term, r.predicate.Arity)
		for i := range args {
			args[i] = &term.Var{}
		}
		t.Declared = append(t.Declared, p.Subsumed.Indicator)
		t.Clauses = append(t.Clauses, ruleOf(subsuming[0].head.pos, terms.Apply(r.predicate.Name, args), terms.Apply(p.Subsumed.Name, args)))
	}
	if len(subsuming) == 1 {
		p.Best = t.bestOf(r, subsuming[0])
	}
	t.Prunings[r.predicate] = p
}

// bestOf returns the answer mode that a subsumption comes to, or nil. The two facts must differ in one attribute, which the body compares.
func (t *translator) bestOf(r *relation, c clause) *rule.Mode {
	options := t.alternatives(c.body, false)
	if len(options) != 1 || len(options[0]) != 1 || len(namesIn(c.head, c.dominant)) != len(c.head.args)+1 {
		return nil
	}
	differing := -1
	for i, arg := range c.head.args {
		switch other := c.dominant.args[i]; {
		case arg.form != variable || other.form != variable || arg.text != other.text && differing >= 0:
			return nil
		case arg.text != other.text:
			differing = i
		}
	}
	test := options[0][0]
	// Floats have no best: 0.0 and -0.0 tie, and a NaN is unordered.
	if differing < 0 || r.datatypes[differing].kind == float || test.form != constraint || test.args[0].form != variable || test.args[1].form != variable {
		return nil
	}
	worse, better := c.head.args[differing].text, c.dominant.args[differing].text
	left, right, isLess := test.args[0].text, test.args[1].text, test.text == "<" || test.text == "<="
	if !isLess && test.text != ">" && test.text != ">=" || [2]string{left, right} != [2]string{worse, better} && [2]string{left, right} != [2]string{better, worse} {
		return nil
	}
	return &rule.Mode{Arg: differing, Max: isLess == (left == worse)}
}
