package datalog_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

var pathPredicate = term.Indicator{Name: "path", Arity: 2}

// numbers returns the domain in which integer i has position i.
func numbers(n int) *engine.Domain {
	constants := make([]term.Term, n)
	for i := range constants {
		constants[i] = term.Int(i)
	}
	return engine.NewDomain(constants...)
}

func must[T any](m T, err error) T {
	if err != nil {
		panic(err)
	}
	return m
}

func tabulate(d *engine.Domain, count int, pair func(i int) (row, col int)) *engine.Matrix {
	pairs := make([]engine.Pair, count)
	for i := range pairs {
		row, col := pair(i)
		pairs[i] = engine.Pair{Row: uint32(row), Col: uint32(col)}
	}
	return must(cpu.FromPairs(ctx, d, d, pairs))
}

func line(n int) datalog.Input {
	return datalog.Relation("edge", tabulate(numbers(n), n-1, func(i int) (int, int) { return i, i + 1 }))
}

func requireSame(t *testing.T, want, got *engine.Matrix, about ...any) {
	t.Helper()
	same, err := cpu.Equal(ctx, want, got)
	require.NoError(t, err)
	require.True(t, same, about...)
}

// within returns an engine that may use so many megabytes more than are in use.
func within(megabytes int64) engine.Engine {
	runtime.GC()
	return engine.Engine{MemoryLimit: engine.MemoryUsed() + megabytes<<20}
}

func TestBoundGoalsBuildTheClosureOnlyOnceTheyAreMany(t *testing.T) {
	const n = 2000
	p := compile(t, line(n), datalog.Text("rules", closureRules))
	require.EqualValues(t, n-11, count(t, p, "path(10,Y)"))
	require.EqualValues(t, 10, count(t, p, "path(X,10)"))
	require.EqualValues(t, 1, count(t, p, "path(5,1999)"))
	require.Nil(t, p.Computed(pathPredicate))
	for i := range n {
		require.EqualValues(t, n-1-i, count(t, p, fmt.Sprintf("path(%d,Y)", i)))
	}
	require.EqualValues(t, n*(n-1)/2, p.Computed(pathPredicate).Count())
}

func TestBoundSameGenerationLeavesTheRestAlone(t *testing.T) {
	const n = 1<<15 - 1
	tree := tabulate(numbers(n), n-1, func(i int) (int, int) { return i / 2, i + 1 })
	p := compile(t, datalog.Relation("edge", tree), datalog.Text("rules", sameGenerationRules))
	require.EqualValues(t, 1<<14-1, count(t, p, "sg(20000,Y)"))
	require.EqualValues(t, 3, count(t, p, "sg(X,4)"))
	require.Nil(t, p.Computed(term.Indicator{Name: "sg", Arity: 2}))
}

// Deep graphs are solved by a sweep, and the loop here is the fixpoint as defined.
func TestDeepRecursionAgreesWithNaiveIteration(t *testing.T) {
	for seed := range 12 {
		const n = 300
		random := rand.New(rand.NewPCG(uint64(seed), 2))
		edge := tabulate(numbers(n), n+30, func(i int) (int, int) {
			if i < n {
				return max(i-3, 0), i
			}
			from := 8 + random.IntN(n-16)
			return from, from + pick(sample{Rand: random}, []int{4, 5, 3, 6, 0, -3}[:4+seed%3]...)
		})
		back := must(cpu.Transpose(ctx, edge))
		want := must(cpu.DropDiagonal(ctx, must(cpu.Mul(ctx, back, edge))))
		for before := int64(-1); before != want.Count(); {
			before, want = want.Count(), must(cpu.Add(ctx, want, must(cpu.Mul(ctx, must(cpu.Mul(ctx, back, want)), edge))))
		}
		p := compile(t, datalog.Relation("edge", edge), datalog.Text("rules", sameGenerationRules))
		requireSame(t, want, must(p.Matrix(ctx, cpu, parse("sg(X,Y)"))), "seed %d", seed)
	}
}

func TestSharedDefinitionsAreNotVisitedExponentially(t *testing.T) {
	rules := "p0(X,Y) :- edge(X,Z), edge(Z,Y).\n" + repeat(60, "\n", func(i int) string {
		return fmt.Sprintf("p%d(X,Y) :- p%d(X,Y) ; p%[2]d(Y,X).", i+1, i)
	})
	p := compile(t, line(100_000), datalog.Text("rules", rules))
	covered, err := p.CoverFacts(ctx, cpu, nil, []term.Term{parse("p60(7,5)"), parse("p60(7,6)")})
	require.NoError(t, err)
	require.Equal(t, []bool{true, false}, covered)
}

func TestInsertionSharesTheRowsItDoesNotChange(t *testing.T) {
	const n = 1000
	p := compile(t, line(n), datalog.Text("rules", closureRules))
	before := must(p.Matrix(ctx, cpu, parse("path(X,Y)")))
	updated, err := p.Update(ctx, cpu, datalog.Change{Fact: parse("edge(20,10)")})
	require.NoError(t, err)
	after := updated.Computed(pathPredicate)
	require.EqualValues(t, 11*12/2, after.Count()-before.Count())
	for i := range n {
		require.Equal(t, i < 10 || i > 20, before.RowKey(i) == after.RowKey(i), "row %d", i)
	}
}

func TestCoverMakesNothingDense(t *testing.T) {
	const n, examples = 40_000, 60
	d, random := numbers(n), rand.New(rand.NewPCG(1, 3))
	place := random.Perm(n) // so that no closure has runs to share
	p := compile(t,
		datalog.Relation("next", tabulate(d, n-1, func(i int) (int, int) { return place[i], place[i+1] })),
		datalog.Relation("kind", tabulate(d, n, func(i int) (int, int) { return place[i], i % 2 })))
	// Example i joins places that are i apart.
	asked := tabulate(d, examples, func(i int) (int, int) { return place[600*i], place[601*i] })
	for want, hypothesis := range map[int64][]string{
		examples / 2: {"h(X,Y) :- kind(X,K), kind(Y,K)"},
		examples - 1: {"h(X,Y) :- next(X,Y)", "h(X,Y) :- next(X,Z), h(Z,Y)"},
		examples - 2: {`h(X,Y) :- kind(X,_), kind(Y,_), X \= Y, \+ next(X,Y)`},
		examples:     {"same(X,Y) :- kind(X,K), kind(Y,K)", "h(X,Y) :- same(X,Y) ; same(X,Z), next(Z,Y)"},
	} {
		var clauses []term.Term
		for _, clause := range hypothesis {
			clauses = append(clauses, parse(clause))
		}
		covered, err := p.Cover(ctx, within(24), clauses, "h", asked) // a dense matrix is 200 MB
		require.NoError(t, err, hypothesis)
		require.Equal(t, want, covered.Count(), hypothesis)
	}
}

func TestGoroutinesShareAProgram(t *testing.T) {
	const n = 400
	p := compile(t, line(n), datalog.Text("rules", closureRules))
	examples := tabulate(p.Domain(), n, func(i int) (int, int) { return i, n - 1 })
	var group sync.WaitGroup
	for g := range 8 {
		group.Go(func() {
			for i := 1 + g; i < 100; i += 4 {
				sources, err := p.Count(ctx, cpu, parse(fmt.Sprintf("path(X,%d)", i)))
				assert.NoError(t, err)
				assert.EqualValues(t, i, sources)
				hypothesis := []term.Term{parse("h(X,Y) :- edge(X,Z), path(Z,Y)")}
				assert.EqualValues(t, n-2, must(p.Cover(ctx, cpu, hypothesis, "h", examples)).Count())
				cut, err := p.Update(ctx, cpu, datalog.Change{Fact: parse(fmt.Sprintf("edge(%d,%d)", i, i+1)), Delete: true})
				assert.NoError(t, err)
				assert.EqualValues(t, i, must(cut.Matrix(ctx, cpu, parse("path(0,Y)"))).Count())
			}
		})
	}
	group.Wait()
}

func TestAStoppedQueryLeavesTheProgramUsable(t *testing.T) {
	const n = 20_000
	p := compile(t, line(n), datalog.Text("rules", closureRules+"\nfar(X,Y) :- path(X,Y), X + 10 < Y."))
	stopped, stop := context.WithCancel(ctx)
	_, err := p.Count(stopped, engine.Engine{Progress: func(_, _ int64) { stop() }}, parse("far(X,Y)"))
	require.ErrorIs(t, err, context.Canceled)

	p = compile(t, line(n), datalog.Text("rules", closureRules))
	_, err = p.Count(ctx, engine.Engine{MemoryLimit: 1}, parse("path(X,Y)"))
	require.ErrorAs(t, err, new(*engine.MemoryError))
	require.EqualValues(t, n*(n-1)/2, count(t, p, "path(X,Y)"))
}

func TestLongProofs(t *testing.T) {
	const n = 300
	for _, step := range []string{"edge(X,Z), path(Z,Y)", "path(X,Z), edge(Z,Y)", "path(X,Z), path(Z,Y)"} {
		p := compile(t, line(n), datalog.Text("rules", "path(X,Y) :- edge(X,Y) ; "+step+"."))
		proof, err := p.Why(ctx, cpu, parse(fmt.Sprintf("path(0,%d)", n-1)))
		require.NoError(t, err)
		var leaves func(*datalog.Proof) []string
		leaves = func(p *datalog.Proof) (found []string) {
			for _, premise := range p.Premises {
				found = append(found, leaves(premise)...)
			}
			if found == nil {
				return []string{term.Quoted(p.Goal)}
			}
			return found
		}
		require.Equal(t, "["+repeat(n-1, " ", func(i int) string { return fmt.Sprintf("edge(%d,%d)", i, i+1) })+"]", fmt.Sprint(leaves(proof)))
	}
}

// largeSample has relations long and dense enough for the evaluator's other methods.
func largeSample(seed int) sample {
	s := sample{Rand: rand.New(rand.NewPCG(uint64(seed), 4))}
	for i := range 300 {
		s.constants = append(s.constants, fmt.Sprint(i))
	}
	for range 1000 + s.IntN(3000) {
		s.facts = append(s.facts, s.fact())
	}
	isJoin := func(r sampleRule) bool { return len(r.literals) > 4 }
	for _, pred := range samplePredicates[6:] {
		s.rules = append(s.rules, slices.DeleteFunc(s.shapedDefinition(pred), isJoin)...)
	}
	return s
}

func TestPartialEvaluationAgreesWithWholeRelations(t *testing.T) {
	for seed := range scaled(4) {
		s := largeSample(seed)
		inputs := s.inputs()
		whole, lazy := compile(t, inputs...), compile(t, inputs...)
		background := s
		background.rules = nil
		facts := compile(t, background.inputs()...)
		d := whole.Domain()
		examples := tabulate(d, pick(s, 3, 40, 250, 5000), func(int) (int, int) { return s.IntN(d.Len()), s.IntN(d.Len()) })
		changes, after := s.changes()
		goals := slices.DeleteFunc(openGoals()[6:], func(goal term.Term) bool { return len(goal.(*term.Compound).Args) == 1 })
		for _, goal := range slices.Backward(goals) {
			name, _ := parts(goal)
			all := must(whole.Matrix(ctx, cpu, goal))
			requireSame(t, must(cpu.And(ctx, all, examples)), must(facts.Cover(ctx, cpu, s.shuffled(s.rules), name, examples)), "seed %d: %s", seed, name)
			for _, bound := range []term.Term{term.New(name, d.At(seed), &term.Var{}), term.New(name, &term.Var{}, d.At(seed))} {
				require.Equal(t, answers(t, whole, bound), answers(t, lazy, bound), "seed %d: %s", seed, name)
			}
		}
		updated, err := whole.Update(ctx, cpu, changes...)
		require.NoError(t, err)
		scratch := compile(t, after.inputs()...)
		for _, goal := range goals {
			want := must(scratch.Matrix(ctx, cpu, goal))
			ordered := updated.Domain().Ordered()
			requireSame(t, must(cpu.Reindex(ctx, want, ordered, ordered)), must(updated.Matrix(ctx, cpu, goal)), "seed %d", seed)
		}
	}
}
