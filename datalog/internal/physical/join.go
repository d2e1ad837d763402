// Package physical chooses orientations, orders and strategies, from the logical
// plan and the sizes of its inputs. Package adapt revises them as a run goes.
package physical

import (
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A Join is the plan for one rule, and never changes. It binds the variables that name a row of
// the head, and then settles the column a whole row at a time.
//
// Its registers are the rule's variables, and after them Constants. Its
// lookups each fetch a row into a slot of the same number.
type Join struct {
	Rule      rule.Rule
	Constants []term.Term // nil stands for the number 0, which is the one member of a row with no column
	Lookups   []Lookup
	Steps     []Step
	// Cost estimates a run, and Setup the making of the indexes that it lacks, in units of about a nanosecond.
	Cost, Setup float64
	// Expected is Cost, corrected by what trials have shown.
	Expected        float64
	moves           []move
	filtered, plain bool
}

// A Lookup finds a row of an index.
type Lookup struct {
	// Atom says which relation. Its predicate is the zero one for the candidates that a step passes to its blocks.
	Atom   rule.Atom
	Layout relation.Layout
	Key    []int // registers
	// Times, if set, is a binary relation by which all the rows are multiplied before the join begins.
	// Only those are needed whose keys have a row in the lookups of Needs too.
	Times *Lookup
	Needs []int
	// Of is one more than the slot whose image this one holds, or 0.
	Of int
}

// An Op is what a step does.
type Op uint8

// The steps of a join run in order. Some are loops, which run the rest for each binding, and any may fail.
const (
	// Scan loops over the rows of Lookup, and binds its key.
	Scan Op = iota
	// Probe loops over whole facts, and binds Vars to their arguments Args. With a key, Lookup has a row of their numbers.
	Probe
	// Fetch finds the row of Lookup. Unless Negated, it fails if that is empty.
	Fetch
	// Image puts in the slot Lookup the union of those rows of its index that the members of the row in In name.
	// It fails if that is empty. The lookup's Key is that of In, on which the result depends.
	Image
	// Check needs the row of Lookup to have Var or, if Negated, to lack it.
	Check
	// Bind loops Var over its candidates.
	Bind
	// Emit makes a row of the head, whose key is Vars, from what the rest gathers. If it has
	// a block, the row is what that gathers in turn, given those members in the slot Lookup.
	Emit
	// Gather adds to that row each candidate for Var for which the rest succeeds.
	Gather
	// Include adds the value of Var to that row, if the rest succeeds.
	Include
	// Memo runs the rest only once for the same values of Vars and the same rows in In.
	Memo
	// Test needs a comparison to hold.
	Test
	// Compute binds or checks the output of a computation.
	Compute
	// Aggregate binds or checks the result of an aggregate, which has a block for each alternative.
	Aggregate
	// Degree is Aggregate for the count of the facts of Lookup's relation that have Vars[0] as argument Lookup.Layout.Key[0].
	Degree
	// Not needs its block to fail.
	Not
	// Solution ends the steps of a search or of an aggregate's block.
	Solution
)

// A Step is one instruction of a join.
type Step struct {
	Op      Op
	Var     int
	Vars    []int
	Lookup  int
	Negated bool

	// The candidates of Bind and Gather are in all the rows of In, and in none of
	// Out. They differ from the registers of Except, and are not gathered by any of Blocks,
	// which find the candidates so far in the slot Lookup.
	In, Out []int
	Except  []int
	Blocks  [][]Step
	// Range, if set, narrows the turns of a Bind, a Gather or a Probe.
	Range *Range
	Args  []int

	Test      *rule.Test
	Compute   *rule.Compute
	Aggregate *rule.Aggregate
	// Binds says that Var is not yet bound, where Compute, Aggregate or Degree gives it a value.
	Binds bool
	// Locals are the variables of an aggregate's blocks, and Vars those that group it.
	Locals []int
	// Raises says that a block of Not or Aggregate can give an error.
	Raises bool
	// Least is how many members the row of Lookup must have for Memo to be worth its cost.
	Least int
}

// An Operand describes the relation that an atom reads.
type Operand struct {
	Count    float64
	Distinct []float64 // for each argument
	Primary  relation.Layout
	// Indexed reports whether a layout is at hand. It is nil if none is.
	Indexed func(relation.Layout) bool
	// CanList says that its facts may be read as tuples, and Listed that they are at hand as such.
	CanList, Listed bool
	// Derived says that rules made the relation, and Growing that they have not finished.
	Derived, Growing bool
	// Share, if set, estimates the part of the facts that have the constants among some arguments. It is 0 only if none has.
	Share func(args []rule.Arg) float64
	// Upkeep scales the cost of a new index: down where it will serve many runs, and up where it must be kept current.
	Upkeep float64
}

// UpkeepOfGrowing is the Upkeep of a relation of the stratum itself, whose indexes must take in all that it gains.
const UpkeepOfGrowing = 3

// Statistics describes the relation of each atom.
type Statistics func(rule.Atom) Operand
