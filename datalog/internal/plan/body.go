package plan

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A resolver gives the expression for a predicate.
type resolver func(term.Indicator) *Expr

// A factor is a relation over no variables (true if not empty), one or two.
type factor struct {
	vars rule.Vars
	expr *Expr
}

// from returns a binary factor with v as its row variable.
func (f factor) from(v int) factor {
	if f.vars[0] == v {
		return f
	}
	return factor{rule.Vars{v, f.vars[0]}, f.expr.T()}
}

func sameVars(a, b rule.Vars) bool { return len(a) == len(b) && a.HasAll(b) }

// A network is a body seen as a graph, with variables for nodes and relations
// for edges. Eliminating a variable that has two edges is a matrix product.
type network struct {
	resolve  resolver
	head     rule.Vars
	positive []factor
	negative []factor
	tests    []rule.Test // by standard order
	// rest is what only a join can decide. It holds all arithmetic, which must
	// see no value that another literal would have ruled out.
	rest rule.Body
}

// planRule returns the facts that one rule derives.
func planRule(r rule.Rule, resolve resolver) *Expr {
	args := r.Head.Args
	vars := rule.Vars{}.With(args...)
	value := planBody(r.Body, vars, resolve)
	if len(vars) == len(args) {
		return value
	}
	side := func(a rule.Arg) *Expr {
		if a.IsVar() {
			return value
		}
		return Constant(a.Const)
	}
	var head *Expr
	switch {
	case len(args) == 1:
		head = side(args[0])
	case args[0].IsVar() && args[1].IsVar():
		head = mask(value)
	default:
		head = Outer(side(args[0]), side(args[1]))
	}
	if len(vars) == 0 && value != universe {
		return guard(value, head)
	}
	return head
}

// planBody returns the values of up to two variables for which a body holds.
func planBody(body rule.Body, head rule.Vars, resolve resolver) *Expr {
	n := &network{resolve: resolve, head: head}
	for i := range body.Atoms {
		n.addAtom(body, i)
	}
	for _, test := range body.Tests {
		n.addTest(test)
	}
	for _, not := range body.Nots {
		n.addNegation(not, body.Bound())
	}
	for n.eliminateOne() {
	}
	conditions := n.takeConditions()
	result := n.finish()
	for _, condition := range conditions {
		if result == universe && len(head) == 0 {
			result = condition
		} else {
			result = guard(condition, result)
		}
	}
	return result
}

func (n *network) addAtom(body rule.Body, i int) {
	atom := body.Atoms[i]
	relation, args := n.resolve(atom.Pred), atom.Args
	vars := rule.Vars{}.With(args...)
	switch {
	case len(args) != 1 && len(args) != 2:
		others := body
		others.Atoms = slices.Delete(slices.Clone(body.Atoms), i, i+1)
		if vars = vars.Within(others.Mentioned().With(n.head.Args()...)); len(vars) > 2 {
			n.rest.Atoms = append(n.rest.Atoms, atom)
			return
		}
		atom.Operand = 0
		relation = join(rule.Body{Atoms: []rule.Atom{atom}}, vars, []*Expr{relation})
	default:
		relation = Select(relation, args)
	}
	n.positive = append(n.positive, factor{vars, relation})
}

// Select applies the constants and repeated variables of an atom to its
// relation. The result is over the distinct variables; if there are none, it is
// a vector that is not empty exactly if the atom holds.
func Select(relation *Expr, args []rule.Arg) *Expr {
	first, last := args[0], args[len(args)-1]
	if len(args) == 2 {
		switch {
		case !first.IsVar():
			relation = Product(Constant(first.Const), relation)
		case !last.IsVar():
			return Product(Constant(last.Const), relation.T())
		case first.Var == last.Var:
			return Diagonal(relation)
		}
	}
	if last.IsVar() {
		return relation
	}
	return intersect(Constant(last.Const), relation)
}

func (n *network) addTest(test rule.Test) {
	vars := test.Vars()
	switch {
	case test.IsArithmetic() || len(vars) == 0:
		n.rest.Tests = append(n.rest.Tests, test)
	case test.IsInequality() && !test.Left.IsVar():
		n.negative = append(n.negative, factor{vars, Constant(test.Left.Const)})
	case test.IsInequality() && !test.Right.IsVar():
		n.negative = append(n.negative, factor{vars, Constant(test.Right.Const)})
	default:
		n.tests = append(n.tests, test)
	}
}

func (n *network) addNegation(not rule.Body, bound rule.Vars) {
	shared := not.Mentioned().Within(bound)
	if len(shared) > 2 || not.CanRaise() || !not.Bound().HasAll(shared) {
		n.rest.Nots = append(n.rest.Nots, not)
		return
	}
	n.negative = append(n.negative, factor{shared, planBody(not, shared, n.resolve)})
}

// take removes the factors over exactly vars, and returns them with their arguments in that order.
func take(factors *[]factor, vars rule.Vars) (taken []*Expr) {
	*factors = slices.DeleteFunc(*factors, func(f factor) bool {
		if !sameVars(f.vars, vars) {
			return false
		}
		if len(vars) == 2 {
			f = f.from(vars[0])
		}
		taken = append(taken, f.expr)
		return true
	})
	return taken
}

// takeAll removes all that concerns exactly vars, and returns it as one relation.
func (n *network) takeAll(vars ...int) *Expr {
	relation := intersect(take(&n.positive, vars)...)
	relation = diff(relation, union(len(vars), take(&n.negative, vars)...))
	var tests []rule.Test
	n.tests = slices.DeleteFunc(n.tests, func(test rule.Test) bool {
		mine := sameVars(test.Vars(), vars)
		if mine {
			tests = append(tests, test)
		}
		return mine
	})
	return filter(relation, tests, vars)
}

// takeConditions removes the factors that have no variables.
func (n *network) takeConditions() []*Expr {
	conditions := take(&n.positive, nil)
	for _, negated := range take(&n.negative, nil) {
		conditions = append(conditions, diff(universe, guard(negated, universe)))
	}
	return conditions
}

// variables returns those that a positive literal binds, the head's first.
func (n *network) variables() rule.Vars {
	vars := n.head.With(n.rest.Bound().Args()...)
	for _, f := range n.positive {
		vars = vars.With(f.vars.Args()...)
	}
	return vars
}

// neighbours returns the variables that a positive edge joins to v.
func (n *network) neighbours(v int) (others rule.Vars) {
	for _, f := range n.positive {
		if len(f.vars) == 2 && f.vars.Has(v) {
			others = others.With(rule.Arg{Var: f.vars[0] + f.vars[1] - v})
		}
	}
	return others
}

// isLocal reports whether every negation and test of v lies along one of its edges.
func (n *network) isLocal(v int, neighbours rule.Vars) bool {
	strays := func(vars rule.Vars) bool {
		return len(vars) == 2 && vars.Has(v) && !neighbours.Has(vars[0]+vars[1]-v)
	}
	return !slices.ContainsFunc(n.negative, func(f factor) bool { return strays(f.vars) }) &&
		!slices.ContainsFunc(n.tests, func(test rule.Test) bool { return strays(test.Vars()) })
}

// eliminateOne removes a variable with the fewest neighbours, if one has at most two.
func (n *network) eliminateOne() bool {
	kept := n.head.With(n.rest.Mentioned().Args()...)
	best, fewest := -1, 3
	for _, v := range n.variables() {
		if kept.Has(v) {
			continue
		}
		if others := n.neighbours(v); len(others) < fewest && n.isLocal(v, others) {
			best, fewest = v, len(others)
		}
	}
	if best >= 0 {
		n.eliminate(best)
	}
	return best >= 0
}

func (n *network) eliminate(v int) {
	others := n.neighbours(v)
	if len(others) == 2 && n.comesFirst(others[1], others[0]) {
		slices.Reverse(others)
	}
	relation := n.takeAll(v)
	switch len(others) {
	case 1:
		relation = Product(relation, n.takeAll(v, others[0]))
	case 2:
		relation = Product(n.takeAll(others[0], v), mask(relation), n.takeAll(v, others[1]))
	}
	n.positive = append(n.positive, factor{others, relation})
}

// comesFirst guesses the direction in which an edge will be used, to save transposing it.
func (n *network) comesFirst(a, b int) bool {
	return len(n.head) == 2 && (a == n.head[0] || b == n.head[1])
}

// finish returns the relation over the head, once no variable can be eliminated.
func (n *network) finish() *Expr {
	vars := n.variables()
	switch {
	case len(n.rest.Atoms)+len(n.rest.Nots) > 0 || len(vars) > 2:
	case len(vars) == 0 && len(n.rest.Tests) == 0:
		return universe
	case len(vars) == 1:
		return filter(n.takeAll(vars[0]), n.rest.Tests, vars)
	case len(vars) == 2 && len(n.head) == 2:
		return n.finishPair(vars)
	case len(vars) == 2 && len(n.neighbours(vars[0])) == 1:
		return Product(universe, n.finishPair(rule.Vars{vars[1], vars[0]}))
	}
	return n.finishByJoin(vars)
}

func (n *network) finishPair(vars rule.Vars) *Expr {
	rows, cols := n.takeAll(vars[0]), n.takeAll(vars[1])
	if len(n.positive) == 0 {
		n.positive = []factor{{vars, Outer(rows, cols)}}
		rows, cols = universe, universe
	}
	return filter(Product(mask(rows), n.takeAll(vars...), mask(cols)), n.rest.Tests, vars)
}

func (n *network) finishByJoin(vars rule.Vars) *Expr {
	var operands []*Expr
	atom := func(relation *Expr, args []rule.Arg) rule.Atom {
		operands = append(operands, relation)
		return rule.Atom{Args: args, Operand: len(operands) - 1}
	}
	body := n.rest.MapAtoms(func(a rule.Atom) rule.Atom { return atom(n.resolve(a.Pred), a.Args) })
	for _, v := range vars {
		if relation := n.takeAll(v); relation != universe {
			body.Atoms = append(body.Atoms, atom(relation, rule.Vars{v}.Args()))
		}
	}
	for len(n.positive) > 0 {
		pair := n.positive[0].vars
		body.Atoms = append(body.Atoms, atom(n.takeAll(pair...), pair.Args()))
	}
	for _, f := range n.negative {
		body.Nots = append(body.Nots, rule.Body{Atoms: []rule.Atom{atom(f.expr, f.vars.Args())}})
	}
	body.Tests = slices.Concat(n.tests, body.Tests)
	return join(body, n.head, operands)
}
