package souffle

import (
	"slices"
	"strings"
)

type parser struct {
	cursor
	*job
	aggregates int // how many the parser is within
}

// parse returns a program as a component that has no name.
func (j *job) parse(tokens []token) *component {
	p, program := &parser{cursor: cursor{tokens: tokens}, job: j}, &component{}
	for p.items(program); p.peek().class != endToken; p.items(program) {
		p.report(p.take().pos, "this } closes nothing")
	}
	j.stopIfFaulty()
	return program
}

// items reads up to the end of a component. After an error it goes on with the next item that starts a line.
func (p *parser) items(c *component) {
	for p.skipAnnotations(); p.peek().class != endToken && !p.peek().is("}"); p.skipAnnotations() {
		start := p.at
		if p.spend(bytesPerToken); p.check(func() { p.item(c) }) {
			continue
		}
		p.at, p.aggregates = max(p.at, start+1), 0
		for t := p.peek(); t.class != endToken && t.class != directiveToken && (!t.first || !p.ahead(-1).is(".")); t = p.peek() {
			p.take()
		}
	}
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
	case ".input", ".output", ".printsize", ".limitsize":
		p.directives(c, t)
	case ".comp":
		c.components = append(c.components, p.component(c))
	case ".init":
		name := p.name("the name of an instance")
		p.expect("=")
		c.instances = append(c.instances, instance{name, p.reference()})
	case ".override":
		c.overrides = append(c.overrides, p.peek())
		if p.name("the name of a relation"); c.enclosing == nil {
			failSyntax(t.pos, "an .override must stand in a component")
		}
	case ".pragma":
		p.pragma()
	case ".plan":
		failSyntax(t.pos, "a .plan must follow its rule")
	case ".functor":
		p.functor(t)
	case ".include":
		p.unexpected("the name of a file to include, in quotes")
	case ".lattice":
		refuse(t.pos, "lattices")
	default:
		refuse(t.pos, t.text)
	}
}

// pragma obeys the settings that change what a program means, unless an option has given them. The others only say how to evaluate.
func (p *parser) pragma() {
	if p.peek().class != stringToken {
		p.unexpected("the name of a setting, in quotes")
	}
	t, value := p.take(), ""
	if p.peek().class == stringToken {
		value = unquote(p.take())
	}
	switch unquote(t) {
	case "no-warn":
		p.options.Quiet = true
	case "legacy":
		p.options.Legacy = true
	case "output-dir":
		p.outputDir = value
	case "fact-dir":
		if len(p.options.FactDirs) == 0 {
			p.options.FactDirs = []string{value}
		}
	}
}

func (p *parser) functor(keyword token) {
	d := functorDecl{pos: keyword.pos, name: p.name("the name of a functor")}
	p.list("(", ")", func() {
		name := ""
		if p.skipAnnotations(); p.ahead(1).is(":") {
			name = p.name("the name of a parameter")
			p.take()
		}
		d.columns, d.types = append(d.columns, name), append(d.types, p.qualifiedName("a type"))
	})
	p.expect(":")
	d.result = p.qualifiedName("a type")
	if !p.ahead(1).is("(") {
		p.accept("stateful")
	}
	p.functors = append(p.functors, d)
}

func (p *parser) attributes(opening, closing string) (a attributes) {
	p.list(opening, closing, func() {
		if p.skipAnnotations(); p.peek().is(closing) && a.columns == nil {
			return
		}
		a.columns = append(a.columns, p.name("the name of an attribute"))
		p.expect(":")
		if a.types = append(a.types, p.qualifiedName("a type")); p.peek().is("<") {
			refuse(p.peek().pos, "lattices")
		}
	})
	return a
}

func (p *parser) typeDecl(keyword token) typeDecl {
	d := typeDecl{pos: keyword.pos, name: p.name("the name of a type"), isSubtype: true}
	switch {
	case keyword.is(".number_type"):
		d.parts = []string{"number"}
	case p.accept("<:"):
		d.parts = []string{p.qualifiedName("a type")}
	case !p.accept("="):
		d.parts = []string{"symbol"}
	case p.peek().is("["):
		d.structure, d.fields = recordKind, p.attributes("[", "]")
	default:
		for d.isSubtype = false; len(d.parts)+len(d.branches) == 0 || p.accept("|"); {
			p.skipAnnotations()
			if name := p.qualifiedName("a type"); d.structure == 0 && (d.parts != nil || !p.peek().is("{")) {
				d.parts = append(d.parts, name)
			} else {
				d.structure, d.branches = branchKind, append(d.branches, branchDecl{name, p.attributes("{", "}")})
			}
		}
	}
	return d
}

var (
	representations = setOf("eqrel", "brie", "btree", "btree_delete")
	qualifiers      = setOf("input", "output", "printsize", "inline", "no_inline", "overridable", "magic", "no_magic")
)

func (p *parser) relations(c *component) {
	var names []string
	d := relationDecl{pos: p.peek().pos}
	p.commas(func() { names = append(names, p.name("the name of a relation")) })
	if p.peek().is("=") {
		refuse(d.pos, "debug_delta")
	}
	d.attributes = p.attributes("(", ")")
	given, represented := set{}, false
	for t := p.peek(); (qualifiers[t.text] || representations[t.text]) && !p.ahead(1).is("("); t = p.peek() {
		if p.take(); given[t.text] || represented && representations[t.text] {
			p.report(t.pos, "the qualifier %s repeats or contradicts another", t)
		}
		given[t.text], represented = true, represented || representations[t.text]
		for i := 0; i < len(names) && slices.Contains([]string{"input", "output", "printsize"}, t.text); i++ {
			c.directives = append(c.directives, directive{verb: "." + t.text, relation: names[i], pos: t.pos})
		}
	}
	d.eqrel, d.inline, d.overridable = given["eqrel"], given["inline"] && !given["no_inline"], given["overridable"]
	if p.peek().is("choice") && p.ahead(1).is("-") {
		p.at += 2
		p.expect("domain")
		p.commas(func() { d.choices = append(d.choices, p.key()) })
	}
	for _, d.name = range names {
		c.relations = append(c.relations, d)
	}
}

func (p *parser) key() (names []string) {
	name := func() { names = append(names, p.name("the name of an attribute")) }
	if p.accept("(") {
		p.commas(name)
		p.expect(")")
	} else {
		name()
	}
	return names
}

// unescaper is a second pass that Soufflé makes over the value of a parameter.
var unescaper = strings.NewReplacer(`\"`, `"`, `\t`, "\t", `\r`, "\r", `\n`, "\n")

func (p *parser) directives(c *component, keyword token) {
	params := map[string]string{}
	p.commas(func() {
		c.directives = append(c.directives, directive{keyword.text, p.qualifiedName("the name of a relation"), keyword.pos, params})
	})
	if !p.peek().is("(") {
		return
	}
	p.list("(", ")", func() {
		key := p.name("the name of a parameter")
		p.expect("=")
		switch t := p.peek(); t.class {
		case stringToken:
			params[key] = unescaper.Replace(unquote(t))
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
	if r.name = p.name("the name of a component"); p.peek().is("<") {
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
	p.items(c)
	p.expect("}")
	return c
}
