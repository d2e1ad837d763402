package souffle

import (
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// conditionLevels lists the binary operators of an #if, loosest first.
var conditionLevels = [][]string{
	{"||"}, {"&&"}, {"|"}, {"^"}, {"&"}, {"==", "!="}, {"<", "<=", ">", ">="}, {"<<", ">>"}, {"+", "-"}, {"*", "/", "%"},
}

// holds evaluates the condition of an #if.
func (p *preprocessor) holds(pos term.Position, line []token) bool {
	end := token{pos: pos}
	var resolved []token
	for c := (cursor{tokens: append(line, end)}); c.peek().class != endToken; {
		t := c.take()
		if t.is("defined") {
			bracketed := c.accept("(")
			t.class, t.text = numberToken, strconv.FormatInt(truth(p.macros[c.name("the name of a macro")] != nil), 10)
			if bracketed {
				c.expect(")")
			}
		}
		resolved = append(resolved, t)
	}
	c := condition{cursor: cursor{tokens: append(p.expandAll(resolved, 0), end)}}
	value := c.choice()
	if c.peek().class != endToken {
		c.unexpected("the end of the condition")
	}
	return value != 0
}

type condition struct {
	cursor
	// skips says that the value in hand is not used, so dividing by zero is no error.
	skips bool
}

func (c *condition) skippedIf(skips bool, read func() int64) int64 {
	defer func(outer bool) { c.skips = outer }(c.skips)
	c.skips = c.skips || skips
	return read()
}

// choice reads a condition that may have the form a ? b : c.
func (c *condition) choice() int64 {
	defer c.nest()()
	value := c.binary(0)
	if !c.accept("?") {
		return value
	}
	then := c.skippedIf(value == 0, c.choice)
	c.expect(":")
	if otherwise := c.skippedIf(value != 0, c.choice); value == 0 {
		return otherwise
	}
	return then
}

func (c *condition) binary(level int) int64 {
	if level == len(conditionLevels) {
		return c.operand()
	}
	value := c.binary(level + 1)
	for slices.Contains(conditionLevels[level], c.peek().text) {
		operator := c.take()
		right := c.skippedIf(operator.is("&&") && value == 0 || operator.is("||") && value != 0, func() int64 { return c.binary(level + 1) })
		if !c.skips {
			value = applyInCondition(operator, value, right)
		}
	}
	return value
}

func (c *condition) operand() int64 {
	defer c.nest()()
	switch t := c.peek(); {
	case c.accept("!"):
		return truth(c.operand() == 0)
	case c.accept("-"):
		return -c.operand()
	case c.accept("+"):
		return c.operand()
	case c.accept("~"):
		return ^c.operand()
	case c.accept("("):
		value := c.choice()
		c.expect(")")
		return value
	case t.class == wordToken: // a name that is no macro
		c.take()
		return 0
	}
	value, err := strconv.ParseInt(strings.TrimRight(c.peek().text, "uUlL"), 0, 64)
	if err != nil {
		c.unexpected("an integer")
	}
	c.take()
	return value
}

func applyInCondition(operator token, a, b int64) int64 {
	if !operator.is("/") && !operator.is("%") {
		return map[string]int64{
			"||": truth(a != 0 || b != 0), "&&": truth(a != 0 && b != 0), "|": a | b, "^": a ^ b, "&": a & b,
			"==": truth(a == b), "!=": truth(a != b), "<": truth(a < b), "<=": truth(a <= b), ">": truth(a > b), ">=": truth(a >= b),
			"<<": a << uint64(b), ">>": a >> uint64(b), "+": a + b, "-": a - b, "*": a * b,
		}[operator.text]
	}
	if b == 0 {
		failSyntax(operator.pos, "division by zero in a condition")
	}
	if operator.is("/") {
		return a / b
	}
	return a % b
}

func truth(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}
