package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A recorder writes the steps of a block. Its methods do nothing if it is nil.
type recorder struct {
	*block
	groups  []group
	groupOf []int // for each variable, the group that binds it
	fetched []fetched
}

// A group is the steps of one move. Fetches join it later, to run as soon as their keys are bound.
type group struct{ steps, fetches, last []Step }

type fetched struct {
	lit  *literal
	slot int
}

func (r *recorder) step(step Step) {
	if r != nil {
		g := &r.groups[len(r.groups)-1]
		g.steps = append(g.steps, step)
	}
}

func (r *recorder) bound(vars rule.Vars) {
	if r != nil {
		for _, v := range vars {
			r.groupOf[v] = len(r.groups) - 1
		}
	}
}

func (r *recorder) register(a rule.Arg) int {
	if r == nil || a.IsVar() {
		return a.Var
	}
	return r.constant(a.Const)
}

func (r *recorder) constant(c term.Term) int {
	r.join.Constants = append(r.join.Constants, c)
	return r.join.Rule.Vars + len(r.join.Constants) - 1
}

// slot returns the slot of a row, and whether it is new.
func (r *recorder) slot(lit *literal, l relation.Layout) (slot int, isNew bool) {
	if lit.atom.Pred == (rule.Pred{}) {
		return r.block.candidates, false
	}
	for _, f := range r.fetched {
		if f.lit == lit && r.join.Lookups[f.slot].Layout.Equal(l) {
			return f.slot, false
		}
	}
	lookup := Lookup{Atom: lit.atom, Layout: l}
	for _, arg := range l.Key {
		lookup.Key = append(lookup.Key, r.register(lit.atom.Args[arg]))
	}
	r.charge(lit, l)
	slot = r.addLookup(lookup)
	r.fetched = append(r.fetched, fetched{lit, slot})
	return slot, true
}

// charge adds the making of an index to the join's setup.
func (r *recorder) charge(lit *literal, l relation.Layout) {
	if cost := lit.costToIndex(l) * r.runs; !lit.atom.Delta {
		r.join.Setup, r.amortised = r.join.Setup+cost*r.stakes, r.amortised+cost
	}
}

func (r *recorder) scan(lit *literal, l relation.Layout) {
	if r != nil {
		slot, _ := r.slot(lit, l)
		r.step(Step{Op: Scan, Lookup: slot})
	}
}

// tuples returns the slot of a probe, which has nothing to fetch if it has no key.
func (r *recorder) tuples(lit *literal, l relation.Layout) []int {
	if r == nil || len(l.Key) > 0 {
		return r.fetch(nil, lit, l, false)
	}
	slot, _ := r.slot(lit, l)
	return []int{slot}
}

// loop records a step that may have a range.
func (r *recorder) loop(step Step) {
	if r == nil {
		return
	}
	if step.Range != nil {
		context := rule.Vars(step.Except)
		for _, slot := range slices.Concat(step.In, step.Out) {
			context = context.Union(r.join.Lookups[slot].Key)
		}
		if step.Range.Context = slices.DeleteFunc(slices.Clone(context), func(v int) bool { return v >= r.join.Rule.Vars }); len(step.Range.Context) > MostContext {
			step.Range = nil
		} else if !context.HasAll(step.Range.needs) {
			step.Range.Folds = false
		}
	}
	r.step(step)
}

// fetch appends the slot of a row to slots.
func (r *recorder) fetch(slots []int, lit *literal, l relation.Layout, negated bool) []int {
	if r == nil {
		return nil
	}
	slot, isNew := r.slot(lit, l)
	if isNew {
		at := 0
		for _, register := range r.join.Lookups[slot].Key {
			if register < len(r.groupOf) {
				at = max(at, r.groupOf[register])
			}
		}
		if step := (Step{Op: Fetch, Lookup: slot, Negated: negated}); at == len(r.groups)-1 {
			r.step(step)
		} else {
			r.groups[at].fetches = append(r.groups[at].fetches, step)
		}
	}
	return append(slots, slot)
}

func (r *recorder) check(lit *literal, l relation.Layout, negated bool) {
	if r == nil {
		return
	}
	step := Step{Op: Check, Lookup: r.fetch(nil, lit, l, negated)[0], Negated: negated}
	if l.Column == relation.NoColumn {
		step.Var = r.constant(nil)
	} else {
		step.Var = r.register(lit.atom.Args[l.Column])
	}
	r.step(step)
}

func (r *recorder) degree(atom rule.Atom, arg int) int {
	if r == nil {
		return 0
	}
	return r.addLookup(Lookup{Atom: atom, Layout: relation.LayoutOf(2, 1-arg)})
}

// candidates returns the slot in which a step passes its candidates to its blocks.
func (r *recorder) candidates(step *Step) int {
	if r != nil && len(step.Blocks) == 0 {
		step.Lookup = r.addLookup(Lookup{})
	}
	return step.Lookup
}

func (r *recorder) emit() {
	if r != nil {
		step := Step{Op: Emit}
		for _, arg := range r.keyArgs {
			step.Vars = append(step.Vars, r.register(arg))
		}
		g := &r.groups[len(r.groups)-1]
		g.last = append(g.last, step)
	}
}

func (r *recorder) include() {
	if r != nil {
		step := Step{Op: Include}
		if r.column == nil {
			step.Var = r.constant(nil)
		} else {
			step.Var = r.register(*r.column)
		}
		g := &r.groups[len(r.groups)-1]
		g.last = append(g.last, step)
	}
}

func (r *recorder) finish() (steps []Step) {
	count := 1
	for _, g := range r.groups {
		count += len(g.steps) + len(g.fetches) + len(g.last)
	}
	steps = make([]Step, 0, count)
	for _, g := range r.groups {
		steps = append(append(append(steps, g.steps...), g.fetches...), g.last...)
	}
	if r.goal == listing {
		return append(steps, Step{Op: Solution})
	}
	return r.withMemos(r.withProduct(steps))
}
