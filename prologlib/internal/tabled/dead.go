package tabled

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// Programs have rules for inputs that are absent, such as flaw(Host,_) :- guess(Host).
// Such a rule is dead, and is left out if it would keep matrices from answering.

// emptyStamp is that of a use which holds while the predicate has no clause.
const emptyStamp term.Atom = "empty"

// withCallersBack returns a predicate, and then the tabled ones that it calls and that call it.
func withCallersBack(root *predicate) []*predicate {
	found := []*predicate{root}
	root.calls(func(p *predicate) bool {
		if p != root && p.Tabled && p.calls(func(other *predicate) bool { return other == root }, map[*predicate]bool{}) {
			found = append(found, p)
		}
		return false
	}, map[*predicate]bool{})
	return found
}

// dropDeadRules removes the rules that cannot fire from a predicate and all that
// it still calls.
func (c *graph) dropDeadRules(p *predicate, seen map[*predicate]bool) {
	if seen[p] || p.Kind != Plain {
		return
	}
	seen[p] = true
	var live []*rule
	for _, r := range p.rules() {
		if c.isDead(r.body, seen) {
			c.hasDropped = true
			continue
		}
		live = append(live, r)
		for _, g := range r.leaves {
			if g.kind == userCall {
				c.dropDeadRules(g.callee, seen)
			}
		}
	}
	p.read, p.Rules = live, nil
	for _, r := range live {
		p.Rules = append(p.Rules, r.Clause)
	}
}

// isDead reports whether a body calls a predicate that has no answer, after goals that can only succeed or fail.
func (c *graph) isDead(body *goal, seen map[*predicate]bool) bool {
	for _, g := range conjuncts(body) {
		if g.kind == userCall {
			c.dropDeadRules(g.callee, seen)
			if c.hasNoAnswer(g.callee) {
				return true
			}
		}
		if !g.isHarmless() || g.reaches((*predicate).mayRaise, map[*predicate]bool{}) {
			return false
		}
	}
	return false
}

func conjuncts(g *goal) (all []*goal) {
	if g.kind != conjunction {
		return []*goal{g}
	}
	for _, part := range g.parts {
		all = append(all, conjuncts(part)...)
	}
	return all
}

// hasNoAnswer notes the use that its answer rests on.
func (c *graph) hasNoAnswer(p *predicate) bool {
	if p.Kind != Plain || len(p.rules()) > 0 || p.HasFacts && !p.IsEmpty {
		return false
	}
	if use := (Use{p.name, emptyStamp}); p.IsEmpty && !slices.ContainsFunc(c.uses, func(known Use) bool {
		return known.Name == use.Name && known.Stamp == use.Stamp
	}) {
		c.uses = append(c.uses, use)
	}
	return true
}

func (g *goal) isHarmless() bool {
	return !g.has(func(part *goal) bool {
		return part.kind == cut || part.kind == unknownCall || part.kind == builtinCall && !part.is(`=/2`, `\=/2`, `==/2`, `\==/2`)
	})
}

func (p *predicate) mayRaise() bool {
	return p.Kind != Plain || p.uses(func(g *goal) bool { return !g.isHarmless() })
}
