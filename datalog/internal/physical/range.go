package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A Range makes a join of comparisons. With a loop's turns sorted by Key, those that can pass the Bounds are consecutive.
type Range struct {
	// Key is a formula of the loop's own variables.
	Key    rule.Formula
	Bounds []Bound
	// Calls, if there are any, give the key instead. The first is a function of one such variable, and each other of the last one's value.
	Calls []*rule.Compute
	// Second, if set, bounds another formula of them, as the end of an interval is bounded when Key is its start.
	Second *Bound
	// Context lists the registers on which the turns depend.
	Context []int
	// Tests is how many steps after the loop are tests that the bounds decide.
	Tests int
	// Folds says that the loop is in an aggregate, to which a turn adds the same whenever the context is the same.
	Folds bool

	needs rule.Vars // the bound variables that the steps after those tests read
}

// MostContext is the most registers in the context of a range.
const MostContext = 4

// A Bound compares a formula that rises or falls with the key to a limit, which is fixed during the loop.
type Bound struct {
	Side, Limit rule.Formula
	Falls       bool
	// Laps tell how often the side has wrapped around. It keeps to one direction only while each stays the same.
	Laps []rule.Formula
	// Accepts has Equal, Less or Greater, or Equal and one of the others.
	Accepts rule.Order
	// Standard says that the order is that of terms, and not of numbers.
	Standard bool

	key   rule.Formula
	calls []*rule.Compute
	test  *rule.Test // if the bound decides it
}

// rangeFor returns the range of a loop that binds fresh, and the tests that it decides.
func (b *block) rangeFor(s *state, fresh rule.Vars) (r *Range, decided []*rule.Test) {
	bounds := b.bounds(s, fresh)
	if len(bounds) == 0 {
		return nil, nil
	}
	// One that only keeps a pair from coming twice narrows little, and a constant limit narrows the same way every time.
	weakness := func(x Bound) int {
		if len(x.Limit.Vars()) == 0 {
			return 2
		}
		return b.samePlace(x)
	}
	slices.SortStableFunc(bounds, func(x, y Bound) int { return weakness(x) - weakness(y) })
	// An equation narrows the most, and then a key with a bound on each side.
	strength := func(x Bound) (n int) {
		for _, y := range bounds {
			if y.hasKeyOf(x) && y.Accepts == rule.Equal {
				n += 2 * len(bounds)
			} else if y.hasKeyOf(x) {
				n++
			}
		}
		return n
	}
	best := slices.MaxFunc(bounds, func(x, y Bound) int { return strength(x) - strength(y) })
	r = &Range{Key: best.key, Calls: best.calls}
	decide := func(x Bound) {
		if x.test != nil {
			decided, r.Tests = append(decided, x.test), r.Tests+1
		}
	}
	for _, x := range bounds {
		if x.hasKeyOf(best) {
			r.Bounds = append(r.Bounds, x)
			decide(x)
		}
	}
	if b.goal == listing {
		var context rule.Vars
		for _, lit := range b.byVar[fresh[0]] {
			context = context.With(lit.atom.Args...)
		}
		r.needs = b.stillRead(s, decided)
		r.Folds = context.HasAll(r.needs)
	}
	isSecond := func(x Bound) bool { return !x.hasKeyOf(best) && x.Accepts != rule.Equal && fresh.HasAll(x.Side.Vars()) }
	if at := slices.IndexFunc(bounds, isSecond); at >= 0 && !r.Folds {
		r.Second = &bounds[at]
		decide(bounds[at])
	}
	return r, decided
}

// samePlace is 1 for a bound that compares an argument of a predicate with the same argument of another of its facts.
func (b *block) samePlace(x Bound) int {
	for _, one := range b.body.Atoms {
		at := slices.IndexFunc(one.Args, x.Side.Equal)
		isPeer := func(other rule.Atom) bool { return other.Pred == one.Pred && other.Args[at].Equal(x.Limit.Arg) }
		if x.Side.Operands == nil && x.Limit.Operands == nil && at >= 0 && slices.ContainsFunc(b.body.Atoms, isPeer) {
			return 1
		}
	}
	return 0
}

// stillRead returns the bound variables of an aggregate's value, and of the literals that are left but for some tests.
func (b *block) stillRead(s *state, decided []*rule.Test) rule.Vars {
	read := slices.Clone(b.value)
	add := func(vars rule.Vars) {
		if !s.hasAll(vars) {
			read = read.Union(vars)
		}
	}
	for _, lit := range b.atoms {
		add(lit.atom.Vars())
	}
	for i, vars := range b.tests {
		if !slices.Contains(decided, &b.body.Tests[i]) {
			add(vars)
		}
	}
	for i, vars := range b.computes {
		add(vars.With(b.body.Computes[i].Output...))
	}
	for i, vars := range b.aggregates {
		add(vars.With(b.body.Aggregates[i].Result))
	}
	for _, not := range b.negations {
		add(not.shared)
	}
	return slices.DeleteFunc(read, func(v int) bool { return !s.bound[v] })
}

func (x Bound) hasKeyOf(other Bound) bool {
	return x.Standard == other.Standard && x.key.Same(other.key)
}

// narrow estimates how many of so many turns a range leaves.
func (r *Range) narrow(turns float64) float64 {
	const few = 4
	switch {
	case slices.ContainsFunc(r.Bounds, func(x Bound) bool { return x.Accepts == rule.Equal }):
		return min(turns, 2)
	case len(r.Bounds) > 1 || r.Second != nil:
		return min(turns/2, few)
	}
	return turns / 2
}

// bounds lists the comparisons that have fresh variables on one side, and otherwise only bound ones.
func (b *block) bounds(s *state, fresh rule.Vars) (bounds []Bound) {
	var add func(left, right rule.Formula, accepts rule.Order, standard bool, test *rule.Test)
	add = func(left, right rule.Formula, accepts rule.Order, standard bool, test *rule.Test) {
		// If the greater of two is below a limit, then so is each.
		for range 2 {
			isMixed := !s.hasAll(left.Vars()) && !fresh.HasAll(left.Vars())
			if isMixed && accepts != rule.Equal && (left.Function == "max" && accepts&rule.Greater == 0 || left.Function == "min" && accepts&rule.Less == 0) {
				for _, operand := range left.Operands {
					add(operand, right, accepts, standard, nil)
				}
				return
			}
			left, right, accepts = right, left, accepts.Mirror()
		}
		if !standard {
			written := [2]rule.Formula{left, right}
			if left, right = b.expand(s, fresh, left), b.expand(s, fresh, right); !left.Same(written[0]) || !right.Same(written[1]) {
				test = nil
			}
		}
		if !s.hasAll(right.Vars()) {
			left, right, accepts = right, left, accepts.Mirror()
		}
		if !s.hasAll(right.Vars()) || s.hasAll(left.Vars()) || slices.ContainsFunc(left.Vars(), func(v int) bool { return !s.bound[v] && !fresh.Has(v) }) {
			return
		}
		found := []Bound{{Side: left, Limit: right, Accepts: accepts, test: test}}
		if left.Function == "abs" && accepts&rule.Greater == 0 && !fresh.HasAll(left.Vars()) {
			below := rule.Formula{Function: "-", Operands: []rule.Formula{right}}
			found = []Bound{
				{Side: left.Operands[0], Limit: right, Accepts: rule.Less | rule.Equal},
				{Side: left.Operands[0], Limit: below, Accepts: rule.Greater | rule.Equal},
			}
		}
		for _, x := range found {
			x.Standard = standard
			if x.findKey(x.Side, fresh); fresh.HasAll(x.key.Vars()) {
				bounds = append(bounds, x)
			}
		}
	}
	for i := range b.body.Tests {
		test := &b.body.Tests[i]
		if accepts := test.Accepted(); accepts != 0 && accepts&(rule.Less|rule.Greater) != rule.Less|rule.Greater {
			add(test.Left, test.Right, accepts, !test.IsArithmetic(), test)
		}
	}
	// X is Formula also needs the same type, so its own step must follow.
	for i, c := range b.body.Computes {
		if c.Function == nil && s.has(c.Output[0]) {
			add(c.Formula, rule.Formula{Arg: c.Output[0]}, rule.Equal, false, nil)
		} else if len(c.Output) > 0 && s.has(c.Output[0]) && c.Output[0].IsVar() {
			if calls := b.callsUpTo(i, s, fresh, 0); calls != nil {
				known := rule.Formula{Arg: c.Output[0]}
				bounds = append(bounds, Bound{Side: known, Limit: known, Accepts: rule.Equal, Standard: true, key: known, calls: calls})
			}
		}
	}
	return bounds
}

// callsUpTo returns a chain of functions that leads from a fresh variable and ends in one of the body's, or else nil.
func (b *block) callsUpTo(last int, s *state, fresh rule.Vars, depth int) []*rule.Compute {
	c, inputs := &b.body.Computes[last], b.computes[last]
	switch {
	case c.Function == nil || c.Function.Many || c.Packs() || len(inputs) != 1 || s.bound[inputs[0]] || depth == mostDepth:
		return nil
	case fresh.Has(inputs[0]):
		return []*rule.Compute{c}
	}
	for i, earlier := range b.body.Computes {
		if len(earlier.Output) > 0 && earlier.Output[0].Is(inputs[0]) {
			if calls := b.callsUpTo(i, s, fresh, depth+1); calls != nil {
				return append(calls, c)
			}
		}
	}
	return nil
}

// mostDepth is how many computations are followed back from a comparison.
const mostDepth = 4

// expand replaces each variable that is yet to be computed by its formula.
func (b *block) expand(s *state, fresh rule.Vars, f rule.Formula) rule.Formula {
	var expand func(f rule.Formula, depth int) rule.Formula
	expand = func(f rule.Formula, depth int) rule.Formula {
		if f.Operands != nil {
			f.Operands = slices.Clone(f.Operands)
			for i, operand := range f.Operands {
				f.Operands[i] = expand(operand, depth)
			}
		} else if !s.has(f.Arg) && !fresh.Has(f.Var) && depth < mostDepth {
			for _, c := range b.body.Computes {
				if c.Function == nil && c.Output[0].Is(f.Var) {
					return expand(c.Formula, depth+1)
				}
			}
		}
		return f
	}
	if len(b.body.Computes) == 0 {
		return f
	}
	return expand(f, 0)
}

// findKey finds the innermost part of a formula with which the whole only rises or only falls.
// That holds for floats too, since rounding keeps order.
func (x *Bound) findKey(f rule.Formula, fresh rule.Vars) {
	varies := func(f rule.Formula) bool { return slices.ContainsFunc(f.Vars(), fresh.Has) }
	at := slices.IndexFunc(f.Operands, varies)
	if x.key = f; at < 0 || slices.ContainsFunc(f.Operands[at+1:], varies) {
		return
	}
	switch {
	case f.Function == "+", f.Function == "*" && isPositive(f.Operands[1-at]):
	case f.Function == "-":
		x.Falls = x.Falls != (at == len(f.Operands)-1)
	case (f.Function == arith.Signed || f.Function == arith.Unsigned) && at == 0 && !fresh.HasAll(f.Vars()):
		x.Laps = append(x.Laps, rule.Formula{Function: "-", Operands: []rule.Formula{f.Operands[at], f}})
	default:
		return
	}
	x.findKey(f.Operands[at], fresh)
}

func isPositive(f rule.Formula) bool {
	if f.Operands != nil || f.IsVar() {
		return false
	}
	n, ok := arith.FromTerm(f.Const)
	order, _ := arith.Compare(n, arith.Int(0))
	return ok && order > 0
}

func (r *Range) String() string { return "by " + term.Quoted(r.Key.Term(rule.Letters)) }
