package souffle

import (
	"slices"
	"strconv"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// maxAlternatives bounds the conjunctions that one body multiplies out to.
const maxAlternatives = 1 << 12

var opposites = map[string]string{"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

// alternatives returns a literal, or its negation, in disjunctive normal form. Each conjunction is typed and scoped by
// itself, as in Soufflé. They share nodes with the literal and with each other.
func (t *translator) alternatives(n *node, negated bool) [][]*node {
	switch n.form {
	case negation:
		return t.alternatives(n.body[0], !negated)
	case atom:
		if negated {
			n = &node{form: negation, pos: n.pos, body: []*node{n}}
		}
		return [][]*node{{n}}
	case constraint:
		if fields := equalFields(n); fields != nil {
			return t.alternatives(fields, negated != (n.text == "!="))
		}
		if negated {
			opposite := *n
			if n = &opposite; comparisons[n.text] {
				n.text = opposites[n.text]
			} else {
				n.negated = true
			}
		}
		return [][]*node{{n}}
	}
	var all [][]*node
	isProduct := (n.form == conjunction) != negated
	if isProduct {
		all = [][]*node{nil}
	}
	for _, part := range n.body {
		options := t.alternatives(part, negated)
		if isProduct {
			all = t.product(all, options, part)
		} else {
			all = append(all, options...)
		}
	}
	return all
}

// equalFields returns the conjunction that says the same as an equation of two records which are both written out, or else nil.
// Such records need no declared type.
func equalFields(n *node) *node {
	a, b := n.args[0], n.args[1]
	if n.text != "=" && n.text != "!=" || a.form != record || b.form != record || len(a.args) != len(b.args) {
		return nil
	}
	all := &node{form: conjunction, pos: n.pos}
	for i, field := range a.args {
		if !isWildcard(field) && !isWildcard(b.args[i]) {
			all.body = append(all.body, equation(field, b.args[i]))
		}
	}
	return all
}

// withoutRecordAliases is alternatives for a conjunction, in which a variable that is only compared may stand for a record that has no type.
func (t *translator) withoutRecordAliases(head *node, body []*node) [][]*node {
	for i, n := range body {
		for side := 0; n.form == constraint && n.text == "=" && side < 2; side++ {
			alias, written := n.args[side], n.args[1-side]
			if !isWildcard(alias) && !isAlias(alias, written, head, body) || written.form != record {
				continue
			}
			rest := t.copyOf(slices.Concat(body[:i], body[i+1:]))
			for _, v := range variablesIn(rest...) {
				if v.text == alias.text {
					*v = *t.copyOf([]*node{written})[0]
				}
			}
			var all [][]*node
			for _, option := range t.alternatives(&node{form: conjunction, body: rest}, false) {
				all = append(all, t.withoutRecordAliases(head, option)...)
			}
			return all
		}
	}
	return [][]*node{body}
}

// isAlias reports whether a variable is only compared, and can be replaced by an expression that it equals.
func isAlias(v, expression, head *node, body []*node) bool {
	if v.form != variable || expression.form != record || namesIn(head, expression)[v.text] {
		return false
	}
	hasOneValue := find([]*node{expression}, func(n *node) bool {
		return n.form == wildcard || n.form == counter || n.form == aggregate || n.text == "range"
	}) == nil
	return hasOneValue && !slices.ContainsFunc(body, func(n *node) bool { return n.form != constraint && namesIn(n)[v.text] })
}

func (t *translator) product(lefts, rights [][]*node, at *node) (all [][]*node) {
	if len(lefts)*len(rights) > maxAlternatives {
		fail(rule.TooLarge, at.pos, ";", "the disjunctions of this rule multiply out to more than %d alternatives", maxAlternatives)
	}
	for _, left := range lefts {
		for _, right := range rights {
			if len(left)+len(right) > normalise.MaxLiterals {
				fail(rule.TooLarge, at.pos, ",", "the body has more than %d literals", normalise.MaxLiterals)
			}
			t.spend(8 * (len(left) + len(right)))
			all = append(all, slices.Concat(left, right))
		}
	}
	return all
}

// copyOf is cloneAll within the limits of time and memory.
func (t *translator) copyOf(nodes []*node) []*node {
	walkAll(nodes, func(*node) bool {
		t.spend(bytesPerToken)
		return true
	})
	return cloneAll(nodes)
}

// renameApart gives new names to all variables but those that are kept.
func (t *translator) renameApart(kept set, nodes ...*node) {
	suffix := t.freshSuffix()
	for _, v := range variablesIn(nodes...) {
		if !kept[v.text] {
			v.text += suffix
		}
	}
}

// freshSuffix makes a name that no other variable has. What follows the # is never shown.
func (t *translator) freshSuffix() string {
	t.renamings++
	return "#" + strconv.Itoa(t.renamings)
}
