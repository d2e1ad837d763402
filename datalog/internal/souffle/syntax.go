package souffle

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// A form says what a node is, and so what its fields mean.
type form uint8

// Expressions.
const (
	variable  form = iota // text is its name
	wildcard              // _
	numeral               // text is as written, with its sign
	quoted                // text is the symbol
	operation             // text is an operator or a functor, of args
	cast                  // of args[0] to the type text
	aggregate             // text is count, sum, min, max or mean, of target over body
)

// Literals.
const (
	atom        form = iota + aggregate + 1 // text is the relation, of args
	constraint                              // text is a comparison, match or contains, of two args
	negation                                // of body
	conjunction                             // of body
	disjunction                             // of body
	aggregation                             // an aggregate that was lifted out of its expression, and gives result
)

// A node is an expression or a literal.
type node struct {
	form form
	// kinds are those that an expression may have. The operands of a constraint have them too.
	kinds kinds
	// negated marks a match or a contains that must not hold.
	negated bool
	text    string
	pos     term.Position
	// args, in a negation or an aggregation, are the variables that the rest of the body binds for it.
	args           []*node
	body           []*node
	target, result *node
}

// walk visits n and, wherever visit returns true, what is within.
func (n *node) walk(visit func(*node) bool) {
	if n != nil && visit(n) {
		walkAll(n.args, visit)
		n.result.walk(visit)
		n.target.walk(visit)
		walkAll(n.body, visit)
	}
}

func walkAll(nodes []*node, visit func(*node) bool) {
	for _, n := range nodes {
		n.walk(visit)
	}
}

func (n *node) clone() *node {
	if n == nil {
		return nil
	}
	c := *n
	c.args, c.body, c.target, c.result = cloneAll(n.args), cloneAll(n.body), n.target.clone(), n.result.clone()
	return &c
}

func cloneAll(nodes []*node) []*node {
	clones := slices.Clone(nodes)
	for i, n := range nodes {
		clones[i] = n.clone()
	}
	return clones
}

// variablesIn returns each occurrence of a variable.
func variablesIn(nodes ...*node) (found []*node) {
	walkAll(nodes, func(n *node) bool {
		if n.form == variable {
			found = append(found, n)
		}
		return true
	})
	return found
}

func namesIn(nodes ...*node) set {
	names := set{}
	for _, v := range variablesIn(nodes...) {
		names[v.text] = true
	}
	return names
}

func equation(a, b *node) *node {
	return &node{form: constraint, text: "=", pos: a.pos, args: []*node{a, b}}
}

// A clause is a rule with one head. A fact's body is an empty conjunction.
type clause struct {
	head, body *node
	// orders are those of its .plan, by version.
	orders [][]int
}

// A typeDecl defines a type by others: it is a subtype of one, or the union of one or more.
type typeDecl struct {
	name  string
	pos   term.Position
	parts []string
	// feature names a sort of type that is refused once it is used.
	feature string
}

type relationDecl struct {
	name           string
	pos            term.Position
	columns, types []string
	eqrel, inline  bool
}

// A directive is .input, .output or .printsize, for one relation.
type directive struct {
	verb, relation string
	pos            term.Position
	params         map[string]string
}

// A reference names a component, and gives its arguments or, where it is declared, its parameters.
type reference struct {
	name string
	pos  term.Position
	args []string
}

type instance struct {
	name string
	of   reference
}

type component struct {
	reference
	content
	enclosing  *component // nil for the program itself
	bases      []reference
	components []*component
	instances  []instance
	overrides  []string
}

// content is what is left of a component once it is instantiated.
type content struct {
	types      []typeDecl
	relations  []relationDecl
	directives []directive
	clauses    []clause
}
