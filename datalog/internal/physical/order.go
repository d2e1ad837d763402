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
	costToTest    = 15
	costToCompute = 40
	costToEmit    = 70 // a row of the head, through the builder and into the relation
	costToMove    = 14 // a fact into an index of another column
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
	single *literal        // set if the body is one atom, whose rows can be subtracted
	costs  map[int]float64 // of its block: by the variable that it gathers, or -1 to decide it
}

// A move binds one more variable, or the key of a scan.
type move struct {
	op     Op // Scan, Bind, Compute or Aggregate
	index  int
	column int // of a scan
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
	lit := &literal{atom: atom, Operand: b.operand(atom)}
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
	if (best.cost*b.stakes > costWorthSearching || len(b.surprises) > 0) && len(b.vars) > 1 && len(b.vars) <= mostVars {
		return b.beam(wide)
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

// A surprise is how many times its estimate an order has turned out to cost.
type surprise struct {
	moves    []move
	filtered bool
	factor   float64
}

// expected corrects the estimate for an order by what the join's earlier runs have shown.
// One that has not run is taken to share the error of the best that has, in part.
func (b *block) expected(s *state) float64 {
	if b.goal != deriving || len(b.surprises) == 0 {
		return s.cost
	}
	least := math.Inf(1)
	for _, known := range slices.Backward(b.surprises) {
		if slices.Equal(known.moves, s.moves) {
			return s.cost * known.factor
		}
		least = min(least, known.factor)
	}
	return s.cost * math.Sqrt(max(1, least))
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

func (b *block) moves(s *state) (moves []move) {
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
	// A large body tries only the variables next to those that are bound, while there are any.
	const smallBody = 8
	for _, linkedOnly := range []bool{len(b.vars) > smallBody, false} {
		for _, v := range b.vars {
			if !s.bound[v] && len(b.byVar[v]) > 0 && (!linkedOnly || b.isLinked(s, v)) {
				moves = append(moves, move{op: Bind, index: v})
			}
		}
		if len(moves) > 0 {
			break
		}
	}
	for i, lit := range b.atoms {
		if len(s.moves) == 0 && b.goal == deriving && len(lit.matters) > 1 && len(lit.atom.Vars()) == len(lit.atom.Args) {
			for _, column := range lit.matters {
				moves = append(moves, move{op: Scan, index: i, column: column})
			}
		}
	}
	return moves
}

func (b *block) isLinked(s *state, v int) bool {
	if len(s.moves) == 0 && b.key.Has(v) {
		return true
	}
	return slices.ContainsFunc(b.byVar[v], func(lit *literal) bool { return slices.ContainsFunc(lit.atom.Args, s.has) })
}

// boundArgs returns the arguments of an atom that have values.
func (s *state) boundArgs(lit *literal) (args []int) {
	for _, i := range lit.matters {
		if s.has(lit.atom.Args[i]) {
			args = append(args, i)
		}
	}
	return args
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
	rows := o.distinct(o.Primary.Key, -1)
	cost := setUp + costToCopy*o.distinct(l.Key, -1)
	switch {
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
