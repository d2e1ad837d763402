package gpu

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
)

// A formula is a node, and the same thing as calls of the CPU's engine.
type formula struct {
	node  *offload.Node
	value func() *engine.Matrix
}

type (
	unaryMethod  = func(context.Context, *engine.Matrix) (*engine.Matrix, error)
	binaryMethod = func(context.Context, *engine.Matrix, *engine.Matrix) (*engine.Matrix, error)
)

func apply1(node func(*offload.Node) *offload.Node, method unaryMethod, a formula) formula {
	return formula{node(a.node), func() *engine.Matrix { return must(method(background, a.value())) }}
}

func apply2(node func(a, b *offload.Node) *offload.Node, method binaryMethod, a, b formula) formula {
	return formula{node(a.node, b.node), func() *engine.Matrix { return must(method(background, a.value(), b.value())) }}
}

func reach(ctx context.Context, v, m *engine.Matrix) (*engine.Matrix, error) {
	reached, _, err := cpu.SMP(ctx, v, m)
	return reached, err
}

// An author makes up formulas over two domains.
type author struct {
	offload.Graph
	random  *rand.Rand
	domains [2]*engine.Domain
	made    []formula // to use again
}

func newAuthor(seed uint64, most int) *author {
	r := rand.New(rand.NewPCG(seed, 1))
	return &author{random: r, domains: [2]*engine.Domain{numbers(2 + r.IntN(most)), numbers(2 + r.IntN(most))}}
}

func (a *author) domain() *engine.Domain { return a.domains[a.random.IntN(2)] }

// formula may use the given variables, which have any shapes.
func (a *author) formula(rows, cols *engine.Domain, depth int, variables []formula) formula {
	fitting := slices.DeleteFunc(slices.Concat(variables, variables, a.made), func(f formula) bool {
		return f.node.Rows != rows || f.node.Cols != cols
	})
	if len(fitting) > 0 && (depth == 0 && a.random.IntN(3) > 0 || a.random.IntN(8) == 0) {
		return fitting[a.random.IntN(len(fitting))]
	}
	if depth == 0 {
		m := random(a.random.Uint64(), rows, cols, 1.5/float64(cols.Len()))
		return formula{a.Input(m), func() *engine.Matrix { return m }}
	}
	ways := a.ways(rows, cols, depth-1, variables)
	f := ways[a.random.IntN(len(ways))]()
	if f.node.Within == nil {
		a.made = append(a.made, f)
	}
	return f
}

func (a *author) ways(rows, cols *engine.Domain, depth int, variables []formula) []func() formula {
	unit, inner := engine.Unit(), a.domain()
	some := func(rows, cols *engine.Domain) formula { return a.formula(rows, cols, depth, variables) }
	fixed := func() formula { return a.formula(rows, cols, depth, nil) }
	ways := []func() formula{
		func() formula { return apply2(a.Add, cpu.Add, some(rows, cols), some(rows, cols)) },
		func() formula { return apply2(a.And, cpu.And, some(rows, cols), apply1(a.Negate, cpu.Negate, fixed())) },
		func() formula { return apply2(a.Diff, cpu.Diff, some(rows, cols), fixed()) },
		func() formula { return apply2(a.Mul, cpu.Mul, some(rows, inner), some(inner, cols)) },
		func() formula { return apply2(a.KeepCols, cpu.KeepCols, some(rows, cols), some(unit, cols)) },
		func() formula { return a.fixpoint(rows, cols, depth) },
	}
	if rows == unit {
		return append(ways,
			func() formula { return apply2(a.SMP, reach, some(unit, cols), some(cols, cols)) },
			func() formula { return apply1(a.ColSet, cpu.ColSet, some(inner, cols)) },
			func() formula { return apply1(a.Diagonal, cpu.Diagonal, some(cols, cols)) })
	}
	ways = append(ways,
		func() formula { return apply1(a.Transpose, cpu.Transpose, some(cols, rows)) },
		func() formula { return apply2(a.Outer, cpu.Outer, some(unit, rows), some(unit, cols)) },
		func() formula { return apply2(a.KeepRows, cpu.KeepRows, some(rows, cols), some(unit, rows)) })
	if rows == cols {
		ways = append(ways,
			func() formula { return apply1(a.RMS, cpu.RMS, some(rows, cols)) },
			func() formula { return apply1(a.AddI, cpu.AddI, some(rows, cols)) },
			func() formula { return apply1(a.DropDiagonal, cpu.DropDiagonal, some(rows, cols)) })
	}
	return ways
}

// fixpoint returns the first of two unknowns, each of which is a base case and a product.
func (a *author) fixpoint(rows, cols *engine.Domain, depth int) formula {
	var f offload.Fixpoint
	var values [2]*engine.Matrix
	var variables, bodies []formula
	for i, over := range []*engine.Domain{rows, cols} {
		variables = append(variables, formula{a.Variable(&f, over, cols), func() *engine.Matrix { return values[i] }})
	}
	for _, v := range variables {
		step := apply2(a.Mul, cpu.Mul, v, a.formula(cols, cols, min(depth, 2), variables))
		bodies = append(bodies, apply2(a.Add, cpu.Add, a.formula(v.node.Rows, cols, 0, nil), step))
	}
	return formula{a.Solve(&f, bodies[0].node, bodies[1].node)[0], sync.OnceValue(func() *engine.Matrix {
		values = [2]*engine.Matrix{engine.Zero(rows, cols), engine.Zero(cols, cols)}
		for before := int64(-1); before < values[0].Count()+values[1].Count(); {
			before = values[0].Count() + values[1].Count()
			values = [2]*engine.Matrix{bodies[0].value(), bodies[1].value()}
		}
		return values[0]
	})}
}

// check evaluates three formulas in one request, and reports whether the device took it.
func (a *author) check(t *testing.T, b *backend, depth int) bool {
	d := a.domain()
	formulas := []formula{a.formula(d, d, depth, nil), a.formula(engine.Unit(), d, depth, nil), a.formula(a.domain(), d, depth-1, nil)}
	got, err := a.Evaluate(background, engine.Engine{Backend: b}, formulas[0].node, formulas[1].node, formulas[2].node)
	if errors.Is(err, engine.ErrDeclined) {
		return false
	}
	require.NoError(t, err)
	for i, f := range formulas {
		require.True(t, must(cpu.Equal(background, f.value(), got[i])), "root %d", i)
	}
	return true
}

func TestGraphsEqualTheCPU(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		for seed := range uint64(40) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) { assert.True(t, newAuthor(seed, 140).check(t, b, 3)) })
		}
	})
}

func TestGraphFitsTheDeviceOrIsDeclined(t *testing.T) {
	const bytes = 5000
	t.Setenv("BMLP_GPU_MEMORY", fmt.Sprint(bytes))
	t.Setenv("STANDIN_FREE", fmt.Sprint(bytes))
	onEachBackend(t, func(t *testing.T, b *backend) {
		taken := map[bool]int{}
		for seed := range uint64(40) {
			taken[newAuthor(seed, 150).check(t, b, 2)]++
		}
		assert.Greater(t, min(taken[true], taken[false]), 5)
		assert.LessOrEqual(t, 8*b.session.memory.peak, bytes)
		assert.Zero(t, b.ceiling, "the device ran out of memory")
	})
}

func TestGraphOverAnEmptyDomainIsDeclined(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		var g offload.Graph
		_, err := g.Evaluate(background, engine.Engine{Backend: b}, g.ColSet(g.Transpose(g.Zero(numbers(3), numbers(0)))))
		assert.ErrorIs(t, err, engine.ErrDeclined)
	})
}

// logCopies returns a function that lists what the stand-in has copied since it
// was last called, in order, and without the flags.
func logCopies(t *testing.T) (copies func() []string) {
	needSimulators(t)
	log := filepath.Join(t.TempDir(), "copies")
	t.Setenv("STANDIN_LOG", log)
	return func() []string {
		defer os.Remove(log)
		lines := strings.Split(strings.TrimSpace(string(must(os.ReadFile(log)))), "\n")
		return slices.DeleteFunc(lines, func(line string) bool { return line == "down 8" })
	}
}

func copyOf(direction string, m *engine.Matrix) string {
	return fmt.Sprint(direction, " ", 8*shapeOf(m).words())
}

// sameGeneration is X = I + Mᵀ × X × M.
func sameGeneration(g *offload.Graph, m *engine.Matrix) *offload.Node {
	var f offload.Fixpoint
	x, parent := g.Variable(&f, m.Rows(), m.Rows()), g.Input(m)
	return g.Solve(&f, g.AddI(g.Mul(g.Mul(g.Transpose(parent), x), parent)))[0]
}

// binaryTree has so many full levels, in which each node is of one generation with all of its level.
func binaryTree(levels int) (tree *engine.Matrix, sameGenerations int64) {
	d := numbers(1<<levels - 1)
	var pairs []engine.Pair
	for child := uint32(1); int(child) < d.Len(); child++ {
		pairs = append(pairs, engine.Pair{Row: (child - 1) / 2, Col: child})
	}
	return must(cpu.FromPairs(background, d, d, pairs)), (1<<(2*levels) - 1) / 3
}

func TestFixpointCrossesOnce(t *testing.T) {
	copies := logCopies(t)
	e := engine.Engine{Backend: private(t, "cuda", false)}
	require.NoError(t, e.Backend.(*backend).start(background))
	copies()

	var g offload.Graph
	tree, count := binaryTree(8)
	assert.Equal(t, count, must(g.Evaluate(background, e, sameGeneration(&g, tree)))[0].Count())
	assert.Equal(t, []string{copyOf("up", tree), copyOf("down", tree)}, copies())

	must(g.Evaluate(background, e, g.RMS(g.Transpose(g.Input(tree)))))
	assert.Equal(t, []string{copyOf("down", tree)}, copies(), "the input is still there")
}

func TestLongFixpointIsGivenUp(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		var g offload.Graph
		tree, count := binaryTree(6)
		s := newSchedule([]*offload.Node{sameGeneration(&g, tree)})
		_, err := b.evaluate(background, cpu, s, 6)
		require.ErrorIs(t, err, engine.ErrDeclined)
		assert.Equal(t, count, must(b.evaluate(background, cpu, s, 7))[0].Count())
	})
}

func TestCancellingAGraphAtAnyStepLeavesTheCacheRight(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		require.NoError(t, b.start(background))
		for looks := range 20 {
			var g offload.Graph
			e := engine.Engine{Backend: b}
			tree, count := binaryTree(4)
			root := sameGeneration(&g, tree)
			_, err := g.Evaluate(expiring{background, make(chan struct{}, looks)}, e, root)
			require.ErrorIs(t, err, context.Canceled)
			assert.Equal(t, count, must(g.Evaluate(background, e, root))[0].Count())
		}
	})
}
