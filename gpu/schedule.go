package gpu

import (
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/internal/offload"
)

// A schedule orders the nodes of a graph, and says when each value is last needed.
type schedule struct {
	roots []*offload.Node
	steps []step
}

// A step computes one node, or all the solutions of a fixpoint.
type step struct {
	node *offload.Node
	loop []*offload.Node // of a fixpoint: the nodes that each round computes, in order
	dead []*offload.Node // what no later step reads, and is no root
}

func shapeOfNode(n *offload.Node) shape { return shape{n.Rows.Len(), n.Cols.Len()} }

func operandsOf(n *offload.Node) []*offload.Node {
	switch {
	case n.Op == offload.Solution:
		return n.Fixpoint.Bodies
	case n.B != nil:
		return []*offload.Node{n.A, n.B}
	case n.A != nil:
		return []*offload.Node{n.A}
	}
	return nil
}

// results returns the nodes to which the step gives a value that outlives it.
func (s step) results() []*offload.Node {
	if s.node.Op == offload.Solution {
		return s.node.Fixpoint.Solutions
	}
	return []*offload.Node{s.node}
}

// nodes returns all that the step computes.
func (s step) nodes() []*offload.Node { return slices.Concat(s.loop, s.results()) }

func newSchedule(roots []*offload.Node) *schedule {
	s := &schedule{roots: roots}
	seen, loops := map[*offload.Node]bool{}, map[*offload.Fixpoint][]*offload.Node{}
	var visit func(n *offload.Node)
	visit = func(n *offload.Node) {
		if seen[n] || n.Op == offload.Variable {
			return
		}
		for _, result := range (step{node: n}).results() {
			seen[result] = true
		}
		for _, operand := range operandsOf(n) {
			visit(operand)
		}
		if n.Within != nil {
			loops[n.Within] = append(loops[n.Within], n)
		} else {
			s.steps = append(s.steps, step{node: n, loop: loops[n.Fixpoint]})
		}
	}
	for _, root := range roots {
		if root.Op != offload.Input { // which is on the host already
			visit(root)
		}
	}
	s.markDead()
	return s
}

func (s *schedule) markDead() {
	needed := map[*offload.Node]bool{}
	for _, root := range s.roots {
		needed[root] = true
	}
	for i, current := range slices.Backward(s.steps) {
		mentioned := current.results()
		for _, n := range current.nodes() {
			mentioned = slices.Concat(mentioned, operandsOf(n))
		}
		for _, n := range mentioned {
			if n.Within == nil && !needed[n] {
				needed[n] = true
				s.steps[i].dead = append(s.steps[i].dead, n)
			}
		}
	}
}

// fits reports whether every step finds room for what it and later steps need.
func (s *schedule) fits(m *memory) bool {
	live := map[*offload.Node]shape{}
	for _, current := range s.steps {
		shapes := slices.Collect(maps.Values(live))
		for _, n := range current.nodes() {
			size := shapeOfNode(n)
			shapes = append(shapes, size)
			switch n.Op {
			case offload.RMS:
				shapes = append(shapes, size) // the power
			case offload.SMP:
				shapes = append(shapes, size, size) // the frontier, and what has been seen
			}
		}
		if slices.ContainsFunc(shapes, shape.isDegenerate) || !m.holds(shapes...) {
			return false
		}
		for _, n := range current.results() {
			live[n] = shapeOfNode(n)
		}
		for _, n := range current.dead {
			delete(live, n)
		}
	}
	return true
}
