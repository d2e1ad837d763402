package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Cost is tested in units of work, which depend neither on the machine nor on what else it is doing.

// tables has the rows of some stored predicates. A cell is an int or a string.
type tables map[string][][]any

func (ts tables) add(name string, row ...any) { ts[name] = append(ts[name], row) }

// A respelling reorders the goals of each conjunction and, if it swaps, reverses the arguments of every predicate.
type respelling struct {
	name            string
	swaps, shuffles bool
	seed            uint64
}

var respellings = []respelling{{"as written", false, false, 0}, {"swapped and shuffled", true, true, 1}, {"shuffled", false, true, 2}, {"swapped", true, false, 0}}

// apply respells a clause, a directive or a goal.
func (s respelling) apply(t term.Term, random *rand.Rand) term.Term {
	name, args := parts(t)
	switch args = slices.Clone(args); {
	case name == ",":
		goals := terms.Operands(",", t)
		if s.shuffles {
			random.Shuffle(len(goals), func(i, j int) { goals[i], goals[j] = goals[j], goals[i] })
		}
		t = s.apply(goals[len(goals)-1], random)
		for _, goal := range slices.Backward(goals[:len(goals)-1]) {
			t = term.New(",", s.apply(goal, random), t)
		}
		return t
	case slices.Contains([]term.Atom{":-", ";", `\+`, "table"}, name):
		for i, arg := range args {
			args[i] = s.apply(arg, random)
		}
	case name == "aggregate_all":
		args[1] = s.apply(args[1], random)
	case len(args) == 0 || name == "is" || name == "atom_concat" || name[0] < 'a': // built in
		return t
	case s.swaps:
		slices.Reverse(args)
	}
	return term.New(name, args...)
}

// work compiles rules over tables, and returns the number of a goal's answers and the work that they take.
func (s respelling) work(t *testing.T, rules string, facts tables, goal string) (answers, units int64) {
	t.Helper()
	random := rand.New(rand.NewPCG(s.seed, 13))
	var clauses []term.Term
	for line := range strings.Lines(rules) {
		clauses = append(clauses, s.apply(parse(strings.TrimSuffix(strings.TrimSpace(line), ".")), random))
	}
	for name, rows := range facts {
		for _, row := range rows {
			args := make([]term.Term, len(row))
			for i, cell := range row {
				if number, is := cell.(int); is {
					args[i] = term.Int(number)
				} else {
					args[i] = term.Atom(cell.(string))
				}
			}
			clauses = append(clauses, s.apply(term.New(term.Atom(name), args...), random))
		}
	}
	p, err := datalog.Compile(ctx, oneThread, datalog.Terms(clauses...))
	require.NoError(t, err)
	answers, units, err = p.Work(s.apply(parse(goal), random))
	require.NoError(t, err)
	return answers, units
}

func TestTenTimesTheDataTakesAtMostTwentyTimesTheWork(t *testing.T) {
	for _, shape := range costShapes {
		t.Run(shape.name, func(t *testing.T) {
			var facts [2]tables
			var want [2]int
			for i, size := range []int{shape.size, 10 * shape.size} {
				facts[i] = tables{}
				want[i] = shape.generate(size, rand.New(rand.NewPCG(1, 14)), facts[i])
			}
			limit := 20.0
			if shape.followsOutput {
				limit = max(limit, 2*float64(want[1])/float64(want[0]))
			}
			for i, s := range respellings {
				if testing.Short() && i != 1 {
					continue
				}
				var units [2]int64
				for k := range units {
					var got int64
					got, units[k] = s.work(t, shape.rules, facts[k], shape.goal)
					require.EqualValues(t, want[k], got, s.name)
				}
				growth := float64(units[1]) / float64(units[0])
				t.Logf("%s: %d and %d units, %.1fx", s.name, units[0], units[1], growth)
				require.LessOrEqual(t, growth, limit, s.name)
			}
		})
	}
}

// The compiler counts no work, so the bytes that it allocates stand in for that.
func TestTenTimesTheRulesTakeAtMostTwentyTimesTheAllocation(t *testing.T) {
	// In each, # is the number of the line and @ that of the next, or 0 after the last.
	for name, rules := range map[string]string{
		"ring":    "p#(X,Y) :- e(X,Y) ; e(X,Z), p@(Z,Y) ; s#(X,A), e(A,Z), p#(Z,Y).",
		"hub":     "p0(X,Y) :- e(X,Y) ; h#(X,_,Y). h#(X,Z,Y) :- p0(X,Z), s#(Z,Y).",
		"helpers": "p0(X,Y) :- h#(X,_,Y). h#(X,Z,Y) :- e(X,Z), s#(Z,Y).",
		"steps":   "p0(X,Y) :- s#(X,Y) ; p0(X,Z), s#(Z,W), e(W,Y).",
	} {
		for _, goal := range []string{"p0(X,Y)", "p0(1,Y)"} {
			allocated := func(lines int) uint64 {
				text := repeat(lines, "\n", func(i int) string {
					return strings.NewReplacer("#", fmt.Sprint(i), "@", fmt.Sprint((i+1)%lines)).Replace(rules + " s#(1,2).")
				})
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				_, _, err := compile(t, datalog.Text("rules", text+" e(1,2). e(2,3). e(3,1).")).Work(parse(goal))
				require.NoError(t, err)
				runtime.ReadMemStats(&after)
				return after.TotalAlloc - before.TotalAlloc
			}
			lines := 100
			if testing.Short() {
				lines = 25
			}
			require.Less(t, allocated(10*lines), 20*allocated(lines), "%s under %s", goal, name)
		}
	}
}
