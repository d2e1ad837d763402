// Package cover plans and runs the hypotheses of a learner, and shares work among them.
//
// The planner eliminates the variables of a body that its head lacks. One at the end of a branch
// becomes a test of its neighbour, which is a vector product. One between two others joins their
// links into a path. What is left is tests of the head's variables and paths between them: a tree
// has only the former, and a chain only the latter. A body that does not reduce so far has a
// core that needs joins, which hypotheses share too.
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

var (
	and = term.Indicator{Name: ",", Arity: 2}
	or  = term.Indicator{Name: ";", Arity: 2}
	not = term.Indicator{Name: `\+`, Arity: 1}
)

// mostGoals bounds the goals and connectives of a clause with its helpers unfolded. That also ends a helper which calls itself.
const mostGoals = 96

// PlanOf returns the plan of a hypothesis for a head, or nil if it needs joins.
func PlanOf(c Catalog, cores *Cores, hypothesis []term.Term, head term.Indicator) (plan Plan) {
	var before, after path // a recursive clause on either side repeats one relation
	hasCore := false
	for _, clause := range hypothesis {
		p := planner{Catalog: c, hypothesis: hypothesis, own: head}
		clause = unified(clause)
		pred, b, ok := p.clause(clause)
		if !ok && pred == head && c.IsFree(pred) {
			b, ok = p.aroundCore(clause, cores)
			hasCore = true
		}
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
		// A core is known only at the examples, and a recursion leaves them.
		if len(b.paths) != 1 || hasCore {
			return nil
		}
		plan[i] = Body{paths: []path{slices.Concat(before, b.tests[0], b.paths[0], b.tests[1], after)}}
	}
	return plan
}

// unified returns a clause with one variable for each two that its body equates.
func unified(clause term.Term) term.Term {
	parts := terms.ArgsOf(clause, ":-", 2)
	if parts == nil {
		return clause
	}
	goals := terms.Operands(",", parts[1])
	for i, goal := range goals[:min(len(goals), mostGoals)] {
		if sides := terms.ArgsOf(goal, "=", 2); sides != nil && terms.IsVar(sides[0]) && terms.IsVar(sides[1]) {
			return unified(terms.MapLeaves(term.New(":-", parts[0], terms.Conjoin(slices.Delete(goals, i, i+1))), func(leaf term.Term) term.Term {
				if leaf == sides[1] {
					return sides[0]
				}
				return leaf
			}))
		}
	}
	return clause
}

// clause returns the head's predicate and the body of a rule, and false if that needs joins.
func (p *planner) clause(clause term.Term) (term.Indicator, Body, bool) {
	parts := terms.ArgsOf(clause, ":-", 2)
	if parts == nil {
		return term.Indicator{}, Body{}, false
	}
	pred, args, _ := terms.Split(parts[0])
	b, ok := p.body(args, parts[1], false)
	return pred, b, ok
}

// body reduces a goal to one variable or two, which it has to bind unless they are bound already.
func (p *planner) body(kept []term.Term, goal term.Term, areBound bool) (b Body, ok bool) {
	g := graph{nodes: make([]node, 0, 6), edges: make([]edge, 0, 4)}
	var nested []term.Term
	if !p.addVariables(&g, kept) || len(kept) == 0 || len(kept) > len(b.tests) || !p.add(&g, goal, &nested) {
		return b, false
	}
	// A variable of the head that no goal binds stands for every constant, or is an error.
	for _, n := range g.nodes[:len(kept)] {
		if !areBound && n.degree+len(n.tests) == 0 && !p.binds(goal, n.variable) {
			return b, false
		}
	}
	for i := range nested {
		if !p.addNested(&g, nested, i) {
			return b, false
		}
	}
	return g.reduce(len(kept))
}

// addVariables gives a graph its first nodes, and reports whether the arguments are distinct variables.
func (p *planner) addVariables(g *graph, args []term.Term) bool {
	for i, arg := range args {
		if !terms.IsVar(arg) || p.node(g, arg) != i {
			return false
		}
	}
	return true
}

// binds reports whether a variable is an argument of one of the program's facts, in every solution of a goal.
func (p *planner) binds(goal term.Term, v term.Term) bool {
	switch pred, args, _ := terms.Split(goal); pred {
	case and:
		return p.binds(args[0], v) || p.binds(args[1], v)
	case or:
		return p.binds(args[0], v) && p.binds(args[1], v)
	default:
		return slices.Contains(args, v) && p.Facts(pred) != nil
	}
}

// add puts the goals of a conjunction in a graph, but for negations, disjunctions and comparisons, and reports whether it could.
func (p *planner) add(g *graph, goal term.Term, nested *[]term.Term) bool {
	pred, args, _ := terms.Split(goal)
	if p.goals++; p.goals > mostGoals || len(args) == 0 {
		return false
	}
	if pred == and {
		return p.add(g, args[0], nested) && p.add(g, args[1], nested)
	}
	if _, compares := normalise.Comparison(pred); compares || pred == not || pred == or {
		*nested = append(*nested, goal)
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
	return g.addAtom(s, nodes)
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
		g.test(nodes[0], step{kind: negation, inner: neither(bodies)})
	default:
		return false
	}
	return true
}

// neither returns the tests of failing each of some bodies of one variable.
func neither(bodies []Body) (tests path) {
	for _, b := range bodies {
		tests = append(tests, step{kind: negation, inner: b.tests[0]})
	}
	return tests
}

// addNested makes a test of one of the goals that add has left, if that shares just one variable with the rest of the body.
func (p *planner) addNested(g *graph, nested []term.Term, i int) bool {
	pred, args, _ := terms.Split(nested[i])
	shared := -1
	for _, v := range terms.Variables(nested[i]) {
		if at := g.find(v); at >= 0 && (shared < 0 || at == shared) {
			shared = at
		} else if at >= 0 || pred == or && slices.Contains(terms.Variables(slices.Concat(nested[:i], nested[i+1:])...), v) {
			return false
		}
	}
	if shared < 0 {
		return false
	}
	if pred != not && pred != or {
		test, ok := comparison(pred, args)
		g.test(shared, test)
		return ok
	}
	bodies := make([]Body, len(args))
	for k, goal := range args {
		var ok bool
		if bodies[k], ok = p.body([]term.Term{g.nodes[shared].variable}, goal, true); !ok {
			return false
		}
	}
	if pred == or {
		g.test(shared, step{kind: negation, inner: neither(bodies)})
	} else {
		g.test(shared, neither(bodies)...)
	}
	return true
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
