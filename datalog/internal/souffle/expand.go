package souffle

import (
	"errors"
	"slices"
	"strconv"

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
		return t.call(n, negated)
	case constraint:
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

func (t *translator) product(lefts, rights [][]*node, at *node) (all [][]*node) {
	if len(lefts)*len(rights) > maxAlternatives {
		fail(rule.TooLarge, at.pos, ";", "the disjunctions of this rule multiply out to more than %d alternatives", maxAlternatives)
	}
	for _, left := range lefts {
		for _, right := range rights {
			t.spend(8 * (len(left) + len(right)))
			all = append(all, slices.Concat(left, right))
		}
	}
	return all
}

// call returns the alternatives of an atom. Those of an inlined relation are the bodies of its clauses.
func (t *translator) call(n *node, negated bool) [][]*node {
	options := [][]*node{{n}}
	if r := t.relationOf(n); t.isInlined(r) {
		options = t.inline(r, n)
	}
	if !negated {
		return options
	}
	var none []*node
	for _, option := range options {
		none = append(none, &node{form: negation, pos: n.pos, body: option})
	}
	return [][]*node{none}
}

type inlining uint8

const (
	undecided inlining = iota
	notInlined
	inlined
	beingInlined
)

// isInlined reports whether a relation is replaced by its clauses. The qualifier inline is a hint, which is taken only
// where a clause relies on its callers to bind a variable.
func (t *translator) isInlined(r *relation) bool {
	if r.inlining == undecided {
		r.inlining = notInlined
		if r.inline && !r.isStored && !r.eqrel {
			err := attempt(func() { t.translateAll(r) })
			if e, ok := errors.AsType[*rule.Error](err); ok && e.Kind == rule.Unbound {
				r.inlining, err = inlined, nil
			}
			check(err)
		}
	}
	return r.inlining >= inlined
}

func (t *translator) inline(r *relation, call *node) (options [][]*node) {
	if r.inlining == beingInlined {
		failSyntax(call.pos, "the inline relation %s calls itself", r.name)
	}
	r.inlining = beingInlined
	defer func() { r.inlining = inlined }()
	for _, c := range r.clauses {
		for _, body := range t.alternatives(c.body, false) {
			copied := t.copyOf(append([]*node{c.head}, body...))
			t.renameApart(nil, copied...)
			head, body := copied[0], copied[1:]
			for i, arg := range call.args {
				if arg.form != wildcard {
					passing := equation(arg, head.args[i])
					passing.kinds = r.kinds[i]
					body = append(body, passing)
				}
			}
			options = append(options, body)
		}
	}
	return options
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
