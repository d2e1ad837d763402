package lower

import (
	"context"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
)

// Inputs gives the matrix of a known predicate, or its transpose.
type Inputs func(rule.Pred) (m *engine.Matrix, transposed bool)

// A Graph is a request in which each predicate that has been defined is a node.
type Graph struct {
	offload.Graph
	ctx    context.Context
	engine engine.Engine
	domain *engine.Domain
	inputs Inputs
	nodes  map[rule.Pred]*offload.Node
}

// NewGraph returns an empty request over a domain.
func NewGraph(ctx context.Context, e engine.Engine, domain *engine.Domain, inputs Inputs) *Graph {
	return &Graph{ctx: ctx, engine: e, domain: domain, inputs: inputs, nodes: map[rule.Pred]*offload.Node{}}
}

// Define adds a stratum, after those that it reads, and returns the nodes of its predicates.
func (g *Graph) Define(s *Stratum) (nodes []*offload.Node) {
	if s.linear {
		nodes = append(nodes, g.closedForm(s))
	} else {
		nodes = g.fixpoint(s)
	}
	for i, pred := range s.Preds {
		g.nodes[pred] = nodes[i]
	}
	return nodes
}

// closedForm solves P = B + L·P + P·R as L*·B·R*.
func (g *Graph) closedForm(s *Stratum) *offload.Node {
	if step, ok := s.Closure(); ok {
		return g.RMS(g.factor(step))
	}
	p := g.sum(s.terms)
	if p == nil {
		return g.Zero(g.rowsOf(s.Preds[0]), g.domain)
	}
	for moves, terms := range s.steps {
		// A step leads from the argument in the body to that in the head.
		switch step := g.sum(terms); {
		case step == nil:
		case s.Preds[0].Arity == 1:
			p = g.Add(p, g.SMP(p, step))
		case moves == 0:
			p = g.Add(p, g.Mul(g.RMS(g.Transpose(step)), p))
		default:
			p = g.Add(p, g.Mul(p, g.RMS(step)))
		}
	}
	return p
}

func (g *Graph) fixpoint(s *Stratum) []*offload.Node {
	f := new(offload.Fixpoint)
	for _, pred := range s.Preds {
		g.nodes[pred] = g.Variable(f, g.rowsOf(pred), g.domain)
	}
	terms := map[rule.Pred][]summand{}
	for _, term := range s.terms {
		terms[term.pred] = append(terms[term.pred], term)
	}
	bodies := make([]*offload.Node, len(s.Preds))
	for i, pred := range s.Preds {
		bodies[i] = g.sum(terms[pred])
	}
	return g.Solve(f, bodies...)
}

func (g *Graph) rowsOf(pred rule.Pred) *engine.Domain {
	if pred.Arity == 1 {
		return engine.Unit()
	}
	return g.domain
}

// join returns op(a, b), or b if there is no a yet.
func join(op func(a, b *offload.Node) *offload.Node, a, b *offload.Node) *offload.Node {
	if a == nil {
		return b
	}
	return op(a, b)
}

// sum is nil if there are no terms.
func (g *Graph) sum(terms []summand) (sum *offload.Node) {
	for _, term := range terms {
		if term.projected {
			sum = join(g.Add, sum, g.columns(term.Product))
		} else {
			sum = join(g.Add, sum, g.product(term.Product))
		}
	}
	return sum
}

// columns passes a vector through the factors, if no whole product is needed.
func (g *Graph) columns(p logical.Product) *offload.Node {
	if len(p.And)+len(p.AndNot) > 0 || p.Irreflexive {
		return g.ColSet(g.product(p))
	}
	v := g.masks(p.Masks[0])
	for i, f := range p.Factors {
		v = g.And(g.Mul(v, g.factor(f)), g.masks(p.Masks[i+1]))
	}
	return v
}

func (g *Graph) product(p logical.Product) (m *offload.Node) {
	if len(p.Masks) == 1 {
		return g.masks(p.Masks[0])
	}
	for i, f := range p.Factors {
		factor := g.factor(f)
		if len(p.Masks[i]) > 0 {
			factor = g.KeepRows(factor, g.masks(p.Masks[i]))
		}
		m = join(g.Mul, m, factor)
	}
	if last := p.Masks[len(p.Masks)-1]; m == nil {
		m = g.Outer(g.masks(p.Masks[0]), g.masks(last))
	} else if len(last) > 0 {
		m = g.KeepCols(m, g.masks(last))
	}
	for _, f := range p.And {
		m = g.And(m, g.factor(f))
	}
	for _, f := range p.AndNot {
		m = g.Diff(m, g.factor(f))
	}
	if p.Irreflexive {
		m = g.DropDiagonal(m)
	}
	return m
}

func (g *Graph) factor(f logical.Factor) *offload.Node {
	node := g.nodes[f.Pred]
	if node == nil {
		m, transposed := g.inputs(f.Pred)
		if node = g.Input(m); transposed {
			node = g.Transpose(node)
		}
		g.nodes[f.Pred] = node
	}
	if f.Transposed {
		return g.Transpose(node)
	}
	return node
}

// masks returns the vector of the constants that pass every mask.
func (g *Graph) masks(masks []logical.Mask) (v *offload.Node) {
	if len(masks) == 0 {
		return g.Full(g.domain)
	}
	for _, mask := range masks {
		next := g.mask(mask)
		if mask.Negated {
			next = g.Negate(next)
		}
		v = join(g.And, v, next)
	}
	return v
}

func (g *Graph) mask(mask logical.Mask) *offload.Node {
	m := g.factor(mask.Factor)
	switch {
	case mask.Pred.Arity == 1:
		return m
	case mask.Diagonal:
		return g.Diagonal(m)
	case mask.Row == nil:
		return g.ColSet(m)
	}
	position, known := g.domain.Index(mask.Row)
	if !known {
		return g.Zero(engine.Unit(), g.domain)
	}
	return g.Mul(g.Input(work.Must(g.engine.Vector(g.ctx, g.domain, uint32(position)))), m)
}
