package datalog_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

func update(t testing.TB, p *datalog.Program, changes ...datalog.Change) *datalog.Program {
	t.Helper()
	updated, err := p.Update(ctx, cpu, changes...)
	require.NoError(t, err)
	return updated
}

// Each program starts just short of a page or a block, and any earlier version may be the next to change.
func TestBranchingUpdatesAgreeWithEvaluationFromScratch(t *testing.T) {
	eachSample(t, 40, func(t *testing.T, s sample) {
		if s.padding = nil; !s.hasFreeVariables() {
			for i := range pick(s, 64, 512) - compile(t, s.inputs()...).Domain().Len() - s.IntN(2) {
				s.padding = append(s.padding, term.Atom(fmt.Sprint("pad", i)))
			}
		}
		samples, programs := []sample{s}, []*datalog.Program{compile(t, s.inputs()...)}
		for range 10 {
			from := pick(s, len(programs)-1, s.IntN(len(programs)))
			changes, after := samples[from].changes()
			p, scratch := update(t, programs[from], changes...), compile(t, after.inputs()...)
			for _, goal := range append(openGoals()[s.IntN(8):], s.goal()) {
				require.Equal(t, answers(t, scratch, goal), answers(t, p, goal), "%s in\n%s", term.Quoted(goal), after)
			}
			samples, programs = append(samples, after), append(programs, p)
		}
		old := s.IntN(len(programs))
		requireAgreement(t, samples[old].leastModel(), programs[old], openGoals()...)
	})
}

// The versions of a program share the compiled rules that maintain it.
func TestGoroutinesUpdateOneProgramWithAnyThreads(t *testing.T) {
	const nodes = 40
	var chain []term.Term
	for i := range nodes - 1 {
		chain = append(chain, parse(fmt.Sprintf("e(%d,%d)", i, i+1)))
	}
	// The even paths of a chain of n nodes.
	evenPaths := func(n int) int64 { return int64((n - 1) * (n - 1) / 4) }
	p := compile(t, datalog.Terms(chain...), datalog.Text("rules", `next(odd,even). next(even,odd).
		path(X,Y,odd) :- e(X,Y).
		path(X,Y,Q) :- path(X,Z,P), e(Z,Y), next(P,Q).`))
	goal := parse("path(X,Y,even)")
	require.Len(t, answers(t, p, parse("path(X,Y,P)")), nodes*(nodes-1)/2)
	var updaters sync.WaitGroup
	for first := range 4 {
		updaters.Go(func() {
			for i := first; i < len(chain); i += 2 {
				e, version := engine.Engine{Threads: 1 + i/8%3}, p
				for _, deletes := range []bool{true, false} {
					want := evenPaths(nodes)
					if deletes {
						want = evenPaths(i+1) + evenPaths(nodes-i-1)
					}
					var err error
					if version, err = version.Update(ctx, e, datalog.Change{Fact: chain[i], Delete: deletes}); !assert.NoError(t, err) {
						return
					}
					count, err := version.Count(ctx, e, goal)
					assert.NoError(t, err)
					assert.Equal(t, want, count)
				}
			}
		})
	}
	updaters.Wait()
}

func TestDenseRelationsGrowPastABlock(t *testing.T) {
	const rules = closureRules + `
		apart(X,Y) :- edge(X,_), edge(_,Y), \+ path(X,Y).
		below(X,Y) :- path(X,Y), X > 500, Y < X.
		any(X,Y) :- edge(X,_).`
	inputs := []datalog.Input{line(510), datalog.Text("rules", rules)}
	p := compile(t, inputs...)
	for _, edge := range []string{"edge(1,2)", "edge(509,-1)", "edge(-2,300)", "edge(-1,-3)", "edge(-3,400)", "edge(-4,-5)"} {
		p, inputs = update(t, p, datalog.Change{Fact: parse(edge)}), append(inputs, datalog.Terms(parse(edge)))
		scratch := compile(t, inputs...)
		for _, goal := range []string{"path(X,Y)", "apart(X,Y)", "below(X,Y)", "any(X,Y)", "path(X,450)"} {
			requireSame(t, must(scratch.Matrix(ctx, cpu, parse(goal))), must(p.Matrix(ctx, cpu, parse(goal))), "%s after %s", goal, edge)
		}
	}
}

func TestANewConstantMovesNoRow(t *testing.T) {
	const n = 1000
	p := compile(t, line(n), datalog.Text("rules", closureRules))
	before := must(p.Matrix(ctx, cpu, parse("path(X,Y)")))
	after := update(t, p, datalog.Change{Fact: parse("edge(a,0)")}).Computed(pathPredicate)
	require.Equal(t, n, after.RowCount(n))
	for i := range n {
		require.Equal(t, before.RowKey(i), after.RowKey(i), "row %d", i)
	}
}

func TestAppendedConstantsAreSavedInOrder(t *testing.T) {
	p := update(t, compile(t, datalog.Text("facts", "e(b,c).")), datalog.Change{Fact: parse("e(c,a)")})
	path := filepath.Join(t.TempDir(), "e.bmlp")
	e := term.Atom("e")
	require.NoError(t, facts.Save(ctx, path, facts.Saved{
		Matrix: p.Computed(term.Indicator{Name: e, Arity: 2}), Name: e, ID: term.Int(1), RowType: e, ColType: e,
	}))
	loaded, err := facts.Load(ctx, cpu, path)
	require.NoError(t, err)
	require.True(t, slices.IsSortedFunc(loaded.Matrix.Cols().Constants(), term.Compare))
	requireSame(t, must(p.Matrix(ctx, cpu, parse("e(X,Y)"))), loaded.Matrix)
}

func TestDeletingBesideARepeatedHeadVariable(t *testing.T) {
	p := compile(t, datalog.Text("rules", "q(X,Y,2,X,X) :- v(X), f(X,Z), Y is (X+Z) mod 6. f(1,3). f(3,2). v(1). v(3)."))
	require.Len(t, answers(t, p, parse("q(A,B,C,D,E)")), 2)
	p = update(t, p, datalog.Change{Fact: parse("v(3)"), Delete: true})
	require.Equal(t, []string{"q(1,4,2,1,1)"}, answers(t, p, parse("q(A,B,C,D,E)")))
}
