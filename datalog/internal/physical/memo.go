package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

var longRow = tuning.Threshold(24, 1)

// withProduct turns a last loop that maps each member of a long row through a binary relation into a
// product, which takes many rows at once. That maps all the rows, so it is for an atom that the join reads whole.
func (r *recorder) withProduct(steps []Step) []Step {
	n := len(steps)
	if n < 3 || r.goal != deriving || steps[n-3].Op != Bind || steps[n-2].Op != Fetch || steps[n-1].Op != Gather {
		return steps
	}
	bind, right, gather := steps[n-3], r.join.Lookups[steps[n-2].Lookup], steps[n-1]
	// The keys of the right side rule out only members that lead nowhere.
	left := slices.DeleteFunc(slices.Clone(bind.In), func(slot int) bool {
		return r.join.Lookups[slot].Atom.Equal(right.Atom) && len(r.join.Lookups[slot].Key) == 0
	})
	at := slices.Index(gather.In, steps[n-2].Lookup)
	registers, _ := Reads(r.join, gather)
	if len(left) != 1 || r.join.Lookups[left[0]].Of != 0 || bind.Range != nil || gather.Range != nil || len(bind.Out)+len(bind.Except)+len(bind.Blocks) > 0 || at < 0 || registers.Has(bind.Var) ||
		len(right.Atom.Args) != 2 || !slices.Equal(right.Key, []int{bind.Var}) {
		return steps
	}
	lookup, lit := &r.join.Lookups[left[0]], r.fetched[slices.IndexFunc(r.fetched, func(f fetched) bool { return f.slot == left[0] })].lit
	isScanned := slices.ContainsFunc(steps, func(s Step) bool { return s.Op == Scan && s.Lookup == left[0] })
	if !isScanned && !lookup.Atom.Delta || len(lookup.Key) == 0 || lit.degree(lookup.Layout) < float64(*longRow) {
		return steps
	}
	lookup.Times = &right
	for _, s := range steps[:n-3] {
		if s.Op == Fetch && !s.Negated && s.Lookup != left[0] && slices.Equal(r.join.Lookups[s.Lookup].Key, lookup.Key) {
			lookup.Needs = append(lookup.Needs, s.Lookup)
		}
	}
	gather.In = slices.Clone(gather.In)
	gather.In[at] = left[0]
	return append(steps[:n-3], gather)
}

// withMemos puts a Memo before each loop whose context comes up more than once.
func (r *recorder) withMemos(steps []Step) []Step {
	result := make([]Step, 0, len(steps)+2)
	var loops rule.Vars // the variables that take many values so far
	for v, given := range r.given {
		if given {
			loops = append(loops, v)
		}
	}
	// The outer variables that an inner block does not read may take many values too.
	repeats, keying := r.goal != deriving, r.goal == deriving
	for i, step := range steps {
		if isAfterImage := i > 0 && steps[i-1].Op == Image; step.Op == Bind && !isAfterImage || step.Op == Image || step.Op == Probe && len(r.join.Lookups[step.Lookup].Key) > 0 || step.Op == Gather && i < len(steps)-1 {
			if memo, ok := r.memo(steps[i:], loops, repeats, keying); ok {
				result = append(result, memo)
			}
		}
		switch result = append(result, step); step.Op {
		case Emit:
			keying = false
		case Scan:
			loops = append(loops, r.join.Lookups[step.Lookup].Key...)
		case Probe:
			loops = append(loops, step.Vars...)
		case Bind, Gather:
			loops = append(loops, step.Var)
		case Compute, Aggregate, Degree:
			if step.Binds {
				loops = append(loops, step.Var)
			}
		}
	}
	// A loop of one turn leads straight to the next memo, which then does as well.
	hasLater := false
	for i := range slices.Backward(result) {
		if step := &result[i]; step.Op == Memo {
			if hasLater {
				step.Least = max(step.Least, 2)
			}
			hasLater = step.Least <= 2 || hasLater
		}
	}
	return result
}

func (r *recorder) memo(rest []Step, loops rule.Vars, repeats, keying bool) (memo Step, ok bool) {
	const mostRows, mostVars = 2, 3
	var reads reads
	reads.add(r.join, rest)
	memo = Step{Op: Memo, Lookup: rest[0].In[0], Vars: reads.registers.Within(loops)}
	context := rule.Vars(memo.Vars)
	for _, slot := range reads.slots {
		lookup := r.join.Lookups[slot]
		if lookup.Atom.Pred == (rule.Pred{}) {
			return memo, false
		}
		if key := rule.Vars(lookup.Key).Within(loops); len(key) > 0 {
			if context = context.Union(key); !rule.Vars(memo.Vars).HasAll(key) {
				memo.In = append(memo.In, slot)
			}
		}
	}
	if len(memo.In) > mostRows {
		memo.In, memo.Vars = nil, context
	}
	repeats = repeats || len(context) < len(loops)
	// A range is quicker to find again than to remember.
	if rest[0].Range != nil {
		return memo, false
	}
	deep := reads.loops > 2
	// A memo costs about as much as ten bindings. A smaller context is sure to repeat, while equal rows only may, and so must be longer.
	switch {
	case keying:
		memo.Least, ok = 1, repeats && reads.loops > 3
	case repeats && deep:
		memo.Least, ok = 1, true
	case repeats:
		memo.Least, ok = 6, true
	case deep:
		memo.Least, ok = 4, len(memo.In) > 0
	default:
		memo.Least, ok = 16, len(memo.In) > 0
	}
	for _, slot := range rest[0].In {
		if slices.Contains(memo.In, slot) {
			memo.Lookup = slot
		}
	}
	return memo, ok && len(loops) > 0 && len(memo.Vars) <= mostVars
}

// reads collects what some steps read that they do not themselves set.
type reads struct {
	registers, slots, own rule.Vars
	loops                 int
}

func (r *reads) slot(slots ...int) {
	for _, slot := range slots {
		if !r.own.Has(slot) && !r.slots.Has(slot) {
			r.slots = append(r.slots, slot)
		}
	}
}

func (r *reads) add(j *Join, steps []Step) {
	for _, step := range steps {
		r.registers = r.registers.Union(step.Vars).Union(step.Except)
		switch step.Op {
		case Fetch:
			r.registers, r.own = r.registers.Union(j.Lookups[step.Lookup].Key), append(r.own, step.Lookup)
		case Check:
			r.slot(step.Lookup)
			r.registers = r.registers.With(rule.Var(step.Var))
		case Image:
			r.slot(step.In...)
			r.own, r.loops = append(r.own, step.Lookup), r.loops+1
		case Probe:
			r.slot(step.Lookup)
			r.loops++
		case Bind, Gather:
			r.slot(step.In...)
			r.slot(step.Out...)
			if r.loops++; len(step.Blocks) > 0 {
				r.own = append(r.own, step.Lookup)
			}
		case Test:
			r.registers = r.registers.Union(step.Test.Vars())
		case Compute:
			r.registers = r.registers.Union(step.Compute.Needs()).With(step.Compute.Output...)
		case Include, Aggregate, Degree:
			r.registers = r.registers.With(rule.Var(step.Var))
		}
		for _, block := range step.Blocks {
			r.add(j, block)
		}
	}
}

// Reads returns the registers and the slots that some steps of a join read.
func Reads(j *Join, steps ...Step) (registers, slots rule.Vars) {
	var r reads
	r.add(j, steps)
	return r.registers, r.slots
}
