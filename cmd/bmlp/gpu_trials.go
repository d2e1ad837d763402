package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// The sizes of the paper's benchmarks, and of a product that should repay a GPU.
const (
	paperNodes     = 5000
	paperLocations = 14_541
	paperContains  = 5834
	paperAdjoins   = 2157
	productSide    = 32_768
)

const foreignRules = `
hasPlace(X,Y) :- contains(X,Y).
hasPlace(X,Y) :- contains(X,Z), hasPlace(Z,Y).
indirectlyPartOf(X,Y) :- adjoins(X,Y).
indirectlyPartOf(X,Y) :- adjoins(Y,X).
indirectlyPartOf(X,Y) :- hasPlace(Z,X), indirectlyPartOf(Z,Y).
isForeign(X,Y) :- location(X), location(Y), \+ indirectlyPartOf(X,Y).
`

// A trial is something to compute. Each call of prepare makes its inputs anew,
// so that no run finds them on the device, or its answer in a cache.
type trial struct {
	name    string
	prepare func(context.Context, engine.Engine) (computation, error)
	// task, if set, names the same work in gpu_pytorch.py, and operands makes its inputs.
	task     string
	operands func(context.Context, engine.Engine) ([]*engine.Matrix, error)
}

// asTask lets PyTorch do a trial on some graphs.
func (t trial) asTask(task string, graphs ...randomGraph) trial {
	t.task, t.operands = task, func(ctx context.Context, e engine.Engine) (operands []*engine.Matrix, err error) {
		operands = make([]*engine.Matrix, len(graphs))
		for i := 0; err == nil && i < len(graphs); i++ {
			operands[i], err = graphs[i].matrix(ctx, e)
		}
		if err != nil || task != "reach" {
			return operands, err
		}
		start, err := firstNode(ctx, e, operands[0])
		return append(operands, start), err
	}
	return t
}

type (
	computation = func(context.Context, engine.Engine) (*engine.Matrix, error)
	operation   = func(e engine.Engine, ctx context.Context, a, b *engine.Matrix) (*engine.Matrix, error)
)

// A randomGraph has each edge with one probability.
type randomGraph struct {
	nodes *engine.Domain
	bits  func() []uint64
}

func newRandomGraph(nodes int, p float64, seed uint64) randomGraph {
	constants := make([]term.Term, nodes)
	for i := range constants {
		constants[i] = term.Int(i)
	}
	return randomGraph{engine.NewDomain(constants...), sync.OnceValue(func() []uint64 {
		r, bits := rand.New(rand.NewPCG(seed, 0)), make([]uint64, nodes*((nodes+63)/64))
		// The gaps between edges are geometric. Bits past the last column are ignored.
		gap := func() int { return int(r.ExpFloat64() / -math.Log1p(-p)) }
		for at := gap(); at < 64*len(bits); at += 1 + gap() {
			bits[at/64] |= 1 << (at % 64)
		}
		return bits
	})}
}

// acyclic keeps the edges that lead to an earlier node.
func (g randomGraph) acyclic() randomGraph {
	return randomGraph{g.nodes, sync.OnceValue(func() []uint64 {
		bits, stride := slices.Clone(g.bits()), (g.nodes.Len()+63)/64
		for i := range g.nodes.Len() {
			later := bits[i*stride:][i/64 : stride]
			later[0] &= 1<<(i%64) - 1
			clear(later[1:])
		}
		return bits
	})}
}

func (g randomGraph) matrix(ctx context.Context, e engine.Engine) (*engine.Matrix, error) {
	stride := (g.nodes.Len() + 63) / 64
	if err := e.Reserve(8 * int64(g.nodes.Len()) * int64(stride)); err != nil {
		return nil, err
	}
	return e.FromBits(ctx, g.nodes, g.nodes, g.bits(), stride)
}

func matrixTrial(name string, a, b randomGraph, op operation) trial {
	return trial{name: name, prepare: func(ctx context.Context, e engine.Engine) (computation, error) {
		left, err := a.matrix(ctx, e)
		if err != nil {
			return nil, err
		}
		right, err := b.matrix(ctx, e)
		return func(ctx context.Context, e engine.Engine) (*engine.Matrix, error) { return op(e, ctx, left, right) }, err
	}}
}

func unary(op func(engine.Engine, context.Context, *engine.Matrix) (*engine.Matrix, error)) operation {
	return func(e engine.Engine, ctx context.Context, a, _ *engine.Matrix) (*engine.Matrix, error) {
		return op(e, ctx, a)
	}
}

func closeBySquaring(e engine.Engine, ctx context.Context, m *engine.Matrix) (*engine.Matrix, error) {
	closure, _, err := e.RMSBySquaring(ctx, m)
	return closure, err
}

func firstNode(ctx context.Context, e engine.Engine, m *engine.Matrix) (*engine.Matrix, error) {
	return e.Vector(ctx, m.Rows(), uint32(max(m.NextRow(0), 0)))
}

func reachFromFirst(e engine.Engine, ctx context.Context, m *engine.Matrix) (*engine.Matrix, error) {
	start, err := firstNode(ctx, e, m)
	if err != nil {
		return nil, err
	}
	reached, _, err := e.SMP(ctx, start, m)
	return reached, err
}

// checkTrials run every operation, on graphs whose closures are far from full
// and whose size is no multiple of a tile.
func checkTrials(nodes int) []trial {
	n := min(nodes, 1100) | 1
	a, b := newRandomGraph(n, 1.5/float64(n), 1), newRandomGraph(n, 0.3, 2)
	return []trial{
		matrixTrial("add", a, b, engine.Engine.Add),
		matrixTrial("lm_and", a, b, engine.Engine.And),
		matrixTrial("lm_diff", b, a, engine.Engine.Diff),
		matrixTrial("mul", a, b, engine.Engine.Mul),
		matrixTrial("mul", b, a, engine.Engine.Mul),
		matrixTrial("addI", a, a, unary(engine.Engine.AddI)),
		matrixTrial("transpose", b, b, unary(engine.Engine.Transpose)),
		matrixTrial("negate", b, b, unary(engine.Engine.Negate)),
		matrixTrial("rms", a, a, unary(engine.Engine.RMS)),
		matrixTrial("smp", a, a, unary(reachFromFirst)),
	}
}

// graphTrials are the paper's DG and DG+partial.
func graphTrials(nodes int) []trial {
	var squarings, closures, searches []trial
	for _, p := range []float64{0.01, 0.1, 0.5} {
		g, size := newRandomGraph(nodes, p, 3), fmt.Sprintf("n = %d, p = %v", nodes, p)
		squarings = append(squarings, matrixTrial("DG by squaring, "+size, g, g, unary(closeBySquaring)).asTask("closure", g))
		closures = append(closures, matrixTrial("DG by the default method, "+size, g, g, unary(engine.Engine.RMS)))
		searches = append(searches, matrixTrial("DG+partial, "+size, g, g, unary(reachFromFirst)).asTask("reach", g))
	}
	return slices.Concat(squarings, closures, searches)
}

// productTrial is the kind of work that auto gives to a GPU. The graphs are
// acyclic, since on others the CPU stops early, when a row is full.
func productTrial(n int) trial {
	a, b := newRandomGraph(n, 0.1, 4).acyclic(), newRandomGraph(n, 0.1, 5).acyclic()
	return matrixTrial(fmt.Sprintf("One product of acyclic graphs, n = %d, p = 0.1", n), a, b, engine.Engine.Mul).asTask("product", a, b)
}

// foreignTrial is the paper's isForeign as rules, on the facts in a folder or on random ones.
func foreignTrial(nodes int, folder string) trial {
	name := "isForeign on " + filepath.Base(folder)
	input := datalog.Sources(nil, facts.File(strings.TrimSuffix(folder, "/")+"/", facts.Options{}))
	if folder == "" {
		name = fmt.Sprintf("isForeign on random facts, n = %d", paperLocations*nodes/paperNodes)
		input = datalog.Text("random facts", randomPlaces(nodes))
	}
	x, y := &term.Var{Name: "X"}, &term.Var{Name: "Y"}
	compile := func(ctx context.Context, e engine.Engine) (*datalog.Program, error) {
		return datalog.Compile(ctx, e, input, datalog.Text("isForeign", foreignRules))
	}
	t := trial{name: name, task: "foreign"}
	t.prepare = func(ctx context.Context, e engine.Engine) (computation, error) {
		program, err := compile(ctx, e)
		return func(ctx context.Context, e engine.Engine) (*engine.Matrix, error) {
			return program.Matrix(ctx, e, term.New("isForeign", x, y))
		}, err
	}
	t.operands = func(ctx context.Context, e engine.Engine) ([]*engine.Matrix, error) {
		program, err := compile(ctx, e)
		goals := []term.Term{term.New("contains", x, y), term.New("adjoins", x, y), term.New("location", x)}
		operands := make([]*engine.Matrix, len(goals))
		for i := 0; err == nil && i < len(goals); i++ {
			operands[i], err = program.Matrix(ctx, e, goals[i])
		}
		return operands, err
	}
	return t
}

// randomPlaces returns as many facts as FB15K-237 has, to scale. A place contains only later ones.
func randomPlaces(nodes int) string {
	var text strings.Builder
	r, n := rand.New(rand.NewPCG(6, 0)), paperLocations*nodes/paperNodes
	for place := range n {
		fmt.Fprintf(&text, "location(%d).\n", place)
	}
	for range paperContains * nodes / paperNodes {
		place := 1 + r.IntN(n-1)
		fmt.Fprintf(&text, "contains(%d,%d).\n", r.IntN(place), place)
	}
	for range paperAdjoins * nodes / paperNodes {
		fmt.Fprintf(&text, "adjoins(%d,%d).\n", r.IntN(n), r.IntN(n))
	}
	return text.String()
}
