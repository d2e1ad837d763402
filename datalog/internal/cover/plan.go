// Package cover plans and runs the hypotheses of a learner, and shares work among them.
//
// The planner eliminates the variables of a body that its head lacks. One at the end of a branch
// becomes a test of its neighbour, which is a vector product. One between two others joins their
// links into a path. What is left is tests of the head's variables and paths between them: a tree
// has only the former, and a chain only the latter. A body that does not reduce so far needs joins.
package cover

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Catalog is what the planner knows of a program.
type Catalog interface {
	// Facts returns all the facts of a predicate, or nil if they are not at hand or hold computed values.
	Facts(pred term.Indicator) *relation.Relation
	// Position returns the number of a constant, and whether the program has it.
	Position(constant term.Term) (uint32, bool)
}

// A Body is a conjunction with only the variables of its head left.
type Body struct {
	tests [2]path // of each of them
	paths []path  // from the first to the second
}

// A Plan is a union of bodies.
type Plan []Body

// mostGoals bounds a body, whose reduction is quadratic.
const mostGoals = 32

// PlanOf returns the plan of a hypothesis that alone defines head, or nil if it needs joins.
// It reads the terms themselves, because normalising them would take longer than running the plan.
func PlanOf(c Catalog, hypothesis []term.Term, head term.Indicator) (plan Plan) {
	var before, after path // a recursive clause on either side repeats one relation
	for _, clause := range hypothesis {
		g := graph{catalog: c, own: head}
		pred, body, ok := g.reduce(clause)
		switch {
		case !ok || pred != head:
			return nil
		case g.recursions == 0:
			plan = append(plan, body)
			continue
		case g.recursions > 1 || g.goals != 2 || len(body.paths) != 1 || len(body.paths[0]) != 2:
			return nil
		}
		switch first, second := body.paths[0][0], body.paths[0][1]; {
		case second.kind == recur && !second.transposed && before == nil:
			first.kind = repeat
			before = path{first}
		case first.kind == recur && !first.transposed && after == nil:
			second.kind = repeat
			after = path{second}
		default:
			return nil
		}
	}
	for i := 0; i < len(plan) && len(before)+len(after) > 0; i++ {
		b := plan[i]
		if len(b.paths) != 1 {
			return nil
		}
		plan[i] = Body{paths: []path{slices.Concat(before, b.tests[0], b.paths[0], b.tests[1], after)}}
	}
	return plan
}

// A graph has the variables of a body for its nodes. Those of the head come first.
type graph struct {
	catalog           Catalog
	own               term.Indicator
	nodes             []node
	edges             []edge
	goals, recursions int
}

type node struct {
	variable   *term.Var // or nil, for a constant
	tests      path
	degree     int
	eliminated bool
}

type edge struct {
	from, to int
	path     path
}

// reduce returns the head's predicate and the body of a clause, and false if that needs joins.
func (g *graph) reduce(clause term.Term) (pred term.Indicator, b Body, ok bool) {
	parts := terms.ArgsOf(clause, ":-", 2)
	if parts == nil {
		return pred, b, false
	}
	pred, args, _ := terms.Split(parts[0])
	g.nodes, g.edges = make([]node, 0, 8), make([]edge, 0, 8)
	for i, arg := range args {
		if !terms.IsVar(arg) || g.node(arg) != i {
			return pred, b, false
		}
	}
	if len(args) == 0 || len(args) > len(b.tests) || !g.add(parts[1]) {
		return pred, b, false
	}
	for g.eliminate(len(args), 1) || g.eliminate(len(args), 2) { //nolint:revive // The conditions do the work.
	}
	for i, n := range g.nodes {
		// A variable of the head that no goal binds stands for every constant, or is an error.
		if i >= len(args) && !n.eliminated || i < len(args) && n.degree+len(n.tests) == 0 {
			return pred, b, false
		}
	}
	for i := range args {
		b.tests[i] = g.nodes[i].tests.sorted()
	}
	for _, e := range g.edges {
		b.paths = append(b.paths, e.leaving(0).path)
	}
	return pred, b, true
}

// add reports whether a goal is a conjunction of unary and binary relations that are at hand.
func (g *graph) add(goal term.Term) bool {
	pred, args, _ := terms.Split(goal)
	for ; pred == (term.Indicator{Name: ",", Arity: 2}); pred, args, _ = terms.Split(args[1]) {
		if terms.ArgsOf(args[0], ",", 2) != nil || !g.add(args[0]) {
			return false
		}
	}
	if g.goals++; g.goals > mostGoals || len(args) == 0 || len(args) > 2 {
		return false
	}
	s := step{name: pred.Name}
	if pred == g.own {
		s.kind = recur
		g.recursions++
	} else if s.facts = g.catalog.Facts(pred); s.facts == nil {
		return false
	}
	from := g.node(args[0])
	if len(args) == 1 && from >= 0 {
		s.kind = member
		g.nodes[from].tests = append(g.nodes[from].tests, s)
		return true
	}
	to := g.node(args[len(args)-1])
	if from >= 0 && to >= 0 {
		g.connect(edge{from, to, path{s}})
	}
	return from >= 0 && to >= 0
}

// node returns the node of an argument, or -1 if that is a structure or a constant that the program lacks.
func (g *graph) node(arg term.Term) int {
	var n node
	if v, isVar := arg.(*term.Var); isVar {
		if at := slices.IndexFunc(g.nodes, func(n node) bool { return n.variable == v }); at >= 0 {
			return at
		}
		n.variable = v
	} else {
		if terms.IsCompound(arg) {
			return -1
		}
		position, known := g.catalog.Position(arg)
		if !known {
			return -1
		}
		n.tests = path{{kind: equal, constant: position}}
	}
	g.nodes = append(g.nodes, n)
	return len(g.nodes) - 1
}

func (g *graph) connect(e edge) {
	if e.from == e.to {
		g.nodes[e.from].tests = append(g.nodes[e.from].tests, step{kind: loop, inner: e.path})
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

// eliminate removes a node that has one edge or two, and is not among the first so many. It reports whether there was one.
func (g *graph) eliminate(kept, degree int) bool {
	at := slices.IndexFunc(g.nodes[kept:], func(n node) bool { return n.degree == degree })
	if at < 0 {
		return false
	}
	at += kept
	g.nodes[at].eliminated = true
	in, tests := g.detach(at), g.nodes[at].tests.sorted()
	if degree == 1 {
		g.nodes[in.from].tests = append(g.nodes[in.from].tests, step{kind: branch, inner: slices.Concat(in.path, tests)})
		return true
	}
	out := g.detach(at).leaving(at)
	g.connect(edge{in.from, out.to, slices.Concat(in.path, tests, out.path)})
	return true
}
