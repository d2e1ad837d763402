package offload

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// The values of graphs are tested on devices, in package gpu.

var (
	two   = engine.NewDomain(term.Int(1), term.Int(2))
	three = engine.NewDomain(term.Int(1), term.Int(2), term.Int(3))
)

func TestEqualNodesAreShared(t *testing.T) {
	var g Graph
	m := engine.Zero(two, two)
	assert.Same(t, g.Mul(g.Input(m), g.RMS(g.Input(m))), g.Mul(g.Input(m), g.RMS(g.Input(m))))
	assert.Same(t, g.Input(m), g.Transpose(g.Transpose(g.Input(m))))
	assert.NotSame(t, g.Input(m), g.Input(engine.Zero(two, two)))
}

func TestMalformedGraphIsAnError(t *testing.T) {
	for message, build := range map[string]func(g *Graph, f *Fixpoint, x *Node) *Node{
		"add: the domains do not match": func(g *Graph, _ *Fixpoint, _ *Node) *Node {
			return g.Add(g.Zero(two, two), g.Zero(two, three))
		},
		"outer: it needs a vector":     func(g *Graph, _ *Fixpoint, _ *Node) *Node { return g.Outer(g.Full(two), g.Identity(two)) },
		"depends on a variable":        func(g *Graph, _ *Fixpoint, x *Node) *Node { return g.RMS(x) },
		"negate: it negates":           func(g *Graph, f *Fixpoint, x *Node) *Node { return g.Solve(f, g.Negate(g.AddI(x)))[0] },
		"diff: it negates":             func(g *Graph, f *Fixpoint, x *Node) *Node { return g.Solve(f, g.Diff(g.Identity(two), x))[0] },
		"each variable needs one body": func(g *Graph, f *Fixpoint, x *Node) *Node { return g.Solve(f, x, x)[0] },
		"within different fixpoints": func(g *Graph, f *Fixpoint, x *Node) *Node {
			return g.Solve(f, g.Mul(x, g.Variable(new(Fixpoint), two, two)))[0]
		},
	} {
		var g Graph
		var f Fixpoint
		_, err := g.Evaluate(context.Background(), engine.Engine{}, build(&g, &f, g.Variable(&f, two, two)))
		assert.ErrorContains(t, err, message)
	}
}

// plain is a back end written against the exported interface alone.
type plain struct{ engine.Backend }

func TestBackendThatIsNoDeviceDeclines(t *testing.T) {
	for _, e := range []engine.Engine{{}, {Backend: plain{}}} {
		var g Graph
		_, err := g.Evaluate(context.Background(), e, g.Identity(two))
		require.ErrorIs(t, err, engine.ErrDeclined)
		assert.False(t, Available(e, 1<<20, 1<<40))
	}
}
