// Package lower turns strata that are plain matrix algebra into one request for a device.
package lower

import (
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Stratum is one whose rules are all products.
type Stratum struct {
	*logical.Stratum
	terms []summand
	// linear says that the one predicate is P = B + L·P + P·R, which has a closed form.
	// The terms are then those of B, and steps[i] those that move argument i.
	linear bool
	steps  [2][]summand
}

// A summand is what one rule adds to its predicate.
type summand struct {
	logical.Product
	pred rule.Pred
	// projected says that the head is unary, and takes the columns of the product.
	projected bool
}

// Read returns a stratum as algebra, or nil if it is none.
func Read(s *logical.Stratum) *Stratum {
	if len(s.Rules) == 0 {
		return nil
	}
	for _, pred := range s.Preds {
		if _, has := s.Modes[pred]; has || s.InRounds || pred.Arity != 1 && pred.Arity != 2 {
			return nil
		}
	}
	if linear := readLinear(s); linear != nil {
		return linear
	}
	read := &Stratum{Stratum: s}
	for _, r := range s.Rules {
		term, ok := summandOf(r)
		if !ok {
			return nil
		}
		read.terms = append(read.terms, term)
	}
	return read
}

// readLinear spares a round for each step of the longest path: a closure takes a squaring for each doubling.
func readLinear(s *logical.Stratum) *Stratum {
	if len(s.Preds) > 1 {
		return nil
	}
	read := &Stratum{Stratum: s, linear: true}
	for _, r := range s.Rules {
		terms := &read.terms
		if calls := s.Calls(r.Body); calls > 0 {
			step, ok := logical.StepOf(r, 0)
			if !ok && len(r.Head.Args) == 2 {
				step, ok = logical.StepOf(r, 1)
			}
			if !ok || calls > 1 {
				return nil
			}
			r, terms = step.Rest(r.Head.Pred.As("step", 2)), &read.steps[step.Moves]
		}
		term, ok := summandOf(r)
		if !ok {
			return nil
		}
		*terms = append(*terms, term)
	}
	return read
}

func summandOf(r rule.Rule) (summand, bool) {
	head := r.Head
	if p, ok := logical.ProductOf(r); ok || len(head.Args) != 1 {
		return summand{Product: p, pred: head.Pred}, ok
	}
	// q(Y) :- p(X), e(X,Y) is the columns of the product from X to Y.
	for _, from := range r.Body.Bound() {
		r.Head = rule.NewAtom(head.Pred.As("pairs", 2), rule.Var(from), head.Args[0])
		if p, ok := logical.ProductOf(r); ok && len(p.Factors) > 0 {
			return summand{Product: p, pred: head.Pred, projected: true}, true
		}
	}
	return summand{}, false
}
