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
// It serves every update that changes the same inputs, each of which runs the seeds that its changes give facts to.
type maintenance struct {
	changed map[rule.Pred]bool
	// overdeletion derives the facts that had a derivation which the changes have broken.
	overdeletion *logical.Stratum
	// seeds derive those of them that still hold, and what rests on the gains.
	seeds []rule.Rule
	// For a recursion, these are planned once, for the layouts that its relations have.
	layouts          map[rule.Pred]relation.Layout
	delete, rederive execute.Resumable
}

func added(pred rule.Pred) rule.Pred       { return pred.As("added", pred.Arity) }
func removed(pred rule.Pred) rule.Pred     { return pred.As("removed", pred.Arity) }
func overdeleted(pred rule.Pred) rule.Pred { return pred.As("overdeleted", pred.Arity) }
func updated(pred rule.Pred) rule.Pred     { return pred.As("updated", pred.Arity) }

func newMaintenance(s *logical.Stratum, changed map[rule.Pred]bool, old execute.Relations) *maintenance {
	m := &maintenance{changed: changed, overdeletion: &logical.Stratum{Recursive: s.Recursive}, layouts: map[rule.Pred]relation.Layout{}}
	for _, pred := range s.Preds {
		m.overdeletion.Preds = append(m.overdeletion.Preds, overdeleted(pred))
		m.layouts[pred], m.layouts[overdeleted(pred)] = old[pred].Primary(), old[pred].Primary()
	}
	var broken []rule.Rule
	var origins map[rule.Pred]rule.Atom
	if s.Recursive {
		origins = s.Origins(func(input rule.Pred) float64 { return float64(old[input].Count()) })
	}
	for _, r := range s.Rules {
		m.seeds = append(append(m.seeds, m.consequences(r, added, removed)...), r.With(r.Head.Of(overdeleted(r.Head.Pred))))
		origin, isCopied := origins[r.Head.Pred]
		r.Head = r.Head.Of(overdeleted(r.Head.Pred))
		first, next := m.consequences(r, removed, added), through(r, overdeleted, func(atom rule.Atom, _ rule.Use) bool { return s.Has(atom.Pred) })
		if isCopied {
			spare(origin, first)
			spare(origin, next)
		}
		broken, m.overdeletion.Rules = append(broken, first...), append(m.overdeletion.Rules, next...)
	}
	if m.overdeletion.Rules = slices.Concat(broken, m.overdeletion.Rules); s.Recursive {
		layout := func(pred rule.Pred) relation.Layout { return m.layouts[pred] }
		m.delete.Plan, m.rederive.Plan = physical.PlanResumed(m.overdeletion, broken, layout), physical.PlanResumed(s, m.seeds, layout)
	}
	return m
}

// spare keeps rules from overdeleting a fact that an input still gives outright, and so all that rests on it.
func spare(origin rule.Atom, rules []rule.Rule) {
	for i, r := range rules {
		given := origin.Of(updated(origin.Pred)).Map(rule.Substitution(func(v int) rule.Arg { return r.Head.Args[v] }))
		rules[i].Body.Nots = append(slices.Clip(r.Body.Nots), rule.Body{Atoms: []rule.Atom{given}})
	}
}

// maintenanceFor returns that of a view whose relations and inputs were these. The last few are kept.
func (v *view) maintenanceFor(changed map[rule.Pred]bool, old execute.Relations) *maintenance {
	const mostKept = 8
	var kept []*maintenance
	if last := v.maintenances.Load(); last != nil {
		kept = *last
	}
	for _, m := range kept {
		hasMoved := func(pred rule.Pred) bool { return !m.layouts[pred].Equal(old[pred].Primary()) }
		if maps.Equal(m.changed, changed) && !slices.ContainsFunc(v.stratum.Preds, hasMoved) {
			return m
		}
	}
	kept = append([]*maintenance{newMaintenance(v.stratum, changed, old)}, kept[:min(len(kept), mostKept-1)]...)
	v.maintenances.Store(&kept)
	return kept[0]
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
	return append(
		through(r, ofCalled, func(atom rule.Atom, use rule.Use) bool { return m.changed[atom.Pred] && use.Monotone() }),
		through(r, ofNegated, func(atom rule.Atom, use rule.Use) bool { return m.changed[atom.Pred] && use == rule.Negative })...)
}

// maintain returns the new relations of a view, or nil if they would have to be derived again.
func (u *update) maintain(v *view, old execute.Relations) execute.Relations {
	s := v.stratum
	if step, ok := s.Closure(); ok {
		return execute.Relations{s.Preds[0]: u.maintainClosure(old[s.Preds[0]], v.inputs[step.Pred], step.Transposed)}
	}
	if !u.isIncremental(v) {
		return nil
	}
	changed, before, after := map[rule.Pred]bool{}, maps.Clone(old), execute.Relations{}
	for pred, input := range v.inputs {
		before[pred], after[pred] = u.before.value(input), u.after.value(input)
		if before[updated(pred)] = after[pred]; u.changes[input] != nil {
			c := u.changes[input]()
			changed[pred], before[added(pred)], before[removed(pred)] = true, c.Added, c.Removed
			after[added(pred)], after[removed(pred)] = c.Added, c.Removed
		}
	}
	m := v.maintenanceFor(changed, before)
	if !s.Recursive {
		return u.edit(m, s.Preds[0], before, after)
	}
	start := maps.Clone(old)
	lost := u.executor(before).Resume(&m.delete, nil)
	for pred, r := range old {
		if gone := lost[overdeleted(pred)]; gone != nil && gone.Count() > 0 {
			start[pred], after[overdeleted(pred)] = r.Edit(u.team, relation.Empty(pred.Arity), gone.And(u.team, r)), gone
		}
	}
	maps.Copy(start, u.executor(after).Resume(&m.rederive, start))
	return start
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

// canHold reports whether each call of a rule has facts among some relations.
func canHold(r rule.Rule, known execute.Relations) bool {
	return !slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool { return known[atom.Pred] == nil || known[atom.Pred].Count() == 0 })
}

func (u *update) executor(known execute.Relations) *execute.Executor {
	return &execute.Executor{Team: u.team, Dictionary: u.after.Dictionary, Known: known}
}

// join derives a predicate from those of some rules that can hold, at a cost that follows what the changes reach.
func (u *update) join(pred rule.Pred, rules []rule.Rule, known execute.Relations) *relation.Relation {
	rules = slices.DeleteFunc(slices.Clone(rules), func(r rule.Rule) bool { return !canHold(r, known) })
	if len(rules) == 0 {
		return relation.Empty(pred.Arity)
	}
	x, s := u.executor(known), &logical.Stratum{Preds: []rule.Pred{pred}, Rules: rules}
	return x.Run(physical.Plan(s, x.Statistics, physical.Options{Avoid: ^physical.Strategy(0)}))[pred]
}

// edit maintains a view that is not recursive, whose relation keeps its form.
func (u *update) edit(m *maintenance, pred rule.Pred, before, after execute.Relations) execute.Relations {
	old, lost := before[pred], u.join(overdeleted(pred), m.overdeletion.Rules, before)
	after[overdeleted(pred)] = lost
	holds := u.join(pred, m.seeds, after)
	gains, losses := holds.Minus(u.team, old), lost.Minus(u.team, holds).And(u.team, old)
	if gains.Count()+losses.Count() == 0 {
		return execute.Relations{pred: old}
	}
	return execute.Relations{pred: old.Edit(u.team, gains, losses)}
}
