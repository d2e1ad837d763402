package cover

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// A graph has the variables of a body for its nodes. Those of the head come first.
type graph struct {
	nodes []node
	edges []edge
}

type node struct {
	variable *term.Var // or nil, for a constant or a whole fact
	isFact   bool
	tests    path
	degree   int
	gone     bool
}

type edge struct {
	from, to int
	path     path
}

func (g *graph) find(v *term.Var) int {
	return slices.IndexFunc(g.nodes, func(n node) bool { return n.variable == v })
}

func (g *graph) test(at int, tests ...step) { g.nodes[at].tests = append(g.nodes[at].tests, tests...) }

// addAtom links the nodes of an atom's arguments, and reports whether it could.
func (g *graph) addAtom(s step, nodes []int) bool {
	switch len(nodes) {
	case 1:
		s.kind = member
		g.test(nodes[0], s)
	case 2:
		s.to = 1
		// An atom that is written twice would close a cycle.
		if !slices.ContainsFunc(g.edges, func(e edge) bool {
			return e.from == nodes[0] && e.to == nodes[1] && len(e.path) == 1 && e.path[0].facts == s.facts && e.path.key() == path{s}.key()
		}) {
			g.connect(edge{nodes[0], nodes[1], path{s}})
		}
	default:
		g.nodes = append(g.nodes, node{isFact: true})
		for i, at := range nodes {
			s.from, s.to = wholeFact, i
			g.connect(edge{len(g.nodes) - 1, at, path{s}})
		}
	}
	return len(nodes) <= 2 || s.facts != nil && s.facts.CanList()
}

// reduce eliminates all but the first so many nodes, and reports whether it could.
func (g *graph) reduce(kept int) (b Body, ok bool) {
	for at := g.next(kept); at >= 0; at = g.next(kept) {
		if !g.eliminate(at) {
			return b, false
		}
	}
	if slices.ContainsFunc(g.nodes[kept:], func(n node) bool { return !n.gone }) {
		return b, false
	}
	for i := range kept {
		b.tests[i] = g.nodes[i].tests.sorted()
	}
	for _, e := range g.edges {
		b.paths = append(b.paths, e.leaving(0).path)
	}
	return b, true
}

// next returns the node to eliminate, or -1. Leaves go first, so that a tree becomes tests alone.
func (g *graph) next(kept int) int {
	best, least := -1, 2*3
	for at := kept; at < len(g.nodes); at++ {
		n := &g.nodes[at]
		rank := 2*n.degree + 1
		if n.isFact {
			rank--
		}
		if !n.gone && rank < least {
			best, least = at, rank
		}
	}
	return best
}

// eliminate removes a node of up to two edges, and reports whether its tests can be run.
func (g *graph) eliminate(at int) bool {
	n := &g.nodes[at]
	n.gone, n.tests = true, n.tests.sorted()
	if n.isFact && slices.ContainsFunc(n.tests, func(test step) bool { return test.kind == loop }) {
		return false
	}
	switch n.degree {
	case 0:
		g.test(0, step{kind: somewhere, inner: n.tests})
		// The first test has to give the candidates.
		return !n.isFact && len(n.tests) > 0 && n.tests[0].kind <= branch
	case 1:
		// Every fact has each of its arguments.
		if in := g.detach(at); len(in.path) > 1 || in.path[0].from != wholeFact || len(n.tests) > 0 {
			g.test(in.from, branchTo(in.path, n.tests))
		}
		return true
	}
	in := g.detach(at)
	out := g.detach(at).leaving(at)
	between := n.tests
	if last := len(in.path) - 1; n.isFact {
		// One link goes in and out of the fact, so that a path has only constants between its links.
		through := in.path[last]
		through.to, through.inner = out.path[0].to, n.tests
		in.path, between, out.path = in.path[:last], path{through}, out.path[1:]
	}
	g.connect(edge{in.from, out.to, slices.Concat(in.path, between, out.path)})
	return true
}

// branchTo returns the test of leading along a path to what passes some tests. A lone
// disjunction moves outside, where other hypotheses can share each of its sides.
func branchTo(along, tests path) step {
	if len(tests) != 1 || !tests[0].isDisjunction() {
		return step{kind: branch, inner: slices.Concat(along, tests)}
	}
	sides := slices.Clone(tests[0].inner)
	for i := range sides {
		sides[i].inner = path{branchTo(along, sides[i].inner)}
	}
	return step{kind: negation, inner: sides}
}

func (g *graph) connect(e edge) {
	if e.from == e.to {
		g.test(e.from, step{kind: loop, inner: e.path})
		return
	}
	g.edges = append(g.edges, e)
	g.nodes[e.from].degree++
	g.nodes[e.to].degree++
}

// detach removes an edge of a node, and returns it as it leaves the other end.
func (g *graph) detach(at int) edge {
	i := slices.IndexFunc(g.edges, func(e edge) bool { return e.from == at || e.to == at })
	e := g.edges[i]
	g.edges = slices.Delete(g.edges, i, i+1)
	g.nodes[e.from].degree--
	g.nodes[e.to].degree--
	return e.leaving(e.from + e.to - at)
}

func (e edge) leaving(at int) edge {
	if e.from == at {
		return e
	}
	return edge{e.to, e.from, e.path.reversed()}
}
