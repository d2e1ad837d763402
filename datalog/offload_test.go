package datalog_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
	"github.com/bmlp-go/bmlp/term"
)

// A modelDevice evaluates graphs with the CPU's engine. Package gpu tests that real workers do the same.
type modelDevice struct {
	declines func(roots []*offload.Node) bool
	requests int
	ops      map[offload.Op]int
}

func newModelDevice() *modelDevice {
	return &modelDevice{declines: func([]*offload.Node) bool { return false }, ops: map[offload.Op]int{}}
}

func (*modelDevice) Compute(context.Context, engine.Engine, engine.Request) (engine.Result, error) {
	return engine.Result{}, engine.ErrDeclined
}

func (*modelDevice) Available(int, int64) bool { return true }

func (d *modelDevice) Evaluate(_ context.Context, _ engine.Engine, roots []*offload.Node) (results []*engine.Matrix, err error) {
	if d.declines(roots) {
		return nil, engine.ErrDeclined
	}
	d.requests++
	values := map[*offload.Node]*engine.Matrix{}
	for _, root := range roots {
		results = append(results, d.value(root, values))
	}
	return results, nil
}

// value keeps the values of variables, and of the nodes that depend on none.
func (d *modelDevice) value(n *offload.Node, values map[*offload.Node]*engine.Matrix) *engine.Matrix {
	if n == nil || values[n] != nil {
		return values[n]
	}
	d.ops[n.Op]++
	if n.Op == offload.Solution {
		d.solve(n.Fixpoint, values)
		return values[n]
	}
	m, err := applyOnCPU(n, d.value(n.A, values), d.value(n.B, values))
	if err != nil {
		panic(err)
	}
	if n.Within == nil {
		values[n] = m
	}
	return m
}

func (d *modelDevice) solve(f *offload.Fixpoint, values map[*offload.Node]*engine.Matrix) {
	for _, v := range f.Variables {
		values[v] = engine.Zero(v.Rows, v.Cols)
	}
	for grew := true; grew; {
		grew = false
		for i, v := range f.Variables {
			m := d.value(f.Bodies[i], values)
			grew, values[v], values[f.Solutions[i]] = grew || m.Count() > values[v].Count(), m, m
		}
	}
}

func applyOnCPU(n *offload.Node, a, b *engine.Matrix) (*engine.Matrix, error) {
	switch n.Op {
	case offload.Input:
		return n.Matrix, nil
	case offload.Zero:
		return engine.Zero(n.Rows, n.Cols), nil
	case offload.SMP:
		m, _, err := cpu.SMP(ctx, a, b)
		return m, err
	}
	if b == nil {
		return map[offload.Op]func(context.Context, *engine.Matrix) (*engine.Matrix, error){
			offload.Transpose: cpu.Transpose, offload.Negate: cpu.Negate, offload.AddI: cpu.AddI, offload.RMS: cpu.RMS,
		}[n.Op](ctx, a)
	}
	return map[offload.Op]func(context.Context, *engine.Matrix, *engine.Matrix) (*engine.Matrix, error){
		offload.Add: cpu.Add, offload.And: cpu.And, offload.Diff: cpu.Diff, offload.Mul: cpu.Mul, offload.Outer: cpu.Outer,
	}[n.Op](ctx, a, b)
}

func (d *modelDevice) answers(t *testing.T, p *datalog.Program, goal term.Term) []string {
	found, err := p.Query(ctx, engine.Engine{Backend: d}, goal)
	require.NoError(t, err, term.Quoted(goal))
	texts := []string{}
	for fact := range found.All() {
		texts = append(texts, term.Quoted(fact))
	}
	slices.Sort(texts)
	return texts
}

func TestOffloadedQueriesAndTheirUpdatesAgreeWithNaiveEvaluation(t *testing.T) {
	d := newModelDevice()
	eachSample(t, 150, func(t *testing.T, s sample) {
		d.declines = func([]*offload.Node) bool { return s.IntN(5) == 0 }
		goals := append(openGoals(), s.goal(), s.goal(), s.goal())
		s.Shuffle(len(goals), func(i, j int) { goals[i], goals[j] = goals[j], goals[i] })
		p := compile(t, s.inputs()...)
		for range 2 {
			want := s.leastModel()
			for _, goal := range goals {
				require.Equal(t, want.answers(goal), d.answers(t, p, goal), term.Quoted(goal))
			}
			changes, after := s.changes()
			updated, err := p.Update(ctx, engine.Engine{Backend: d}, changes...)
			require.NoError(t, err)
			p, s = updated, after
		}
	})
	for _, op := range []offload.Op{offload.Mul, offload.Diff, offload.Negate, offload.Outer, offload.RMS, offload.SMP, offload.Solution} {
		assert.Positive(t, d.ops[op], op)
	}
}

func TestOtherAritiesAreLeftToTheCPU(t *testing.T) {
	program := datalog.Text("test", `e(a,b). e(b,c).
		linked :- linked, e(_,_) ; e(a,_).
		t(X,Y,Y) :- e(X,Y).
		t(X,Y,Z) :- e(X,W), t(W,Y,Z).
		q(X,Y) :- linked, t(X,Y,_).`)
	assert.Equal(t, []string{"q(a,b)", "q(a,c)", "q(b,c)"}, newModelDevice().answers(t, compile(t, program), parse("q(X,Y)")))
}

func TestConnectedAlgebraIsOneRequest(t *testing.T) {
	const data = "e(a,b). e(b,c). e(c,d). e(b,f). e(f,g). start(b).\n" +
		"path(X,Y) :- e(X,Y) ; e(X,Z), path(Z,Y).\n"
	for _, c := range []struct {
		rules     string
		requests  int
		fixpoints int
	}{
		{`q(X,Y) :- path(X,Y), \+ path(Y,X), \+ e(X,Y).`, 1, 0},
		{`q(X,Y) :- e(Y,X) ; path(Z,X), q(Z,Y) ; q(X,Z), e(Z,Y).`, 1, 0},
		{`r(Y) :- start(Y) ; r(X), e(X,Y). q(X,Y) :- r(X), r(Y), X \== Y.`, 1, 0},
		{`q(X,Y) :- path(Z,X), path(Z,Y) ; e(A,X), q(A,B), e(B,Y).`, 1, 1},
		{`q(X,Y) :- e(X,Y) ; r(X,Z), e(Z,Y). r(X,Y) :- q(X,Z), q(Z,Y).`, 1, 1},
		// The comparison is no algebra, so there is a piece on each side of it.
		{`up(X,Y) :- path(X,Y), X @< Y. q(X,Y) :- up(X,Y) ; up(Y,X) ; q(X,Z), q(Z,Y).`, 2, -1},
	} {
		d, goal, program := newModelDevice(), parse("q(X,Y)"), datalog.Text("test", data+c.rules)
		assert.Equal(t, answers(t, compile(t, program), goal), d.answers(t, compile(t, program), goal), c.rules)
		assert.Equal(t, c.requests, d.requests, c.rules)
		if c.fixpoints >= 0 {
			assert.Equal(t, c.fixpoints, d.ops[offload.Solution], c.rules)
		}
	}
}
