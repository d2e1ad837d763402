package cover

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A link is one step along a factor or, if repeated, any number of them.
type link struct {
	logical.Factor
	repeated bool
}

// mostLinks bounds the links from one end of a chain, which are the key of a cached matrix.
const mostLinks = 3

// A Chain is a product of links.
type Chain []link

// Chains returns a hypothesis for head/2 as a union of chains, or nil if it is not plainly one. It may have a
// recursive clause on each side, which repeats one relation. Normalising it would take longer than scoring it.
func Chains(hypothesis []term.Term, head term.Atom) (chains []Chain) {
	var ends [2]Chain
	own := link{Factor: logical.Factor{Pred: rule.Named(term.Indicator{Name: head, Arity: 2})}}
	isOwn := func(l link) bool { return l.Pred == own.Pred }
	for _, clause := range hypothesis {
		switch chain := chainOf(clause, head); {
		case chain == nil:
			return nil
		case !slices.ContainsFunc(chain, isOwn):
			chains = append(chains, chain)
		case len(chain) == 2 && !isOwn(chain[0]) && chain[1] == own && ends[0] == nil:
			ends[0] = Chain{{chain[0].Factor, true}}
		case len(chain) == 2 && !isOwn(chain[1]) && chain[0] == own && ends[1] == nil:
			ends[1] = Chain{{chain[1].Factor, true}}
		default:
			return nil
		}
	}
	for i := range chains {
		if chains[i] = slices.Concat(ends[0], chains[i], ends[1]); len(chains[i]) > 2*mostLinks {
			return nil
		}
	}
	return chains
}

// pair returns a goal whose two arguments are different variables, or nil.
func pair(t term.Term) *term.Compound {
	goal, ok := t.(*term.Compound)
	if !ok || len(goal.Args) != 2 || goal.Args[0] == goal.Args[1] {
		return nil
	}
	for _, arg := range goal.Args {
		if _, isVar := arg.(*term.Var); !isVar {
			return nil
		}
	}
	return goal
}

// chainOf returns the links of a clause whose goals, in some order, lead from the head's first argument to its second.
func chainOf(clause term.Term, name term.Atom) Chain {
	parts, ok := clause.(*term.Compound)
	if !ok || parts.Functor != ":-" || len(parts.Args) != 2 {
		return nil
	}
	goals := make([]*term.Compound, 0, 2*mostLinks)
	for body := parts.Args[1]; body != nil && len(goals) <= 2*mostLinks; {
		if both, ok := body.(*term.Compound); ok && both.Functor == "," && len(both.Args) == 2 {
			goals, body = append(goals, pair(both.Args[0])), both.Args[1]
		} else {
			goals, body = append(goals, pair(body)), nil
		}
	}
	head := pair(parts.Args[0])
	if head == nil || head.Functor != name || len(goals) > 2*mostLinks || slices.Contains(goals, nil) {
		return nil
	}
	chain, at := make(Chain, 0, len(goals)), head.Args[0]
	leaves := func(goal *term.Compound) bool { return goal.Args[0] == at || goal.Args[1] == at }
	for len(goals) > 0 {
		i := slices.IndexFunc(goals, leaves)
		if i < 0 || at == head.Args[1] {
			return nil
		}
		goal := goals[i]
		if goals = slices.Delete(goals, i, i+1); slices.ContainsFunc(goals, leaves) {
			return nil
		}
		f := logical.Factor{Pred: rule.Named(term.Indicator{Name: goal.Functor, Arity: 2}), Transposed: goal.Args[1] == at}
		if chain, at = append(chain, link{Factor: f}), goal.Args[1]; f.Transposed {
			at = goal.Args[0]
		}
	}
	if at != head.Args[1] {
		return nil
	}
	return chain
}
