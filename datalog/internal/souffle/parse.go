package souffle

import "slices"

type parser struct{ cursor }

// parse returns a program as a component that has no name.
func parse(tokens []token) *component {
	p, program := &parser{cursor{tokens: tokens}}, &component{}
	for p.skipAnnotations(); p.peek().class != endToken; p.skipAnnotations() {
		p.item(program)
	}
	return program
}

func (p *parser) skipAnnotations() {
	for p.peek().is("@") && (p.ahead(1).is("[") || p.ahead(1).is("!")) {
		p.take()
		p.accept("!")
		p.skipGroup()
	}
}

func (p *parser) item(c *component) {
	if p.peek().class != directiveToken {
		p.rule(c)
		return
	}
	switch t := p.take(); t.text {
	case ".decl":
		p.relations(c)
	case ".type", ".number_type", ".symbol_type":
		c.types = append(c.types, p.typeDecl(t))
	case ".input", ".output", ".printsize":
		p.directives(c, t)
	case ".comp":
		c.components = append(c.components, p.component(c))
	case ".init":
		name := p.word("the name of an instance")
		p.expect("=")
		c.instances = append(c.instances, instance{name, p.reference()})
	case ".override":
		c.overrides = append(c.overrides, p.word("the name of a relation"))
	case ".pragma":
		p.pragma()
	case ".plan":
		failSyntax(t.pos, "a .plan must follow its rule")
	case ".functor": // refused where it is called
		p.word("the name of a functor")
		p.skipGroup()
		p.expect(":")
		p.qualifiedName("a type")
		p.accept("stateful")
	case ".include":
		p.unexpected("the name of a file to include, in quotes")
	default:
		refuse(t.pos, t.text)
	}
}

// pragma skips settings that only say how to evaluate.
func (p *parser) pragma() {
	if p.peek().class != stringToken {
		p.unexpected("the name of a setting, in quotes")
	}
	t := p.take()
	if slices.Contains([]string{"fact-dir", "output-dir", "include-dir", "macro"}, unquote(t)) {
		refuse(t.pos, ".pragma "+t.text+"; give it as an option")
	}
	if p.peek().class == stringToken {
		p.take()
	}
}

func (p *parser) typeDecl(keyword token) typeDecl {
	d := typeDecl{pos: keyword.pos, name: p.word("the name of a type")}
	switch {
	case keyword.is(".number_type"):
		d.parts = []string{"number"}
	case !p.accept("<:") && !p.accept("="):
		d.parts = []string{"symbol"}
	case p.peek().is("["):
		d.feature = "records"
		p.skipGroup()
	default:
		for more := true; more; more = p.accept("|") {
			p.skipAnnotations()
			if d.parts = append(d.parts, p.qualifiedName("a type")); p.peek().is("{") {
				d.feature = "algebraic data types"
				p.skipGroup()
			}
		}
	}
	return d
}

var qualifiers = setOf("input", "output", "printsize", "eqrel", "inline",
	"no_inline", "overridable", "magic", "no_magic", "brie", "btree", "btree_delete")

func (p *parser) relations(c *component) {
	var names []string
	d := relationDecl{pos: p.peek().pos}
	p.commas(func() { names = append(names, p.word("the name of a relation")) })
	if p.peek().is("=") {
		refuse(d.pos, "debug_delta")
	}
	p.list("(", ")", func() {
		p.skipAnnotations()
		d.columns = append(d.columns, p.word("the name of an attribute"))
		p.expect(":")
		if d.types = append(d.types, p.qualifiedName("a type")); p.peek().is("<") {
			refuse(p.peek().pos, "lattices")
		}
	})
	for qualifiers[p.peek().text] && !p.ahead(1).is("(") {
		switch t := p.take(); t.text {
		case "eqrel":
			d.eqrel = true
		case "inline":
			d.inline = true
		case "input", "output", "printsize":
			for _, name := range names {
				c.directives = append(c.directives, directive{verb: "." + t.text, relation: name, pos: t.pos})
			}
		}
	}
	if p.peek().is("choice") && p.ahead(1).is("-") {
		refuse(p.peek().pos, "choice-domain")
	}
	for _, d.name = range names {
		c.relations = append(c.relations, d)
	}
}

func (p *parser) directives(c *component, keyword token) {
	params := map[string]string{}
	p.commas(func() {
		c.directives = append(c.directives, directive{keyword.text, p.qualifiedName("the name of a relation"), keyword.pos, params})
	})
	if !p.peek().is("(") {
		return
	}
	p.list("(", ")", func() {
		key := p.word("the name of a parameter")
		p.expect("=")
		switch t := p.peek(); t.class {
		case stringToken:
			params[key] = unquote(t)
		case wordToken, numberToken:
			params[key] = t.text
		default:
			p.unexpected("the value of " + key)
		}
		p.take()
	})
}

func (p *parser) reference() reference {
	r := reference{pos: p.peek().pos}
	if r.name = p.word("the name of a component"); p.peek().is("<") {
		p.list("<", ">", func() { r.args = append(r.args, p.qualifiedName("a type or a component")) })
	}
	return r
}

func (p *parser) component(enclosing *component) *component {
	defer p.nest()()
	c := &component{reference: p.reference(), enclosing: enclosing}
	for p.accept(":") || p.accept(",") {
		c.bases = append(c.bases, p.reference())
	}
	p.expect("{")
	for p.skipAnnotations(); !p.accept("}"); p.skipAnnotations() {
		p.item(c)
	}
	return c
}
