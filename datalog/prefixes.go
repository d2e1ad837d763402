package datalog

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

var registerPrefix = term.Indicator{Name: "rdf_register_prefix", Arity: 2}

// prefixes has the start of the IRIs that each stands for.
type prefixes map[term.Atom]term.Atom

func (p prefixes) register(goal term.Term, args []term.Term) *rule.Error {
	name, isAtom := args[0].(term.Atom)
	iri, is := args[1].(term.Atom)
	switch known, taken := p[name]; {
	case !isAtom || !is:
		return rule.Errorf(rule.Unsupported, goal, "a prefix and its IRI must be atoms: %s", rule.Show(goal))
	case taken && known != iri:
		return rule.Errorf(rule.Invalid, goal, "the prefix %s already stands for %s", rule.Show(name), rule.Show(known))
	}
	p[name] = iri
	return nil
}

// expand returns a term with each Prefix:Name as one atom. It is the same term if there is none.
func (p prefixes) expand(t term.Term) term.Term {
	if len(p) == 0 || !p.occurIn(t) {
		return t
	}
	if iri := p.iri(t); iri != nil {
		return iri
	}
	c := t.(*term.Compound)
	return term.New(c.Functor, p.expandAll(c.Args)...)
}

func (p prefixes) expandAll(list []term.Term) []term.Term {
	if len(p) == 0 {
		return list
	}
	expanded := make([]term.Term, len(list))
	for i, t := range list {
		expanded[i] = p.expand(t)
	}
	return expanded
}

func (p prefixes) occurIn(t term.Term) (found bool) {
	terms.Subterms(t, func(part term.Term) { found = found || p.iri(part) != nil })
	return found
}

func (p prefixes) iri(t term.Term) term.Term {
	if parts := terms.ArgsOf(t, ":", 2); parts != nil {
		name, _ := parts[0].(term.Atom)
		local, isAtom := parts[1].(term.Atom)
		if start, known := p[name]; known && isAtom {
			return start + local
		}
	}
	return nil
}

// checkNames refuses a prefix before a variable, which is how Prolog reads owl:Class.
func (p prefixes) checkNames(t term.Term) (err *rule.Error) {
	if len(p) == 0 {
		return nil
	}
	terms.Subterms(t, func(part term.Term) {
		if sides := terms.ArgsOf(part, ":", 2); sides != nil && err == nil {
			name, _ := sides[0].(term.Atom)
			if v, isVar := sides[1].(*term.Var); isVar && p[name] != "" {
				err = rule.Errorf(rule.Invalid, part, "a variable follows the prefix %s; a name with a capital needs quotes, as in %[1]s:'%s'", name, cmp.Or(v.Name, "Class"))
			}
		}
	})
	return err
}

// abbreviate returns a term with each IRI among its arguments under the prefix that leaves the least.
func (p prefixes) abbreviate(t term.Term) term.Term {
	c, isCompound := t.(*term.Compound)
	if len(p) == 0 || !isCompound {
		return t
	}
	args, names := slices.Clone(c.Args), slices.Sorted(maps.Keys(p))
	for i, arg := range c.Args {
		iri, _ := arg.(term.Atom)
		if c.Functor == `\+` {
			args[i] = p.abbreviate(arg)
		}
		longest := 0
		for _, name := range names {
			if local, has := strings.CutPrefix(string(iri), string(p[name])); has && len(p[name]) > longest {
				args[i], longest = term.New(":", name, term.Atom(local)), len(p[name])
			}
		}
	}
	return term.New(c.Functor, args...)
}

// Expand returns a goal or a fact with the prefixes that the program registers spelt out. Every method that takes one does this itself.
func (p *Program) Expand(t term.Term) term.Term { return p.prefixes.expand(t) }

// expandPrefixes spells them out in all the rules and facts.
func (b *builder) expandPrefixes() {
	if len(b.prefixes) == 0 {
		return
	}
	for i := range b.texts {
		b.texts[i].Term = b.prefixes.expand(b.texts[i].Term)
	}
	for pred, args := range b.listed {
		b.listed[pred] = b.prefixes.expandAll(args)
	}
	// The facts of files are numbered by now, so those whose domain has a prefix are numbered again.
	usesOne := map[*engine.Domain]bool{}
	hasPrefixes := func(d *engine.Domain) bool {
		if _, known := usesOne[d]; !known {
			usesOne[d] = false
			for i := 0; i < d.Len() && !usesOne[d]; i++ {
				v := d.Value(i)
				usesOne[d] = v.IsStructure() && b.prefixes.occurIn(v.Term())
			}
		}
		return usesOne[d]
	}
	for pred, matrices := range b.matrices {
		for _, m := range matrices {
			if hasPrefixes(m.Cols()) || !m.IsVector() && hasPrefixes(m.Rows()) {
				b.listMatrix(pred, m)
				b.matrices[pred] = slices.DeleteFunc(slices.Clone(b.matrices[pred]), func(other *engine.Matrix) bool { return other == m })
			}
		}
	}
	renumbered := map[*engine.Domain]table{}
	for _, tables := range b.tables {
		for i, t := range tables {
			if !hasPrefixes(t.domain) {
				continue
			}
			if renumbered[t.domain].domain == nil {
				domain, places, err := b.engine.Number(b.ctx, b.prefixes.expandAll(t.domain.Constants()))
				work.Abort(err)
				renumbered[t.domain] = table{domain: domain, tuples: places}
			}
			tables[i] = table{domain: renumbered[t.domain].domain, tuples: make([]uint32, len(t.tuples))}
			for k, position := range t.tuples {
				tables[i].tuples[k] = renumbered[t.domain].tuples[position]
			}
		}
	}
}

func (b *builder) listMatrix(pred term.Indicator, m *engine.Matrix) {
	for i, j := range m.Pairs() {
		if !m.IsVector() {
			b.listed[pred] = append(b.listed[pred], b.prefixes.expand(m.Rows().At(i)))
		}
		b.listed[pred] = append(b.listed[pred], b.prefixes.expand(m.Cols().At(j)))
	}
}
