// Package cover plans and runs the hypotheses of a learner, and shares work among them.
//
// The planner eliminates the variables of a body that its head lacks. One at the end of a branch
// becomes a test of its neighbour, which is a vector product. One between two others joins their
// links into a path. What is left is tests of the head's variables and paths between them: a tree
// has only the former, and a chain only the latter. A body that does not reduce so far needs joins.
package cover

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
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
	// IsFree reports whether a predicate would be all that a hypothesis says, and nothing else would change.
	IsFree(pred term.Indicator) bool
}

// A Body is a conjunction with only the variables of its head left.
type Body struct {
	tests [2]path // of each of them
	paths []path  // from the first to the second
}

// A Plan is a union of bodies.
type Plan []Body

// A planner reads the terms themselves, because normalising them would take longer than running the plan.
type planner struct {
	Catalog
	hypothesis []term.Term
	own        term.Indicator
	// goals counts those read so far, and recursions those that call own.
	goals, recursions int
}

// mostGoals bounds the goals and connectives of a clause with its helpers unfolded. That also ends a helper which calls itself.
const mostGoals = 96

// PlanOf returns the plan of a hypothesis for a head, or nil if it needs joins.
func PlanOf(c Catalog, hypothesis []term.Term, head term.Indicator) (plan Plan) {
	var before, after path // a recursive clause on either side repeats one relation
	for _, clause := range hypothesis {
		p := planner{Catalog: c, hypothesis: hypothesis, own: head}
		pred, b, ok := p.clause(clause)
		switch {
		case !ok || !c.IsFree(pred) || pred != head && p.recursions > 0:
			return nil
		case pred != head:
			continue
		case p.recursions == 0:
			plan = append(plan, b)
			continue
		case p.recursions > 1 || len(b.tests[0])+len(b.tests[1]) > 0 || len(b.paths) != 1 || len(b.paths[0]) != 2:
			return nil
		}
		switch first, second := b.paths[0][0], b.paths[0][1]; {
		case second.kind == recur && !second.isTransposed() && first.isBinary() && before == nil:
			first.kind = repeat
			before = path{first}
		case first.kind == recur && !first.isTransposed() && second.isBinary() && after == nil:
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

// clause returns the head's predicate and the body of a rule, and false if that needs joins.
func (p *planner) clause(clause term.Term) (term.Indicator, Body, bool) {
	parts := terms.ArgsOf(clause, ":-", 2)
	if parts == nil {
		return term.Indicator{}, Body{}, false
	}
	pred, args, _ := terms.Split(parts[0])
	b, ok := p.body(args, parts[1])
	return pred, b, ok
}

// body reduces a goal to one variable or two.
func (p *planner) body(kept []term.Term, goal term.Term) (b Body, ok bool) {
	g := graph{nodes: make([]node, 0, 6), edges: make([]edge, 0, 4)}
	for i, arg := range kept {
		if !terms.IsVar(arg) || p.node(&g, arg) != i {
			return b, false
		}
	}
	var negated []term.Term
	if len(kept) == 0 || len(kept) > len(b.tests) || !p.add(&g, goal, &negated) {
		return b, false
	}
	// A variable of the head that no goal binds stands for every constant, or is an error.
	if slices.ContainsFunc(g.nodes[:len(kept)], func(n node) bool { return n.degree+len(n.tests) == 0 }) {
		return b, false
	}
	for _, goal := range negated {
		if !p.addNegation(&g, goal) {
			return b, false
		}
	}
	return g.reduce(len(kept))
}

// add puts the goals of a conjunction in a graph, but for those that are negated, and reports whether it could.
func (p *planner) add(g *graph, goal term.Term, negated *[]term.Term) bool {
	pred, args, _ := terms.Split(goal)
	if p.goals++; p.goals > mostGoals || len(args) == 0 {
		return false
	}
	switch pred {
	case term.Indicator{Name: ",", Arity: 2}:
		return p.add(g, args[0], negated) && p.add(g, args[1], negated)
	case term.Indicator{Name: `\+`, Arity: 1}:
		*negated = append(*negated, args[0])
		return true
	}
	nodes := make([]int, len(args))
	for i, arg := range args {
		if nodes[i] = p.node(g, arg); nodes[i] < 0 {
			return false
		}
	}
	s := step{name: pred.Name}
	if pred == p.own {
		s.kind = recur
		p.recursions++
	} else if s.facts = p.Facts(pred); s.facts == nil {
		return p.addHelper(g, pred, nodes)
	}
	switch len(args) {
	case 1:
		s.kind = member
		g.test(nodes[0], s)
	case 2:
		s.to = 1
		g.connect(edge{nodes[0], nodes[1], path{s}})
	default:
		g.nodes = append(g.nodes, node{isFact: true})
		for i, at := range nodes {
			s.from, s.to = wholeFact, i
			g.connect(edge{len(g.nodes) - 1, at, path{s}})
		}
	}
	return len(args) <= 2 || s.facts != nil && s.facts.CanList()
}

// addHelper unfolds a call of a predicate of the hypothesis. It may have several clauses if it has one argument.
func (p *planner) addHelper(g *graph, pred term.Indicator, nodes []int) bool {
	var bodies []Body
	for _, clause := range p.hypothesis {
		if head, _ := normalise.Head(clause); head == pred {
			_, b, ok := p.clause(clause)
			if bodies = append(bodies, b); !ok {
				return false
			}
		}
	}
	switch {
	case len(bodies) == 1:
		for i, at := range nodes {
			g.test(at, bodies[0].tests[i]...)
		}
		for _, along := range bodies[0].paths {
			g.connect(edge{nodes[0], nodes[1], along})
		}
	case len(bodies) > 1 && len(nodes) == 1:
		var neither path
		for _, b := range bodies {
			neither = append(neither, step{kind: negation, inner: b.tests[0]})
		}
		g.test(nodes[0], step{kind: negation, inner: neither})
	default:
		return false
	}
	return true
}

// addNegation makes a test of a negated goal, if that has just one variable of the graph.
func (p *planner) addNegation(g *graph, goal term.Term) bool {
	shared := -1
	for _, v := range terms.Variables(goal) {
		if at := g.find(v); at >= 0 {
			if shared >= 0 && at != shared {
				return false
			}
			shared = at
		}
	}
	if shared < 0 {
		return false
	}
	b, ok := p.body([]term.Term{g.nodes[shared].variable}, goal)
	g.test(shared, step{kind: negation, inner: b.tests[0]})
	return ok
}

// node returns the node of an argument, or -1 if that is a structure or a constant that the program lacks.
func (p *planner) node(g *graph, arg term.Term) int {
	var n node
	switch arg := arg.(type) {
	case *term.Var:
		if at := g.find(arg); at >= 0 {
			return at
		}
		n.variable = arg
	case *term.Compound:
		return -1
	default:
		position, known := p.Position(arg)
		if !known {
			return -1
		}
		n.tests = path{{kind: equal, constant: position}}
	}
	g.nodes = append(g.nodes, n)
	return len(g.nodes) - 1
}
