package join

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// Arithmetic sees only values that satisfy the rest of the body, in whatever
// order that is written. Yet it runs as early as it can, since it prunes the search
// and binds variables. So an error counts only if the steps after it could succeed.

// raise aborts with a step's error, if it has one and the rest has a solution.
func (m *machine) raise(err error, s *step, rest []step) {
	if err == nil {
		return
	}
	if (witness{machine: m}).after(s, rest) {
		work.Abort(m.explain(err, s))
	}
}

// explain names the rule and the goal of an error.
func (m *machine) explain(err error, s *step) error {
	if err == nil {
		return nil
	}
	explained := &rule.Error{Kind: rule.Arithmetic, Reason: err.Error()}
	if known, is := errors.AsType[*rule.Error](err); is {
		if *explained = *known; known.Pred != (term.Indicator{}) {
			return known
		}
	}
	var needs rule.Vars
	value := func(v int) term.Term {
		if needs.Has(v) {
			return m.value(v).Term()
		}
		return rule.Letters(v)
	}
	var goal term.Term
	switch s.Op {
	case physical.Test:
		needs, explained.Pos = s.Test.Vars(), s.Test.Pos
		goal = s.Test.Term(value)
	case physical.Compute:
		needs, explained.Pos = s.Compute.Needs(), s.Compute.Pos
		goal = s.Compute.Term(value)
	default:
		needs, explained.Pos = s.Aggregate.Value.Vars(), s.Aggregate.Pos
		goal = term.New(s.Aggregate.Op, s.Aggregate.Value.Term(value))
	}
	if cause, is := errors.AsType[*arith.Error](err); is && cause.Unevaluable != nil {
		explained.Kind, explained.Culprit = rule.NotNumber, cause.Unevaluable
	} else if explained.Culprit == nil {
		explained.Culprit = goal
	}
	explained.Pred, explained.Reason = m.plan.Rule.Head.Pred.Indicator, explained.Reason+" in "+rule.Show(goal)
	return explained
}

// A witness looks for one solution of some steps. It passes over those that
// raise an error too, or need a value that an error has left undefined.
type witness struct {
	*machine
	undefined, unfetched rule.Vars
}

// after goes on past a step that had no result.
func (w witness) after(s *step, rest []step) bool {
	if s.Op == physical.Probe {
		w.undefined = slices.Concat(w.undefined, s.Vars)
	} else if s.Binds || s.Op == physical.Bind || s.Op == physical.Gather {
		w.undefined = append(slices.Clip(w.undefined), s.Var)
	}
	return w.run(rest)
}

func (w witness) run(steps []step) bool {
	if len(steps) == 0 {
		return true
	}
	w.w.Spend(4 * workPerBinding)
	s, rest := &steps[0], steps[1:]
	switch s.Op {
	case physical.Emit, physical.Include, physical.Memo, physical.Solution:
		return w.run(rest)
	case physical.Bind, physical.Gather:
		return w.bind(s, rest)
	case physical.Probe:
		if w.unfetched.Has(s.Lookup) {
			return w.after(s, rest)
		}
		return slices.ContainsFunc(w.turns(s, new([]uint32)), func(number uint32) bool {
			w.load(s, number)
			return w.run(rest)
		})
	case physical.Image:
		if w.unfetched.Has(s.In[0]) {
			w.unfetched = append(slices.Clip(w.unfetched), s.Lookup)
			return w.run(rest)
		}
		w.rows[s.Lookup] = w.image(s)
		return w.run(rest)
	case physical.Fetch:
		if slices.ContainsFunc(s.key, w.undefined.Has) {
			w.unfetched = append(slices.Clip(w.unfetched), s.Lookup)
			return w.run(rest)
		}
		w.rows[s.Lookup] = w.fetch(s)
		return (s.Negated || !w.rows[s.Lookup].Empty()) && w.run(rest)
	}
	if len(w.undefined) > 0 && w.lacks(physical.Reads(w.plan, *s.Step)) {
		return w.after(s, rest)
	}
	var holds bool
	var err error
	switch {
	case s.Op == physical.Check:
		holds = w.rows[s.Lookup].Has(w.registers[s.Var]) != s.Negated
	case s.calls():
		if err = w.results(s, func() bool { holds = w.run(rest); return !holds }); err == nil {
			return holds
		}
	default:
		holds, err = w.decide(s)
	}
	if err != nil {
		return w.after(s, rest)
	}
	return holds && w.run(rest)
}

func (w witness) lacks(registers, slots rule.Vars) bool {
	return slices.ContainsFunc(registers, w.undefined.Has) || slices.ContainsFunc(slots, w.unfetched.Has)
}

func (w witness) bind(s *step, rest []step) bool {
	partial, known := *s.Step, *s
	known.Step = &partial
	if len(w.undefined) > 0 && w.lacks(physical.Reads(w.plan, partial)) {
		partial.In = slices.DeleteFunc(slices.Clone(s.In), w.unfetched.Has)
		if partial.Out, partial.Except, known.blocks = nil, nil, nil; len(partial.In) == 0 {
			return w.after(s, rest)
		}
	}
	shares := w.shares
	w.shares = false
	defer func() { w.shares = shares }()
	return slices.ContainsFunc(w.candidates(&known).AppendTo(nil), func(member uint32) bool {
		w.registers[s.Var] = member
		return w.run(rest)
	})
}
