package database

import (
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/execute"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A maintenance is "delete and rederive" for one view, written as rules. It drops each fact that had a
// derivation through a lost one, and goes on from those that still have another, and from the gains.
type maintenance struct {
	*update
	stratum *logical.Stratum
	changed map[rule.Pred]bool
	// deltas has what each changed input has gained and lost.
	deltas execute.Relations
}

func added(pred rule.Pred) rule.Pred       { return pred.As("added", pred.Arity) }
func removed(pred rule.Pred) rule.Pred     { return pred.As("removed", pred.Arity) }
func overdeleted(pred rule.Pred) rule.Pred { return pred.As("overdeleted", pred.Arity) }

// maintain returns the new relations of a view, or nil if they would have to be derived again.
func (u *update) maintain(v *view, old execute.Relations) execute.Relations {
	s := v.stratum
	if step, ok := s.Closure(); ok {
		return execute.Relations{s.Preds[0]: u.maintainClosure(old[s.Preds[0]], v.inputs[step.Pred], step.Transposed)}
	}
	if !u.isIncremental(v) {
		return nil
	}
	m := &maintenance{update: u, stratum: s, changed: map[rule.Pred]bool{}, deltas: execute.Relations{}}
	before, after := maps.Clone(old), execute.Relations{}
	for pred, input := range v.inputs {
		if before[pred], after[pred] = u.before.value(input), u.after.value(input); u.changes[input] != nil {
			c := u.changes[input]()
			m.changed[pred], m.deltas[added(pred)], m.deltas[removed(pred)] = true, c.Added, c.Removed
		}
	}
	lost := m.overdelete(before)
	var seeds []rule.Rule
	for _, r := range s.Rules {
		seeds = append(seeds, m.consequences(r, added, removed)...)
		if gone := overdeleted(r.Head.Pred); lost[gone].Count() > 0 {
			seeds, after[gone] = append(seeds, r.With(r.Head.Of(gone))), lost[gone]
		}
	}
	if !s.Recursive {
		return m.edit(old, lost, seeds, after)
	}
	start := execute.Relations{}
	for pred, r := range old {
		if start[pred] = r; lost[overdeleted(pred)].Count() > 0 {
			start[pred] = r.Edit(u.team, relation.Empty(pred.Arity), lost[overdeleted(pred)].And(u.team, r))
		}
	}
	plan := physical.PlanResumed(s, seeds, func(pred rule.Pred) relation.Layout { return start[pred].Primary() })
	return m.executor(after).Resume(plan, start)
}

// isIncremental reports whether the changes reach the view only through calls and negations.
func (u *update) isIncremental(v *view) bool {
	incremental := !v.stratum.InRounds && !slices.ContainsFunc(v.stratum.Preds, func(pred rule.Pred) bool { _, has := v.stratum.Modes[pred]; return has })
	for _, r := range v.stratum.Rules {
		r.Body.EachAtom(func(atom rule.Atom, use rule.Use) {
			incremental = incremental && (use != rule.Aggregated || u.changes[v.inputs[atom.Pred]] == nil)
		})
	}
	return incremental
}

func (m *maintenance) executor(known execute.Relations) *execute.Executor {
	maps.Copy(known, m.deltas)
	return &execute.Executor{Team: m.team, Dictionary: m.after.Dictionary, Known: known}
}

// through returns the triggers of a rule, with each delta read from the relation that as names.
func through(r rule.Rule, as func(rule.Pred) rule.Pred, chosen func(rule.Atom, rule.Use) bool) []rule.Rule {
	triggers := logical.Triggers(r, chosen)
	for i := range triggers {
		triggers[i].Commutes = false
		triggers[i].Body = triggers[i].Body.MapAtoms(func(atom rule.Atom) rule.Atom {
			if atom.Delta {
				return atom.Of(as(atom.Pred))
			}
			return atom
		})
	}
	return triggers
}

// consequences returns the rules for the answers that rest on one change of a called input, or on another of a negated one.
func (m *maintenance) consequences(r rule.Rule, ofCalled, ofNegated func(rule.Pred) rule.Pred) []rule.Rule {
	rules := append(
		through(r, ofCalled, func(atom rule.Atom, use rule.Use) bool { return m.changed[atom.Pred] && use.Monotone() }),
		through(r, ofNegated, func(atom rule.Atom, use rule.Use) bool { return m.changed[atom.Pred] && use == rule.Negative })...)
	return slices.DeleteFunc(rules, func(r rule.Rule) bool {
		return slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool { return m.deltas[atom.Pred] != nil && m.deltas[atom.Pred].Count() == 0 })
	})
}

// run derives a stratum by joins, which cost only what the changes reach.
func (m *maintenance) run(s *logical.Stratum, known execute.Relations) execute.Relations {
	x := m.executor(known)
	return x.Run(physical.Plan(s, x.Statistics, physical.Options{Avoid: ^physical.Strategy(0)}))
}

// overdelete returns the facts that had a derivation which the changes have broken.
func (m *maintenance) overdelete(before execute.Relations) execute.Relations {
	s, lost := &logical.Stratum{Recursive: m.stratum.Recursive}, execute.Relations{}
	for _, r := range m.stratum.Rules {
		s.Rules = append(s.Rules, m.consequences(r, removed, added)...)
	}
	for _, pred := range m.stratum.Preds {
		s.Preds, lost[overdeleted(pred)] = append(s.Preds, overdeleted(pred)), relation.Empty(pred.Arity)
	}
	if len(s.Rules) == 0 {
		return lost
	}
	for _, r := range m.stratum.Rules {
		s.Rules = append(s.Rules, through(r, overdeleted, func(atom rule.Atom, _ rule.Use) bool { return m.stratum.Has(atom.Pred) })...)
	}
	for i, r := range s.Rules {
		s.Rules[i].Head = r.Head.Of(overdeleted(r.Head.Pred))
	}
	return m.run(s, before)
}

// edit finishes a view that is not recursive, whose relation keeps its form.
func (m *maintenance) edit(old, lost execute.Relations, seeds []rule.Rule, after execute.Relations) execute.Relations {
	pred := m.stratum.Preds[0]
	holds := m.run(&logical.Stratum{Preds: m.stratum.Preds, Rules: seeds}, after)[pred]
	gains, losses := holds.Minus(m.team, old[pred]), lost[overdeleted(pred)].Minus(m.team, holds).And(m.team, old[pred])
	if gains.Count()+losses.Count() == 0 {
		return old
	}
	return execute.Relations{pred: old[pred].Edit(m.team, gains, losses)}
}
