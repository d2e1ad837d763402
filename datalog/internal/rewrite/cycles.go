package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A rule that negates or aggregates a predicate must run after that predicate is complete. So must a rule in a higher
// stratum that reads the value of a min or max predicate. Demand rules can put both into one recursion, and the program is
// then no longer stratified.

// A cycle is a stratum of the result that has such rules, with the source's predicates that they need complete.
type cycle struct {
	*logical.Stratum
	needs []rule.Pred
}

func (m *magic) cycles() (cycles []cycle) {
	for _, s := range m.result.Strata() {
		c := cycle{Stratum: s}
		for _, r := range s.Rules {
			r.Body.EachAtom(func(atom rule.Atom, use rule.Use) {
				if s.Has(atom.Pred) && (!use.Monotone() || m.readsBest(r, atom)) {
					c.needs = append(c.needs, m.origins[atom.Pred])
				}
			})
		}
		if c.needs != nil {
			cycles = append(cycles, c)
		}
	}
	return cycles
}

// readsBest reports whether a rule would go wrong if an atom gave it values that are bettered later.
// The rules of the atom's own recursion are monotone, and those of a magic set could only demand too much.
func (m *magic) readsBest(r rule.Rule, atom rule.Atom) bool {
	mode, hasMode := m.result.Modes[atom.Pred]
	if !hasMode || IsDemand(r.Head.Pred) || m.strata[m.origins[r.Head.Pred]] == m.strata[m.origins[atom.Pred]] {
		return false
	}
	value := atom.Args[mode.Arg]
	return !value.IsVar() || r.Occurrences()[value.Var] > 1
}

// repair breaks cycles, and reports whether it could. First it gives each call whose demand closes a cycle its own family.
// If that has failed, or the caller is recursive, the predicates that must be complete are derived whole.
func (m *magic) repair(cycles []cycle, attempt int) (repaired bool) {
	const attemptsToSplit, attempts = 3, 6
	within := map[rule.Pred]*logical.Stratum{}
	for _, c := range cycles {
		for _, pred := range c.Preds {
			within[pred] = c.Stratum
		}
	}
	split := map[*logical.Stratum]bool{}
	for _, d := range m.demands {
		s := within[d.Head.Pred]
		if s == nil || attempt > attemptsToSplit || m.familyOf[d.callSite] != 0 || m.strata[m.origins[d.caller]].Recursive {
			continue
		}
		if slices.ContainsFunc(d.Body.Atoms, func(atom rule.Atom) bool { return s.Has(atom.Pred) && !IsDemand(atom.Pred) }) {
			m.familyOf[d.callSite], split[s], repaired = len(m.familyOf)+1, true, true
		}
	}
	for _, c := range cycles {
		for _, pred := range c.needs {
			if !split[c.Stratum] && !m.whole[pred] {
				m.whole[pred], repaired = true, true
			}
		}
	}
	return repaired && attempt <= attempts
}
