package souffle

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// scope settles which variables belong to each aggregate and negation of a body, where those of given are bound from
// outside. It returns the body with every aggregate as a literal of its own, whose local variables are renamed apart.
// Uses is what else draws on the body: the head, or an aggregate's target. Counters are the equations of [translator.nameCounters].
func (t *translator) scope(body []*node, uses *node, given set, counters []*node) []*node {
	var fresh []*node
	for _, n := range slices.Concat(body, []*node{uses}) {
		if n != nil && n.form == negation {
			n = n.body[0]
		}
		fresh = t.lift(fresh, n)
	}
	body = append(body, fresh...)
	bound, mentioned := grounded(slices.Concat(body, counters), given, nil), namesOutsideAggregates(append(body, uses))
	var witnessing []*node
	for _, g := range fresh {
		witnessing = append(witnessing, t.scopeAggregation(g, grounded(slices.Concat(body, counters), given, g), bound, mentioned)...)
		t.spend(64 * len(body) * len(body))
	}
	if len(witnessing) > 0 {
		return t.scope(append(body, witnessing...), uses, given, counters)
	}
	for _, n := range body {
		if n.form == negation {
			n.args = cloneAll(variablesIn(n.body...))
		}
	}
	return body
}

// lift replaces the aggregates in n by variables, and appends the aggregations that bind those.
func (t *translator) lift(lifted []*node, n *node) []*node {
	n.walk(func(n *node) bool {
		if n.form == aggregate {
			g := *n
			*n = node{form: variable, text: g.text + t.freshSuffix(), pos: g.pos}
			g.form, g.result = aggregation, n.clone()
			lifted = append(lifted, &g)
		}
		return n.form != aggregation && n.form != negation
	})
	return lifted
}

func namesOutsideAggregates(nodes []*node) set {
	names := set{}
	walkAll(nodes, func(n *node) bool {
		if n.form == variable {
			names[n.text] = true
		}
		return n.form != aggregation && n.form != aggregate
	})
	return names
}

// inputsOf returns one node for each variable of a body that is bound outside it.
func inputsOf(body []*node, outside set) (inputs []*node) {
	seen := set{}
	for _, v := range variablesIn(body...) {
		if outside[v.text] && !seen[v.text] {
			seen[v.text], inputs = true, append(inputs, v.clone())
		}
	}
	return inputs
}

// scopeAggregation follows Soufflé. A variable that is bound outside groups the aggregate, unless it is in the target.
// One that is mentioned outside but bound only within is a witness: it takes the values that give the minimum or the
// maximum, by the literals that this returns. Any other is local.
func (t *translator) scopeAggregation(g *node, outside, bound, mentioned set) (witnessing []*node) {
	options := t.alternatives(&node{form: conjunction, body: g.body}, false)
	switch len(options) {
	case 0:
		options = [][]*node{{equation(&node{form: numeral, text: "0", pos: g.pos}, &node{form: numeral, text: "1", pos: g.pos})}}
	case 1:
	default:
		fail(rule.Unsupported, g.pos, g.text, "the body of an aggregate must be one conjunction")
	}
	// Soufflé drops a literal that is written twice, which decides whether a wildcard counts.
	g.body = nil
	for _, n := range t.copyOf(options[0]) {
		if !slices.ContainsFunc(g.body, func(earlier *node) bool { return isSame(earlier, n) }) {
			g.body = append(g.body, n)
		}
	}
	within := namesIn(g.body...)
	for name := range namesIn(g.target) {
		outside[name] = outside[name] && !within[name]
	}
	inner := append(slices.Clone(g.body), g.target)
	g.args = inputsOf(inner, outside)
	inputs := namesIn(g.args...)

	kept := maps.Clone(inputs)
	for _, name := range slices.Sorted(maps.Keys(grounded(g.body, inputs, nil))) {
		if mentioned[name] && !bound[name] {
			if kept[name] = true; g.text != "min" && g.text != "max" {
				fail(rule.Unbound, g.pos, shown(name), "%s is bound only within a %s, and used outside it", shown(name), g.text)
			}
		}
	}
	if len(kept) > len(inputs) {
		witnessing = t.copyOf(append(slices.Clone(g.body), equation(g.result, g.target)))
		kept[g.result.text] = true
		t.renameApart(kept, witnessing...)
	}
	t.renameApart(inputs, inner...)
	g.body = t.scope(g.body, g.target, inputs, nil)
	return witnessing
}

// shown returns a variable's name as it was written.
func shown(name string) string {
	written, _, _ := strings.Cut(name, "#")
	return written
}

// grounded returns the variables that a body binds, and those of given. Every aggregate but except counts as bound.
func grounded(body []*node, given set, except *node) set {
	bound := set{}
	maps.Copy(bound, given)
	bind := func(n *node) { eachInPattern(n, func(v *node) { bound[v.text] = true }) }
	isBound := func(n *node) bool {
		for name := range namesOutsideAggregates([]*node{n}) {
			if !bound[name] {
				return false
			}
		}
		return true
	}
	for known := -1; known < len(bound); {
		known = len(bound)
		for _, n := range body {
			switch {
			case n.form == atom:
				for _, arg := range n.args {
					bind(arg)
				}
			case n.form == aggregation && n != except:
				bind(n.result)
			case n.form == constraint && n.text == "=" && isBound(n.args[0]):
				bind(n.args[1])
			case n.form == constraint && n.text == "=" && isBound(n.args[1]):
				bind(n.args[0])
			}
		}
	}
	return bound
}
