package souffle

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// A form says what a node is, and so what its fields mean.
type form uint8

// Expressions.
const (
	variable    form = iota // text is its name
	wildcard                // _
	numeral                 // text is as written, with its sign
	quoted                  // text is the symbol
	null                    // nil
	record                  // of args
	branch                  // text is its name, of args
	functorCall             // text is a user's functor, of args
	counter                 // autoinc
	operation               // text is an operator or a functor, of args
	cast                    // of args[0] to the type text
	aggregate               // text is count, sum, min, max or mean, of target over body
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
	// kinds is that of an expression, once its type is inferred, and datatype is one that it has.
	kinds    kinds
	datatype *datatype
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

// find returns the first of some nodes, or of those within them, that passes a test; or nil.
func find(nodes []*node, passes func(*node) bool) (found *node) {
	walkAll(nodes, func(n *node) bool {
		if found == nil && passes(n) {
			found = n
		}
		return found == nil
	})
	return found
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

// isPattern reports whether an expression is one that can be matched with a value, to bind the variables in it.
func isPattern(n *node) bool {
	for n.form == cast {
		n = n.args[0]
	}
	return n.form == variable || n.form == wildcard || n.form == record || n.form == branch
}

// eachInPattern visits the variables that a match binds.
func eachInPattern(n *node, visit func(*node)) {
	n.walk(func(n *node) bool {
		if n.form == variable {
			visit(n)
		}
		return isPattern(n)
	})
}

// isSame reports whether two nodes are written alike.
func isSame(a, b *node) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.form == b.form && a.text == b.text && a.negated == b.negated && isSame(a.target, b.target) &&
		slices.EqualFunc(a.args, b.args, isSame) && slices.EqualFunc(a.body, b.body, isSame)
}

func equation(a, b *node) *node {
	return &node{form: constraint, text: "=", pos: a.pos, args: []*node{a, b}}
}

// A clause is a rule with one head. A fact's body is an empty conjunction.
type clause struct {
	head, body *node
	// dominant is set in a subsumption, to the fact that makes the head redundant.
	dominant *node
	// siblings are the other heads of the rule that it comes from.
	siblings []*node
	// orders are those of its .plan, by version.
	orders [][]int
}

func (c clause) parts() []*node { return []*node{c.head, c.dominant, c.body} }

// attributes are those of a relation, a record, a branch or a functor.
type attributes struct{ columns, types []string }

type branchDecl struct {
	name string
	attributes
}

type functorDecl struct {
	name string
	pos  term.Position
	attributes
	result string
}

// A typeDecl defines a type as a subtype of one part, as the union of one or more, or as a structure.
type typeDecl struct {
	name      string
	pos       term.Position
	parts     []string
	isSubtype bool
	// structure is the kind of a type that has fields or branches.
	structure kinds
	fields    attributes
	branches  []branchDecl
}

type relationDecl struct {
	name string
	pos  term.Position
	attributes
	eqrel, inline, overridable bool
	// choices are the keys of its choice-domain.
	choices [][]string
}

// A directive is .input, .output, .printsize or .limitsize, for one relation.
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
	overrides  []token
}

// content is what is left of a component once it is instantiated.
type content struct {
	types      []typeDecl
	relations  []relationDecl
	directives []directive
	clauses    []clause
}
