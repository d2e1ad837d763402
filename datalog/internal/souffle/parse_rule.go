package souffle

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

func (p *parser) rule(c *component) {
	var heads []*node
	p.commas(func() {
		p.skipAnnotations()
		heads = append(heads, p.atom("a rule, a fact or a directive"))
	})
	body := &node{form: conjunction}
	var dominant *node
	if len(heads) == 1 && p.accept("<=") {
		dominant = p.atom("the fact that subsumes")
	}
	switch {
	case p.accept(":-"):
		p.skipAnnotations()
		body = p.disjunction()
	case len(heads) > 1 || dominant != nil:
		p.unexpected(`":-"`)
	}
	p.expect(".")
	orders := p.plan()
	if orders != nil && len(body.body) == 0 {
		failSyntax(heads[0].pos, "a fact cannot have a .plan")
	}
	for i, head := range heads {
		p.spend(8 * len(heads))
		c.clauses = append(c.clauses, clause{head, body, dominant, slices.Concat(heads[:i], heads[i+1:]), orders})
	}
}

// plan reads the .plan that may follow a rule.
func (p *parser) plan() (orders [][]int) {
	if !p.accept(".plan") {
		return nil
	}
	number := func(least int) int {
		n, err := strconv.Atoi(p.peek().text)
		if err != nil || n < least || n > normalise.MaxLiterals {
			p.unexpected(fmt.Sprintf("a number from %d to %d", least, normalise.MaxLiterals))
		}
		p.take()
		return n
	}
	p.commas(func() {
		version := number(0)
		p.expect(":")
		orders = append(orders, make([][]int, max(0, version+1-len(orders)))...)
		orders[version] = nil
		p.list("(", ")", func() { orders[version] = append(orders[version], number(1)-1) })
	})
	return orders
}

func (p *parser) atom(wanted string) *node {
	n := &node{form: atom, pos: p.peek().pos}
	n.text = p.qualifiedName(wanted)
	n.args = p.arguments()
	return n
}

func (p *parser) arguments() []*node { return p.expressions("(", ")") }

func (p *parser) expressions(opening, closing string) (args []*node) {
	p.list(opening, closing, func() { args = append(args, p.expression(0)) })
	return args
}

func (p *parser) disjunction() *node {
	or := &node{form: disjunction, pos: p.peek().pos}
	for more := true; more; more = p.accept(";") {
		and := &node{form: conjunction}
		p.commas(func() { and.body = append(and.body, p.literal()) })
		or.body = append(or.body, and)
	}
	return or
}

var (
	comparisons = setOf("=", "!=", "<", "<=", ">", ">=")
	aggregators = setOf("count", "sum", "min", "max", "mean")
	functors    = setOf("cat", "ord", "range", "strlen", "substr", "min", "max", "to_float", "to_number", "to_string", "to_unsigned")
	// notRelations are the other words that a parenthesis may follow in an expression.
	notRelations = setOf("as", "bnot", "lnot", "autoinc", "recursive_iteration_cnt")
)

func (p *parser) literal() *node {
	defer p.nest()()
	p.spend(bytesPerToken)
	switch t := p.peek(); {
	case p.accept("!"):
		return &node{form: negation, pos: t.pos, body: []*node{p.literal()}}
	case p.accept("true"):
		return &node{form: conjunction}
	case p.accept("false"):
		return &node{form: disjunction}
	case t.is("match") || t.is("contains"):
		n := p.atom("")
		if n.form = constraint; len(n.args) != 2 {
			failSyntax(t.pos, "%s takes two arguments", t)
		}
		return n
	case t.is("(") && !p.operatorFollowsGroup():
		p.take()
		n := p.disjunction()
		p.expect(")")
		return n
	case p.startsAtom():
		return p.atom("")
	}
	left := p.expression(0)
	if !comparisons[p.peek().text] {
		p.unexpected("a comparison")
	}
	return &node{form: constraint, pos: left.pos, text: p.take().text, args: []*node{left, p.expression(0)}}
}

func (p *parser) operatorFollowsGroup() bool {
	after, _ := p.group(0)
	p.spend(after)
	return comparisons[p.ahead(after).text] || levelOf(p.ahead(after).text) >= 0
}

func (p *parser) startsAtom() bool {
	if name := p.peek().text; functors[name] || aggregators[name] || notRelations[name] {
		return false
	}
	return p.peek().class == wordToken && (p.ahead(1).is("(") || p.ahead(1).is(".") && p.ahead(2).class == wordToken)
}

// levels lists the binary operators, loosest first. Only the last groups to the right, and it alone binds tighter
// than a prefix operator.
var levels = [][]string{
	{"lor"}, {"lxor"}, {"land"}, {"bor"}, {"bxor"}, {"band"}, {"bshl", "bshr", "bshru"}, {"+", "-"}, {"*", "/", "%"}, {"^"},
}

func levelOf(operator string) int {
	return slices.IndexFunc(levels, func(level []string) bool { return slices.Contains(level, operator) })
}

// expression reads one whose operators are of a level or tighter.
func (p *parser) expression(least int) *node {
	defer p.nest()()
	left := p.operand()
	for level := levelOf(p.peek().text); level >= least; level = levelOf(p.peek().text) {
		p.nest() // each operator makes the tree one deeper
		t := p.take()
		left = &node{form: operation, text: t.text, pos: left.pos, args: []*node{left, p.expression(min(level+1, len(levels)-1))}}
	}
	return left
}

func (p *parser) operand() *node {
	t := p.peek()
	n := &node{text: t.text, pos: t.pos}
	switch {
	case t.is("recursive_iteration_cnt"):
		refuse(t.pos, t.text)
	case t.is("@") && p.ahead(1).is("@"):
		refuse(t.pos, "user-defined aggregates")
	case p.accept("@"):
		n.form, n.text, n.args = functorCall, p.name("the name of a functor"), p.arguments()
	case t.is("$") && p.ahead(1).class == wordToken && levelOf(p.ahead(1).text) < 0:
		p.take()
		if n.form, n.text = branch, p.qualifiedName("the name of a branch"); p.peek().is("(") {
			n.args = p.arguments()
		}
	case p.accept("$"):
		n.form = counter
	case p.accept("autoinc"):
		n.form = counter
		p.expect("(")
		p.expect(")")
	case p.accept("nil"):
		n.form = null
	case t.is("["):
		n.form, n.args = record, p.expressions("[", "]")
	case t.class == stringToken:
		n.form, n.text = quoted, unquote(p.take())
		p.symbols = append(p.symbols, n.text)
	case t.class == numberToken:
		n.form, n.text = numeral, p.take().text
	case p.accept("_"):
		n.form = wildcard
	case p.accept("("):
		n = p.expression(0)
		p.expect(")")
	case p.accept("-") || p.accept("bnot") || p.accept("lnot"):
		operand := p.expression(len(levels) - 1)
		if t.is("-") && operand.form == numeral && !strings.HasPrefix(operand.text, "-") {
			n.form, n.text = numeral, "-"+operand.text
		} else {
			n.form, n.args = operation, []*node{operand}
		}
	case p.accept("as"):
		p.expect("(")
		n.form, n.args = cast, []*node{p.expression(0)}
		p.expect(",")
		n.text = p.qualifiedName("a type")
		p.expect(")")
	case p.startsAggregate():
		p.aggregate(n)
	case functors[t.text] && p.ahead(1).is("("):
		p.take()
		n.form, n.args = operation, p.arguments()
	default:
		if p.name("a variable, a constant or an expression"); p.peek().is("(") {
			failSyntax(t.pos, "%s is not a functor", t)
		}
	}
	return n
}

// startsAggregate tells min(x, y), which is a functor, from min (x + y) : { ... }.
func (p *parser) startsAggregate() bool {
	if !aggregators[p.peek().text] {
		return false
	}
	after, hasComma := p.group(1)
	p.spend(after)
	return !hasComma
}

func (p *parser) aggregate(n *node) {
	if p.aggregates++; p.aggregates > normalise.MaxNesting {
		fail(rule.TooLarge, n.pos, n.text, "aggregates are nested more than %d deep", normalise.MaxNesting)
	}
	defer func() { p.aggregates-- }()
	if n.form = aggregate; !p.take().is("count") {
		n.target = p.expression(0)
	}
	p.expect(":")
	if p.accept("{") {
		n.body = []*node{p.disjunction()}
		p.expect("}")
	} else {
		n.body = []*node{p.atom("the body of an aggregate")}
	}
}
