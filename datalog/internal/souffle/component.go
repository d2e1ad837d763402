package souffle

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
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

// flatten returns the content of a component, with that of its bases and instances. Actual gives its parameters their
// values, and overridden holds the relations whose clauses a component that extends it has replaced.
func (j *job) flatten(c *component, actual renaming, overridden []string, depth int) content {
	if depth > maxInstanceDepth {
		fail(rule.TooLarge, c.pos, c.name, "components are nested more than %d deep; does %s hold or extend itself?", maxInstanceDepth, c.name)
	}
	var all content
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
		own = j.rename(own, actual, nil)
		own.clauses = slices.DeleteFunc(own.clauses, func(c clause) bool {
			first, _, _ := strings.Cut(c.head.text, ".")
			return slices.Contains(overridden, first)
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
		failSyntax(ref.pos, "the component %s takes %d parameters, not %d", name, len(found.args), len(ref.args))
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
	types, relations := renaming{}, renaming{}
	for _, d := range c.types {
		types[d.name] = instance + "." + d.name
	}
	for _, d := range c.relations {
		relations[d.name] = instance + "." + d.name
	}
	return j.rename(c, types, relations)
}

// rename returns a copy.
func (j *job) rename(c content, types, relations renaming) (renamed content) {
	j.spend(bytesPerToken * (1 + len(c.types) + len(c.relations) + len(c.directives)))
	for _, d := range c.types {
		d.name, d.parts = types.of(d.name), types.ofAll(d.parts)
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
		parts := cloneAll([]*node{old.head, old.body})
		walkAll(parts, func(n *node) bool {
			j.spend(bytesPerToken)
			switch n.form {
			case atom:
				n.text = relations.of(n.text)
			case cast:
				n.text = types.of(n.text)
			}
			return true
		})
		renamed.clauses = append(renamed.clauses, clause{parts[0], parts[1], old.orders})
	}
	return renamed
}
