package rewrite

import (
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A helper predicate that joins two relations may have quadratically many facts. So it is worth passing it a demand even
// from a large relation, if that binds two of its arguments. Such a demand is passed on only to other such helpers.

// A size says what the rules alone tell of a relation's size.
type size int

const (
	linear  size = iota + 1 // at most that of some sparse known relations
	unknown                 // it rests on a recursion
	product
)

func (m *magic) sizeOf(pred rule.Pred) size {
	switch {
	case !m.source.Derives(pred) && m.catalog.Selective(pred, 2):
		return linear
	case !m.source.Derives(pred) || m.strata[pred].Recursive:
		return unknown
	case m.sizes[pred] != 0:
		return m.sizes[pred]
	}
	largest := linear
	for _, r := range m.source.Rules[pred] {
		// If one atom has all the head's variables, the rule derives no more facts than that atom has.
		vars, least := r.Head.Vars().Within(rule.Body{Atoms: r.Body.Atoms}.Bound()), product
		for _, atom := range r.Body.Atoms {
			if atom.Vars().HasAll(vars) {
				least = min(least, m.sizeOf(atom.Pred))
			}
		}
		if len(vars) > 1 {
			largest = max(largest, least)
		}
	}
	m.sizes[pred] = largest
	return largest
}

// pairsFor looks for one atom in the body that binds two or more arguments of a call of size product, and returns the
// bindings that it passes.
func (m *magic) pairsFor(call rule.Atom, flow sideways) (sideways, bool) {
	if m.sizeOf(call.Pred) != product {
		return flow, false
	}
	for _, atom := range flow.around {
		flow.prefix, flow.bound = []rule.Atom{atom}, atom.Vars()
		if m.adornmentFor(call, flow).count() < 2 || len(call.Vars().Within(flow.bound)) < 2 {
			continue
		}
		if IsDemand(atom.Pred) {
			return flow, true
		}
		if (m.source.Derives(atom.Pred) || m.isKnown(atom.Pred)) && m.sizeOf(atom.Pred) == linear {
			if m.source.Derives(atom.Pred) {
				m.needWhole(atom.Pred)
			}
			return flow, true
		}
	}
	return flow, false
}
