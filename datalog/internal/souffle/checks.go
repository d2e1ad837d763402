package souffle

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
)

// eachCall visits the atoms of a clause's body, and says how each is used.
func (c clause) eachCall(visit func(call *node, use rule.Use)) {
	var within func(root *node, use rule.Use)
	within = func(root *node, use rule.Use) {
		root.walk(func(n *node) bool {
			switch {
			case n.form == aggregate && use != rule.Aggregated:
				within(n, rule.Aggregated)
				return false
			case n.form == negation && use != rule.Aggregated:
				within(n.body[0], use.Negate())
				return false
			case n.form == atom && n != c.head:
				visit(n, use)
			}
			return true
		})
	}
	for _, part := range c.parts() {
		within(part, rule.Positive)
	}
}

func (s *schema) callees(r *relation) (callees []*relation) {
	for _, c := range r.clauses {
		c.eachCall(func(call *node, _ rule.Use) { callees = append(callees, s.relationOf(call)) })
	}
	return callees
}

// stratify returns the relations, each after those that it calls from outside its recursion.
func (s *schema) stratify() []*relation {
	components := stratify.Components(s.ordered, s.callees)
	for i, component := range components {
		isCutShort := slices.ContainsFunc(component, func(r *relation) bool { return r.limit > 0 })
		for _, r := range component {
			if r.stratum = i; r.eqrel && (isCutShort || r.keys != nil) {
				s.check(func() { refuse(r.pos, "eqrel with a choice-domain, or in a recursion with .limitsize") })
			}
		}
	}
	inlined := func(r *relation) []*relation {
		return slices.DeleteFunc(s.callees(r), func(callee *relation) bool { return !callee.inline })
	}
	for _, component := range stratify.Components(slices.DeleteFunc(slices.Clone(s.ordered), func(r *relation) bool { return !r.inline }), inlined) {
		if r := component[0]; len(component) > 1 || slices.Contains(inlined(r), r) {
			s.report(r.pos, "the inline relation %s calls itself", r.name)
		}
	}
	return slices.Concat(components...)
}

// isRecursive reports whether a clause calls the recursion of its head, and fails if it does so through a negation or an aggregate.
func (s *schema) isRecursive(c clause) (recursive bool) {
	head := s.relationOf(c.head)
	c.eachCall(func(call *node, use rule.Use) {
		if s.relationOf(call).stratum != head.stratum {
			return
		}
		if recursive = true; !use.Monotone() {
			through := map[bool]string{false: "a negation", true: "an aggregate"}[use == rule.Aggregated]
			fail(rule.Unstratified, call.pos, head.name, "%s depends on itself through %s of %s", head.name, through, call.text)
		}
	})
	return recursive
}

// checkClause makes the checks that need no types.
func (s *schema) checkClause(c clause) {
	recursive, atoms, isPlain := s.isRecursive(c), 0, true
	walkAll(c.parts(), func(n *node) bool {
		switch {
		case n.form == counter && recursive:
			reject(n.pos, "a recursive rule cannot use autoinc")
		case n.form == counter && s.relationOf(c.head).inline:
			reject(n.pos, "an inline relation cannot use autoinc")
		case n.form == constraint && slices.ContainsFunc(n.args, isWildcard) && !slices.ContainsFunc(n.args, mayBeIgnored):
			reject(n.pos, "a comparison cannot have _ as one side")
		case n.form == atom && n != c.head:
			atoms++
		case n.form == negation, n.form == aggregate, n.form == disjunction && len(n.body) != 1:
			isPlain = false
		}
		return true
	})
	if c.dominant != nil && c.dominant.text != c.head.text {
		reject(c.head.pos, "a fact of %s can be subsumed only by another of its own, and not by one of %s", c.head.text, c.dominant.text)
	}
	for _, order := range c.orders {
		for place := range order {
			if !slices.Contains(order, place) || isPlain && c.dominant == nil && len(order) > atoms {
				reject(c.head.pos, "an order of this .plan must have each atom of the rule once, counting from 1")
			}
		}
	}
}

func isWildcard(n *node) bool   { return n.form == wildcard }
func mayBeIgnored(n *node) bool { return n.form == aggregate || n.form == record }

// warnOfSingletons looks for a variable that is written once in a rule, as a misspelt one would be.
func (s *schema) warnOfSingletons(c clause) {
	if len(c.body.body) == 0 {
		return
	}
	count := map[string]int{}
	for _, v := range variablesIn(append(c.parts(), c.siblings...)...) {
		count[v.text]++
	}
	for _, v := range variablesIn(c.dominant, c.body) {
		if name := v.text; count[name] == 1 && !strings.HasPrefix(name, "_") {
			s.warn(v.pos, "the variable %s occurs only once; if that is meant, write _ or _%s", name, name)
		}
	}
}
