package souffle

import "github.com/bmlp-go/bmlp/term"

// A class is a set of expressions that must have one kind. Classes are merged by union-find.
type class struct {
	possible kinds
	parent   *class
}

func (c *class) root() *class {
	for c.parent != nil {
		if c.parent.parent != nil {
			c.parent = c.parent.parent
		}
		c = c.parent
	}
	return c
}

// A signature gives the kinds of an operation's arguments and result. Where one is 0, it is that of a class which all
// those share, and which has one of the kinds of shared.
type signature struct {
	fewest, most int
	shared       kinds
	args         []kinds
	result       kinds
}

const many = 1 << 30

var signatures = func() map[string]signature {
	all := map[string]signature{
		"+": {2, 2, anyKind, nil, 0}, "-": {1, 2, numeric, nil, 0}, "range": {2, 3, numeric, nil, 0},
		"bnot": {1, 1, integral, nil, 0}, "lnot": {1, 1, integral, nil, 0},
		"min": {2, many, anyKind, nil, 0}, "max": {2, many, anyKind, nil, 0}, "cat": {0, many, symbol, nil, 0},
		"strlen": {1, 1, symbol, nil, number}, "substr": {3, 3, symbol, []kinds{symbol, number, number}, symbol},
		"ord": {1, 1, anyKind, nil, number}, "to_number": {1, 1, anyKind, nil, number},
		"to_unsigned": {1, 1, anyKind, nil, unsigned}, "to_float": {1, 1, anyKind, nil, float},
		"to_string": {1, 1, anyKind, nil, symbol},
	}
	for _, name := range []string{"*", "/", "^"} {
		all[name] = signature{2, 2, numeric, nil, 0}
	}
	for _, name := range []string{"%", "band", "bor", "bxor", "bshl", "bshr", "bshru", "land", "lor", "lxor"} {
		all[name] = signature{2, 2, integral, nil, 0}
	}
	return all
}()

// A typist infers the kinds of the expressions of one clause.
type typist struct {
	*schema
	variables map[string]*class
	classes   map[*node]*class
}

// inferKinds leaves each expression with one kind.
func (s *schema) inferKinds(literals []*node) {
	t := typist{s, map[string]*class{}, map[*node]*class{}}
	t.literals(literals)
	for n, c := range t.classes {
		n.kinds = c.root().possible.first()
	}
}

func (t typist) literals(literals []*node) {
	for _, n := range literals {
		switch n.form {
		case atom:
			for i, k := range t.relationOf(n).kinds {
				t.require(n.args[i], &class{possible: k})
			}
		case constraint:
			both := &class{possible: anyKind}
			if !comparisons[n.text] {
				both.possible = symbol
			} else if n.kinds != 0 {
				both.possible = n.kinds
			}
			t.require(n.args[0], both)
			t.require(n.args[1], both)
		case aggregation:
			t.aggregation(n)
		}
		t.literals(n.body)
	}
}

func (t typist) aggregation(n *node) {
	target := &class{possible: numeric}
	result := target
	switch n.text {
	case "count":
		result = &class{possible: number}
	case "mean":
		result = &class{possible: float}
	}
	t.require(n.result, result)
	if n.target != nil {
		t.require(n.target, target)
	}
}

// require puts an expression in a class.
func (t typist) require(n *node, wanted *class) {
	found := t.expression(n).root()
	if wanted = wanted.root(); found != wanted {
		if found.possible&wanted.possible == 0 {
			failSyntax(n.pos, "expected a value of type %v, but %s has type %v", wanted.possible, describe(n), found.possible)
		}
		found.parent, wanted.possible = wanted, found.possible&wanted.possible
	}
	t.classes[n] = wanted
}

func describe(n *node) string {
	switch n.form {
	case quoted:
		return term.Quoted(term.String(shorten(n.text)))
	case operation:
		return "the result of " + n.text
	case cast:
		return "a cast to " + n.text
	}
	return shown(n.text)
}

func (t typist) expression(n *node) *class {
	switch n.form {
	case variable:
		if t.variables[n.text] == nil {
			t.variables[n.text] = &class{possible: anyKind}
		}
		return t.variables[n.text]
	case numeral:
		_, possible := readNumeral(n)
		return &class{possible: possible}
	case quoted:
		return &class{possible: symbol}
	case cast:
		to, from := t.kindOf(n.text, n.pos), anyKind
		if inner := n.args[0]; inner.form == numeral {
			if _, possible := readNumeral(inner); possible&to != 0 {
				from = to
			}
		}
		t.require(n.args[0], &class{possible: from})
		return &class{possible: to}
	case operation:
		return t.operation(n)
	}
	return &class{possible: anyKind}
}

func (t typist) operation(n *node) *class {
	s := signatures[n.text]
	if len(n.args) < s.fewest || len(n.args) > s.most {
		failSyntax(n.pos, "%s does not take %d arguments", n.text, len(n.args))
	}
	shared := &class{possible: s.shared}
	for i, arg := range n.args {
		if s.args != nil {
			t.require(arg, &class{possible: s.args[i]})
		} else {
			t.require(arg, shared)
		}
	}
	if s.result != 0 {
		return &class{possible: s.result}
	}
	return shared
}
