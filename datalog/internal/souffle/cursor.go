package souffle

// maxNesting bounds the depth of an expression, and of anything else that nests.
const maxNesting = 2000

// A cursor reads tokens, of which the last is an endToken.
type cursor struct {
	tokens []token
	at     int
	depth  int
}

func (c *cursor) ahead(n int) token { return c.tokens[min(c.at+n, len(c.tokens)-1)] }

func (c *cursor) peek() token { return c.ahead(0) }

func (c *cursor) take() token {
	c.at++
	return c.ahead(-1)
}

func (c *cursor) accept(text string) bool {
	found := c.peek().is(text)
	if found {
		c.at++
	}
	return found
}

func (c *cursor) expect(text string) {
	if !c.accept(text) {
		c.unexpected(`"` + text + `"`)
	}
}

func (c *cursor) unexpected(wanted string) {
	if c.peek().is(`"`) {
		failSyntax(c.peek().pos, "this string does not end on its line")
	}
	failSyntax(c.peek().pos, "expected %s, but found %s", wanted, c.peek())
}

func (c *cursor) name(wanted string) string {
	if c.peek().class != wordToken {
		c.unexpected(wanted)
	}
	return c.take().text
}

// qualifiedName reads words that are joined by full stops.
func (c *cursor) qualifiedName(wanted string) string {
	name := c.name(wanted)
	for c.peek().is(".") && c.ahead(1).class == wordToken {
		c.take()
		name += "." + c.take().text
	}
	return name
}

// commas calls item for each of one or more things that commas separate.
func (c *cursor) commas(item func()) {
	for item(); c.accept(","); {
		item()
	}
}

// list is commas for things in brackets, of which there may be none.
func (c *cursor) list(opening, closing string, item func()) {
	if c.expect(opening); !c.accept(closing) {
		c.commas(item)
		c.expect(closing)
	}
}

// group looks at the brackets that open n tokens ahead. It returns how far ahead the token after them is, and whether
// they hold a comma of their own.
func (c *cursor) group(n int) (after int, hasComma bool) {
	for depth := 0; c.ahead(n).class != endToken; n++ {
		switch c.ahead(n).text {
		case "(", "[", "{":
			depth++
		case ")", "]", "}":
			depth--
		case ",":
			hasComma = hasComma || depth == 1
		}
		if depth == 0 {
			return n + 1, hasComma
		}
	}
	return n, hasComma
}

func (c *cursor) skipGroup() {
	after, _ := c.group(0)
	c.at += after
}

// nest notes one more level of nesting, until its result is called.
func (c *cursor) nest() (leave func()) {
	depth := c.depth
	if c.depth++; c.depth > maxNesting {
		failSyntax(c.peek().pos, "this is nested more than %d deep", maxNesting)
	}
	return func() { c.depth = depth }
}
