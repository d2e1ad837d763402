package physical

import (
	"cmp"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// Costs, in units of about a nanosecond.
const (
	costToLoop    = 6  // going on with one more binding
	costToFetch   = 8  // finding a row
	costToCheck   = 14 // finding a row, and a member in it
	costToUnpack  = 9  // going on with one more whole fact
	costToTest    = 15
	costToSeek    = 120 // finding the ends of a range
	costToCompute = 40
	costToEmit    = 70 // a row of the head, through the builder and into the relation
	costToMove    = 14 // a fact into an index of another column
	costToList    = 4  // a fact into a list of tuples
	costToCopy    = 30 // a row into another index of the same column
	// A join that costs less than this is not worth a wider search for its order.
	costWorthSearching = 1_000_000
)

// A goal says what a block of steps is for.
type goal uint8

const (
	deriving  goal = iota // rows of the head
	gathering             // the candidates for which a negated body holds
	deciding              // whether there is a solution
	listing               // every solution
)

// A phase is how far a block has come.
type phase uint8

const (
	keying     phase = iota // binding the key of the head
	collecting              // making one row
	checking                // looking for one solution
)

// A block plans one conjunction.
type block struct {
	*planner
	body    rule.Body
	goal    goal
	given   []bool
	key     rule.Vars
	keyArgs []rule.Arg
	column  *rule.Arg // nil where the head has no arguments
	value   rule.Vars // what an aggregate takes from each solution

	order []int  // the author's, of the atoms
	fixed []move // if set, no other order is considered

	atoms     []*literal
	byVar     [][]*literal // the atoms of each variable
	negations []*negation
	// These list the variables that each test, computation and aggregate reads.
	tests, computes, aggregates []rule.Vars
	aggregateCosts              []float64
	vars                        rule.Vars // those to bind
	domains                     []float64
	candidates                  int // the slot, when gathering
}

// A literal is an atom, with the arguments that matter: all but variables that occur nowhere else.
type literal struct {
	atom rule.Atom
	Operand
	matters []int
}

type negation struct {
	body   rule.Body
	shared rule.Vars
	// compares says that the body has a comparison, which is quicker as a range for each candidate than over all of them.
	compares bool
	single   *literal        // set if the body is one atom, whose rows can be subtracted
	costs    map[int]float64 // of its block: by the variable that it gathers, or -1 to decide it
}

// A move binds one more variable, or the key of a scan.
type move struct {
	op     Op // Scan, Probe, Bind, Image, Compute or Aggregate
	index  int
	column int // of a scan, or the atom that an image goes through
	// from is one more than the atom whose row a Bind must use, or 0 for the cheapest.
	from int
}

// A state is a prefix of an order, with its estimates.
type state struct {
	bound   []bool
	moves   []move
	left    int     // variables still to bind
	n       float64 // bindings that reach this point
	rows    float64 // that the head is given
	cost    float64
	phase   phase
	filters []filter
	trusted int // how many filters have counted
}

func (b *block) analyse(uses []int) {
	b.byVar, b.domains = make([][]*literal, len(b.given)), make([]float64, len(b.given))
	scope := b.body.Bound()
	for v, given := range b.given {
		if given {
			scope = scope.With(rule.Var(v))
		}
	}
	matters := func(a rule.Arg) bool { return !a.IsVar() || b.given[a.Var] || uses[a.Var] > 1 || b.goal == listing }
	for _, atom := range b.body.Atoms {
		lit := b.literal(atom, matters)
		b.atoms = append(b.atoms, lit)
		for _, i := range lit.matters {
			if a := atom.Args[i]; a.IsVar() {
				if b.domains[a.Var] = max(b.domains[a.Var], lit.Distinct[i]); !slices.Contains(b.byVar[a.Var], lit) {
					b.byVar[a.Var] = append(b.byVar[a.Var], lit)
				}
				b.toBind(a)
			}
		}
	}
	for _, test := range b.body.Tests {
		b.tests = append(b.tests, test.Vars())
	}
	for _, c := range b.body.Computes {
		b.computes = append(b.computes, c.Needs())
		b.toBind(c.Output...)
	}
	for _, a := range b.body.Aggregates {
		b.aggregates, b.aggregateCosts = append(b.aggregates, a.Mentioned().Within(scope)), append(b.aggregateCosts, 0)
		b.toBind(a.Result)
	}
	for _, not := range b.body.Nots {
		n := &negation{body: not, shared: not.Mentioned().Within(scope), costs: map[int]float64{}}
		n.compares = slices.ContainsFunc(not.Tests, func(test rule.Test) bool { return !test.IsInequality() })
		if not.IsPlain() && len(not.Atoms) == 1 && !repeatsLocal(not.Atoms[0], scope) {
			n.single = b.literal(not.Atoms[0], func(a rule.Arg) bool { return !a.IsVar() || scope.Has(a.Var) })
		}
		b.negations = append(b.negations, n)
	}
}

func repeatsLocal(atom rule.Atom, scope rule.Vars) bool {
	for i, a := range atom.Args {
		if a.IsVar() && !scope.Has(a.Var) && slices.ContainsFunc(atom.Args[:i], a.Equal) {
			return true
		}
	}
	return false
}

func (b *block) toBind(args ...rule.Arg) {
	for _, a := range args {
		if a.IsVar() && !b.given[a.Var] && !b.vars.Has(a.Var) {
			b.vars = append(b.vars, a.Var)
		}
	}
}

func (b *block) literal(atom rule.Atom, matters func(rule.Arg) bool) *literal {
	lit := &literal{atom: atom, Operand: b.operand(atom), matters: make([]int, 0, len(atom.Args))}
	for i, a := range atom.Args {
		if matters(a) {
			lit.matters = append(lit.matters, i)
		}
	}
	return lit
}

// search returns the cheapest order that it finds, keeping the best few prefixes of each length.
func (b *block) search() *state {
	const narrow, wide, mostVars = 2, 24, 12
	best := b.beam(narrow)
	// A search must cost far less than the join.
	if cost := max(best.cost*b.stakes, b.measured); cost > costWorthSearching && len(b.vars) > 1 && len(b.vars) <= mostVars {
		return b.beam(int(min(wide, max(2*narrow, cost/(costWorthSearching/16*float64(len(b.vars)*len(b.atoms)))))))
	}
	return best
}

func (b *block) beam(width int) *state {
	levels := make([][]*state, len(b.vars)+1)
	levels[len(b.vars)] = []*state{b.start(nil)}
	for left := len(b.vars); left > 0; left-- {
		slices.SortStableFunc(levels[left], func(x, y *state) int { return cmp.Compare(x.outlook(), y.outlook()) })
		for _, s := range levels[left][:min(width, len(levels[left]))] {
			for _, m := range b.moves(s) {
				next := *s
				next.bound, next.moves = slices.Clone(s.bound), slices.Clip(s.moves)
				b.apply(&next, m, nil)
				levels[next.left] = keepBest(levels[next.left], &next)
			}
		}
	}
	return slices.MinFunc(levels[0], func(x, y *state) int { return cmp.Compare(b.expected(x), b.expected(y)) })
}

// expected corrects the estimate for an order by what trials have shown. An order
// shares the error of one that has been tried, in part, and the more so as the two begin alike.
func (b *block) expected(s *state) float64 {
	if b.goal != deriving {
		return s.cost
	}
	factor := 1.0
	for _, trial := range slices.Backward(b.trials) {
		if trial.Join.filtered != b.join.filtered {
			continue
		}
		if slices.Equal(trial.Join.moves, s.moves) {
			return s.cost * trial.Factor
		}
		alike := 0
		for alike < min(len(s.moves), len(trial.Join.moves)) && s.moves[alike] == trial.Join.moves[alike] {
			alike++
		}
		factor = max(factor, math.Pow(trial.Factor, (1+float64(alike)/float64(len(s.moves)+1))/2))
	}
	return s.cost * factor
}

// outlook adds to a state's cost the least that its bindings so far will go on to cost.
func (s *state) outlook() float64 {
	if s.phase == keying {
		return s.cost + s.n*(costToLoop+2*costToEmit*s.passing())
	}
	return s.cost + s.n*costToLoop
}

// passing returns the share of the bindings that the filters will let through.
func (s *state) passing() float64 {
	share := 1.0
	for _, f := range s.filters {
		share *= f.share
	}
	return share
}

// keepBest adds a state, unless one that has bound the same variables to the same effect is cheaper.
func keepBest(states []*state, next *state) []*state {
	for i, s := range states {
		if s.phase == next.phase && s.left > 0 && s.moves[0] == next.moves[0] && slices.Equal(s.bound, next.bound) {
			if next.outlook() < s.outlook() {
				states[i] = next
			}
			return states
		}
	}
	return append(states, next)
}

func (s *state) has(a rule.Arg) bool { return !a.IsVar() || s.bound[a.Var] }

func (s *state) hasAll(vars rule.Vars) bool {
	for _, v := range vars {
		if !s.bound[v] {
			return false
		}
	}
	return true
}

// derivations lists the moves that bind a variable without an atom.
func (b *block) derivations(s *state) (moves []move) {
	for i, c := range b.body.Computes {
		if len(c.Output) > 0 && !s.has(c.Output[0]) && s.hasAll(b.computes[i]) {
			moves = append(moves, move{op: Compute, index: i})
		}
	}
	for i, a := range b.body.Aggregates {
		if !s.has(a.Result) && s.hasAll(b.aggregates[i]) {
			moves = append(moves, move{op: Aggregate, index: i})
		}
	}
	return moves
}

func (b *block) moves(s *state) []move {
	moves := b.derivations(s)
	// A long rule starts from its delta, so that a round costs what it adds.
	if delta := slices.IndexFunc(b.atoms, func(lit *literal) bool { return lit.atom.Delta }); delta >= 0 && len(s.moves) == 0 && len(b.atoms) > mostReliable {
		lit := b.atoms[delta]
		_, fresh := s.freshArgs(lit)
		for _, arg := range lit.matters {
			if b.canScan(s, lit) {
				moves = append(moves, move{op: Scan, index: delta, column: arg})
			} else if v := lit.atom.Args[arg]; v.IsVar() {
				moves = append(moves, move{op: Bind, index: v.Var, from: delta + 1})
			}
		}
		if len(fresh) > 0 {
			return moves
		}
	}
	// No cross product is taken while a connected atom remains.
	for _, linkedOnly := range []bool{len(s.moves) > 0, false} {
		found := false
		for _, v := range b.vars {
			if !s.bound[v] && len(b.byVar[v]) > 0 && (!linkedOnly || b.isLinked(s, v)) {
				moves, found = append(moves, move{op: Bind, index: v}), true
			}
		}
		for i, lit := range b.atoms {
			if (!linkedOnly || b.isConnected(s, lit)) && s.canProbe(lit) {
				moves = append(moves, move{op: Probe, index: i})
			}
		}
		if found {
			break
		}
	}
	for i, lit := range b.atoms {
		if b.canScan(s, lit) {
			for _, column := range lit.matters {
				moves = append(moves, move{op: Scan, index: i, column: column})
			}
		}
		// A short rule has its products by memos.
		for link := 0; len(b.atoms) > mostReliable && lit.Derived && link < len(b.atoms); link++ {
			if m, ok := b.imageFrom(s, i, link); ok {
				moves = append(moves, m)
			}
		}
	}
	return moves
}

func (b *block) canScan(s *state, lit *literal) bool {
	return len(s.moves) == 0 && b.goal == deriving && len(lit.matters) > 1 && len(lit.atom.Vars()) == len(lit.atom.Args)
}

// isLinked reports whether a variable's values follow from what is bound.
func (b *block) isLinked(s *state, v int) bool {
	return slices.ContainsFunc(b.byVar[v], func(lit *literal) bool { return b.isConnected(s, lit) })
}

// isConnected reports whether an atom has a bound variable or an equation with one, or is too small to multiply the bindings.
func (b *block) isConnected(s *state, lit *literal) bool {
	if lit.Count <= 1 && !lit.Growing || slices.ContainsFunc(lit.atom.Args, func(a rule.Arg) bool { return a.IsVar() && s.bound[a.Var] }) {
		return true
	}
	if len(b.tests)+len(b.computes) == 0 {
		return false
	}
	_, fresh := s.freshArgs(lit)
	return slices.ContainsFunc(b.bounds(s, fresh), func(x Bound) bool {
		return x.Accepts == rule.Equal && len(x.Limit.Vars()) > 0
	})
}

// boundArgs returns the arguments of an atom that have values.
// The caller must not change them.
func (s *state) boundArgs(lit *literal) []int {
	// They mostly stand together, and then need no memory.
	from, to := 0, 0
	for k, i := range lit.matters {
		switch {
		case !s.has(lit.atom.Args[i]):
		case from == to:
			from, to = k, k+1
		case to == k:
			to++
		default:
			return slices.DeleteFunc(slices.Clone(lit.matters), func(i int) bool { return !s.has(lit.atom.Args[i]) })
		}
	}
	return lit.matters[from:to:to]
}

// distinct estimates the number of tuples in a projection, taking arguments to be independent.
func (o *Operand) distinct(args []int, more int) float64 {
	if len(args)+min(more+1, 1) == len(o.Distinct) {
		return max(o.Count, 1)
	}
	tuples := 1.0
	if more >= 0 {
		tuples = o.Distinct[more]
	}
	for _, i := range args {
		tuples *= o.Distinct[i]
	}
	return max(1, min(tuples, o.Count))
}

// degree estimates the members of a row.
func (o *Operand) degree(l relation.Layout) float64 {
	return o.distinct(l.Key, l.Column) / o.distinct(l.Key, -1)
}

// costToIndex estimates the cost of making a layout, unless it is at hand.
func (o *Operand) costToIndex(l relation.Layout) float64 {
	if o.Indexed != nil && o.Indexed(l) || l.Column == relation.NoColumn {
		return 0
	}
	const setUp = 300
	if l.Column == relation.TupleColumn {
		cost := 0.0
		if !o.Listed {
			cost = setUp + costToList*o.Count
		}
		if len(l.Key) > 0 {
			cost += setUp + costToMove*o.Count + costToCopy*o.distinct(l.Key, -1)
		}
		return o.Upkeep * cost
	}
	rows := o.distinct(o.Primary.Key, -1)
	cost := setUp + costToCopy*o.distinct(l.Key, -1)
	switch {
	case o.Listed && !o.Derived && len(l.Key) > 0:
		cost += costToMove * o.Count
	case l.Column == o.Primary.Column:
		cost += rows * costToCombine(o.Count/rows, o.Distinct[l.Column])
	case slices.Contains(l.Key, o.Primary.Column):
		cost += costToMove * o.Count
	default:
		cost += costToLoop * rows
	}
	return o.Upkeep * cost
}

// costToCombine estimates a pass over a row, which is by words once it is dense.
func costToCombine(members, domain float64) float64 { return 4 + min(members, 8+domain/64) }
