package souffle

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// maxInstanceDepth bounds components that hold or extend each other, which a cycle would do without end.
const maxInstanceDepth = 100

// A renaming maps some names to others.
type renaming map[string]string

func (r renaming) of(name string) string {
	if other, ok := r[name]; ok {
		return other
	}
	return name
}

func (r renaming) ofAll(names []string) []string {
	renamed := make([]string, len(names))
	for i, name := range names {
		renamed[i] = r.of(name)
	}
	return renamed
}

// instantiate returns the content of a program, once its components are found to be sound.
func (j *job) instantiate(program *component) content {
	j.checkComponents(program)
	all := j.flatten(program, nil, nil, 0)
	j.stopIfFaulty()
	return all
}

// checkComponents looks within one, even at those that have no instance.
func (j *job) checkComponents(c *component) {
	taken := set{}
	claim := func(name string, pos term.Position) {
		if taken[name] && c.enclosing == nil {
			j.report(pos, "the name %s is taken by a type, a relation, a component or an instance", name)
		}
		taken[name] = true
	}
	for _, d := range c.types {
		taken[d.name] = true
	}
	for _, d := range c.relations {
		taken[d.name] = true
	}
	for _, inner := range c.components {
		claim(inner.name, inner.pos)
		j.checkComponents(inner)
	}
	for _, inst := range c.instances {
		claim(inst.name, inst.of.pos)
	}
	inherited := j.inherited(c, c, map[*component]bool{})
	for _, name := range c.overrides {
		is := func(d relationDecl) bool { return d.name == name.text }
		if slices.ContainsFunc(c.relations, is) {
			j.report(name.pos, "%s overrides %s, which it declares and does not inherit", c.name, name)
		} else if at := slices.IndexFunc(inherited, is); at >= 0 && !inherited[at].overridable {
			j.report(name.pos, "%s overrides %s, which is not declared overridable", c.name, name)
		}
	}
}

// inherited returns the relations of the bases of c, which is root or one of its bases. A base that a parameter names is not yet known.
func (j *job) inherited(root, c *component, seen map[*component]bool) (relations []relationDecl) {
	for _, ref := range c.bases {
		var base *component
		if j.spend(bytesPerToken); c.hasParameter(ref.name) || !j.check(func() { base, _ = resolve(c.enclosing, ref, nil) }) || seen[base] {
			continue
		}
		if seen[base] = true; base == root {
			j.report(root.pos, "the component %s extends itself", root.name)
			j.stopIfFaulty()
		}
		relations = slices.Concat(relations, base.relations, j.inherited(root, base, seen))
	}
	return relations
}

func (c *component) hasParameter(name string) bool {
	return c != nil && (slices.Contains(c.args, name) || c.enclosing.hasParameter(name))
}

// flatten returns the content of a component, with that of its bases and instances. Actual gives its parameters their
// values, and overridden holds the relations whose clauses a component that extends it has replaced.
func (j *job) flatten(c *component, actual renaming, overridden []token, depth int) content {
	if depth > maxInstanceDepth {
		fail(rule.TooLarge, c.pos, c.name, "components are nested more than %d deep; does %s hold or extend itself?", maxInstanceDepth, c.name)
	}
	var all content
	j.spend(bytesPerToken)
	for _, ref := range c.bases {
		base, args := resolve(c.enclosing, ref, actual)
		all.add(j.flatten(base, args, slices.Concat(overridden, c.overrides), depth+1))
	}
	for _, inst := range c.instances {
		inner, args := resolve(c, inst.of, actual)
		all.add(j.qualify(j.flatten(inner, args, nil, depth+1), inst.name))
	}
	own := c.content
	if c.enclosing != nil {
		own = j.rename(own, actual, nil, nil)
		own.clauses = slices.DeleteFunc(own.clauses, func(c clause) bool {
			first, _, _ := strings.Cut(c.head.text, ".")
			return slices.ContainsFunc(overridden, func(name token) bool { return name.is(first) })
		})
	}
	all.add(own)
	return all
}

// resolve finds the component that a reference names, and pairs its parameters with their values.
func resolve(scope *component, ref reference, actual renaming) (*component, renaming) {
	name := actual.of(ref.name)
	found := scope.find(name, actual, map[*component]bool{})
	if found == nil {
		fail(rule.Undefined, ref.pos, name, "the component %s is not declared", name)
	}
	if len(found.args) != len(ref.args) {
		reject(ref.pos, "the component %s takes %d parameters, not %d", name, len(found.args), len(ref.args))
	}
	args := renaming{}
	for i, param := range found.args {
		args[param] = actual.of(ref.args[i])
	}
	return found, args
}

// find looks for a component within c, then within its bases, and then around it.
func (c *component) find(name string, actual renaming, seen map[*component]bool) *component {
	if c == nil || seen[c] {
		return nil
	}
	seen[c] = true
	for _, inner := range c.components {
		if inner.name == name {
			return inner
		}
	}
	for _, ref := range c.bases {
		base := c.enclosing.find(actual.of(ref.name), actual, map[*component]bool{})
		if found := base.find(name, actual, seen); found != nil {
			return found
		}
	}
	return c.enclosing.find(name, actual, seen)
}

func (c *content) add(more content) {
	c.types = append(c.types, more.types...)
	c.relations = append(c.relations, more.relations...)
	c.directives = append(c.directives, more.directives...)
	c.clauses = append(c.clauses, more.clauses...)
}

// qualify puts an instance's name before each name that it declares. Other names are left to the scopes around it.
func (j *job) qualify(c content, instance string) content {
	types, relations, branches := renaming{}, renaming{}, renaming{}
	for _, d := range c.types {
		types[d.name] = instance + "." + d.name
		for _, b := range d.branches {
			branches[b.name] = instance + "." + b.name
		}
	}
	for _, d := range c.relations {
		relations[d.name] = instance + "." + d.name
	}
	return j.rename(c, types, relations, branches)
}

// rename returns a copy.
func (j *job) rename(c content, types, relations, branches renaming) (renamed content) {
	j.spend(bytesPerToken * (1 + len(c.types) + len(c.relations) + len(c.directives)))
	for _, d := range c.types {
		d.name, d.parts, d.fields.types, d.branches = types.of(d.name), types.ofAll(d.parts), types.ofAll(d.fields.types), slices.Clone(d.branches)
		for i, b := range d.branches {
			d.branches[i].name, d.branches[i].types = branches.of(b.name), types.ofAll(b.types)
		}
		renamed.types = append(renamed.types, d)
	}
	for _, d := range c.relations {
		d.name, d.types = relations.of(d.name), types.ofAll(d.types)
		renamed.relations = append(renamed.relations, d)
	}
	for _, d := range c.directives {
		d.relation = relations.of(d.relation)
		renamed.directives = append(renamed.directives, d)
	}
	for _, old := range c.clauses {
		parts := cloneAll(old.parts())
		walkAll(parts, func(n *node) bool {
			j.spend(bytesPerToken)
			switch n.form {
			case atom:
				n.text = relations.of(n.text)
			case cast:
				n.text = types.of(n.text)
			case branch:
				n.text = branches.of(n.text)
			}
			return true
		})
		renamed.clauses = append(renamed.clauses, clause{parts[0], parts[2], parts[1], old.siblings, old.orders})
	}
	return renamed
}
