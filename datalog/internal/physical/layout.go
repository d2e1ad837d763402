package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// The sizes of a recursion's own relations are not known before it runs. So its
// columns are chosen by what they make its rules do, in rough ratios of cost.
const (
	penaltyToTest      = 1 // a row is only looked at
	penaltyToMap       = 3 // each member of a row leads to another row
	penaltyToTranspose = 7 // each member of a row names a row of the head
	// penaltyToLoseLaw is for a column under which a transitive rule is left to joins, which may take cubic time.
	penaltyToLoseLaw = 50
	// penaltyIfNarrow is for a column with one value, as the source of a demand often has. Its rows are no better than single facts.
	penaltyIfNarrow = 4
	narrowColumn    = 1
	// A column with no more than shortColumn values loses a tie.
	shortColumn = 64
)

// columns gives the column of each predicate of a recursion.
type columns map[rule.Pred]int

type orientation struct {
	stratum *logical.Stratum
	// For each rule, how often its variables occur, and the argument that it moves if it is a linear step.
	uses          [][]int
	steps         []int
	narrow, short map[rule.Pred][]bool
	// For each rule, its ends if it is a transitivity, and its labels if it is a step.
	ends, labels [][]int
	// weights has those of the predicates that may matter less, and isIdle says of each rule that it calls one that weighs nothing.
	weights map[rule.Pred]int
	isIdle  []bool
}

// orient chooses the column of each predicate of a recursion, so that rows pass through its rules whole.
func orient(s *logical.Stratum, statistics Statistics) columns {
	o := &orientation{stratum: s, narrow: narrowArguments(s, statistics, func(o Operand, arg int) bool { return o.Distinct[arg] <= narrowColumn })}
	if slices.ContainsFunc(s.Preds, func(pred rule.Pred) bool { return pred.Arity > 2 }) {
		o.short = narrowArguments(s, statistics, func(o Operand, arg int) bool { return o.Distinct[arg] <= min(shortColumn, o.Count/shortColumn) })
	}
	o.weights = weights(s, statistics)
	for _, r := range s.Rules {
		o.isIdle = append(o.isIdle, slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool { return o.weight(atom.Pred) == 0 }))
		o.uses, o.steps = append(o.uses, r.Occurrences()), append(o.steps, -1)
		for arg := range r.Head.Args {
			if _, ok := logical.StepOf(r, arg); ok && s.Calls(r.Body) == 1 {
				o.steps[len(o.steps)-1] = arg
			}
		}
		o.ends, o.labels = append(o.ends, nil), append(o.labels, labelsOf(r))
		if law, ok := logical.TransitivityOf(r); ok {
			o.ends[len(o.ends)-1] = law.Ends[:]
		}
	}
	var free []rule.Pred
	chosen, choices := columns{}, 1
	for _, pred := range s.Preds {
		chosen[pred] = pred.Arity - 1
		if mode, has := s.Modes[pred]; has {
			chosen[pred] = mode.Arg
		} else if pred.Arity > 1 {
			free, choices = append(free, pred), min(choices*pred.Arity, 1<<20)
		}
	}
	const mostChoices = 256
	if choices <= mostChoices {
		o.tryAll(chosen, free, choices)
	} else {
		o.descend(chosen, free)
	}
	return chosen
}

func labelsOf(r rule.Rule) []int {
	for moves := range r.Head.Args {
		for passes := range r.Head.Args {
			if step, ok := logical.LabelledStepOf(r, moves, passes); ok && len(step.Reads()) > 1 {
				return slices.DeleteFunc(step.Reads(), func(arg int) bool { return arg == moves })
			}
		}
	}
	return nil
}

// A worklist holds each of its items once, in the order that they came.
type worklist[T comparable] struct {
	items  []T
	queued map[T]bool
}

func (w *worklist[T]) add(items ...T) {
	if w.queued == nil {
		w.queued = map[T]bool{}
	}
	for _, item := range items {
		if !w.queued[item] {
			w.items, w.queued[item] = append(w.items, item), true
		}
	}
}

// all yields the items until there are none, with those that are added meanwhile.
func (w *worklist[T]) all(yield func(T) bool) {
	for len(w.items) > 0 {
		item := w.items[0]
		if w.items, w.queued[item] = w.items[1:], false; !yield(item) {
			return
		}
	}
}

func (o *orientation) tryAll(chosen columns, free []rule.Pred, choices int) {
	choose := func(choice int) {
		for _, pred := range free {
			chosen[pred], choice = pred.Arity-1-choice%pred.Arity, choice/pred.Arity
		}
	}
	best, least := 0, o.penalty(chosen, nil)
	for choice := 1; choice < choices; choice++ {
		choose(choice)
		if penalty := o.penalty(chosen, nil); penalty < least {
			best, least = choice, penalty
		}
	}
	choose(best)
}

// descend improves one predicate at a time, from all the last arguments and from all the first.
func (o *orientation) descend(chosen columns, free []rule.Pred) {
	rulesOf := map[rule.Pred][]int{}
	for i, r := range o.stratum.Rules {
		rulesOf[r.Head.Pred] = append(rulesOf[r.Head.Pred], i)
		r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
			if rules := rulesOf[atom.Pred]; len(rules) == 0 || rules[len(rules)-1] != i {
				rulesOf[atom.Pred] = append(rules, i)
			}
		})
	}
	improve := func() int {
		var todo worklist[rule.Pred]
		todo.add(free...)
		for pred := range todo.all {
			if !o.improve(chosen, pred, rulesOf[pred]) {
				continue
			}
			for _, i := range rulesOf[pred] {
				r := o.stratum.Rules[i]
				todo.add(r.Head.Pred)
				r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) { todo.add(atom.Pred) })
			}
		}
		return o.penalty(chosen, nil)
	}
	fromLast := improve()
	kept := make([]int, len(free))
	for i, pred := range free {
		kept[i], chosen[pred] = chosen[pred], 0
	}
	if improve() >= fromLast {
		for i, pred := range free {
			chosen[pred] = kept[i]
		}
	}
}

// improve gives a predicate the column that is best for the rules that it is in, and reports whether that is another.
func (o *orientation) improve(chosen columns, pred rule.Pred, rules []int) bool {
	before, isOwn := chosen[pred]
	if _, hasMode := o.stratum.Modes[pred]; !isOwn || hasMode {
		return false
	}
	best, least := before, o.penalty(chosen, rules)
	for column := range pred.Arity {
		chosen[pred] = column
		if penalty := o.penalty(chosen, rules); penalty < least {
			best, least = column, penalty
		}
	}
	chosen[pred] = best
	return best != before
}

// penalty scores some of the rules, or all of them.
func (o *orientation) penalty(chosen columns, rules []int) (penalty int) {
	add := func(i int) {
		const tie = 64
		head := o.stratum.Rules[i].Head.Pred
		scale := tie
		if o.isIdle[i] {
			scale /= fullWeight
		}
		if penalty += scale * o.rulePenalty(chosen, i); head.Arity > 2 && o.short[head][chosen[head]] {
			penalty += fullWeight
		}
	}
	for _, i := range rules {
		add(i)
	}
	for i := 0; rules == nil && i < len(o.stratum.Rules); i++ {
		add(i)
	}
	return penalty
}

func (o *orientation) weight(pred rule.Pred) int {
	if weight, known := o.weights[pred]; known {
		return weight
	}
	return fullWeight
}

func (o *orientation) rulePenalty(chosen columns, i int) (penalty int) {
	r := o.stratum.Rules[i]
	column, weight := chosen[r.Head.Pred], max(1, o.weight(r.Head.Pred))
	if r.Commutes || column == relation.NoColumn {
		return 0
	}
	// The rows of a wide relation tend to be short, and a search takes far less for each fact than a pass does for each row.
	if o.steps[i] >= 0 && r.Head.Pred.Arity > 2 {
		if column == o.steps[i] {
			return 0
		}
		return weight * penaltyToTest
	}
	if o.ends[i] != nil && !slices.Contains(o.ends[i], column) {
		penalty += weight * penaltyToLoseLaw
	}
	if slices.Contains(o.labels[i], column) {
		penalty += weight * penaltyToTest
	}
	y, recursive := r.Head.Args[column], false
	inKey := func(atom rule.Atom, column int, a rule.Arg) bool {
		return slices.ContainsFunc(atom.Args[:column], a.Equal) || slices.ContainsFunc(atom.Args[column+1:], a.Equal)
	}
	r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
		at, own := chosen[atom.Pred]
		if !own || at == relation.NoColumn {
			return
		}
		recursive = true
		weight := max(1, o.weight(atom.Pred))
		switch c := atom.Args[at]; {
		case !c.IsVar() || o.uses[i][c.Var] == 1 || inKey(atom, at, c):
			penalty += weight * penaltyToTest
		case len(atom.Args) > 2 && len(atom.Vars()) == 1: // constants name the one row that it reads
		case inKey(r.Head, column, c):
			penalty += weight * penaltyToTranspose
		case !c.Equal(y):
			penalty += weight * penaltyToMap
		}
	})
	if !recursive {
		return 0
	}
	if o.narrow[r.Head.Pred][column] {
		penalty += weight * penaltyIfNarrow
	}
	// A comparison or a computation takes the members of a row one by one.
	for _, test := range r.Body.Tests {
		if y.IsVar() && !test.IsInequality() && test.Vars().Has(y.Var) {
			penalty += weight * penaltyToTest
		}
	}
	for _, c := range r.Body.Computes {
		if y.IsVar() && c.Needs().With(c.Output...).Has(y.Var) {
			penalty += weight * penaltyToMap
		}
	}
	return penalty
}

// narrowArguments finds the arguments whose values all come from constants, and from arguments of inputs that have few.
func narrowArguments(s *logical.Stratum, statistics Statistics, hasFew func(o Operand, arg int) bool) map[rule.Pred][]bool {
	narrow := map[rule.Pred][]bool{}
	for _, pred := range s.Preds {
		narrow[pred] = slices.Repeat([]bool{true}, pred.Arity)
	}
	isNarrow := func(r rule.Rule, a rule.Arg) bool {
		return !a.IsVar() || slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool {
			at := slices.IndexFunc(atom.Args, a.Equal)
			if at < 0 || narrow[atom.Pred] != nil {
				return at >= 0 && narrow[atom.Pred][at]
			}
			return hasFew(statistics(atom), at)
		})
	}
	var todo worklist[int]
	callers := map[rule.Pred][]int{}
	for i, r := range s.Rules {
		todo.add(i)
		for _, atom := range r.Body.Atoms {
			callers[atom.Pred] = append(callers[atom.Pred], i)
		}
	}
	for at := range todo.all {
		r := s.Rules[at]
		for i, a := range r.Head.Args {
			if narrow[r.Head.Pred][i] && !isNarrow(r, a) {
				narrow[r.Head.Pred][i] = false
				todo.add(callers[r.Head.Pred]...)
			}
		}
	}
	return narrow
}
