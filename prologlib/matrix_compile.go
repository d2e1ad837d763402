package prologlib

import (
	"cmp"
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

func compile(c *call) (Answers, error) {
	spec, err := parseRelation(c.args[1])
	if err != nil {
		return nil, err
	}
	out, err := c.output(2)
	if err != nil {
		return nil, err
	}
	spec.Elsewhere = c.typesFromUser()
	data, err := c.readRelation(c.args[0], spec)
	if err != nil {
		return nil, err
	}
	rows, cols := spec.Types[0], spec.Types[len(spec.Types)-1]
	m := &matrix{key: key{spec.Name, 1}, types: [2]term.Atom{cmp.Or(rows, anyType), cmp.Or(cols, anyType)}, ownsDomains: true}
	m.data = data
	return c.publish(out, m, compiled), nil
}

// parseRelation takes apart db(P, Types, _).
func parseRelation(t term.Term) (spec facts.Spec, err error) {
	parts := terms.ArgsOf(t, "db", 3)
	if parts == nil {
		return spec, iso.TypeError("bmlp_relation", t, "a relation must be db(Predicate,[RowType,ColType],_) or db(Predicate,[Type],_)")
	}
	if spec.Name, err = param.Atom(parts[0], "the predicate's name"); err != nil {
		return spec, err
	}
	types, err := param.List(parts[1], "the types")
	if err != nil {
		return spec, err
	}
	if len(types) != 1 && len(types) != 2 {
		return spec, iso.DomainError("bmlp_types", parts[1], "a relation must have one type or two")
	}
	spec.Types = make([]term.Atom, len(types))
	for i, name := range types {
		if !terms.IsVar(name) && name != anyType {
			if spec.Types[i], err = param.Atom(name, "a type"); err != nil {
				break
			}
		}
	}
	return spec, err
}

// predicatesOf lists the relation and its types, each once.
func predicatesOf(spec facts.Spec) []term.Indicator {
	predicates := []term.Indicator{{Name: spec.Name, Arity: len(spec.Types)}}
	for _, name := range spec.Types {
		if p := (term.Indicator{Name: name, Arity: 1}); name != "" && !slices.Contains(predicates, p) {
			predicates = append(predicates, p)
		}
	}
	return predicates
}

// readRelation leaves a file to the host where rules define what is wanted.
func (c *call) readRelation(name term.Term, spec facts.Spec) (*engine.Matrix, error) {
	loader, wanted := c.loader(), predicatesOf(spec)
	source, err := c.source(name, wanted)
	if err != nil {
		return nil, err
	}
	data, err := loader.Relation(c.ctx, source, spec)
	rules, ok := errors.AsType[*facts.RulesError](err)
	if !ok || rules.Path == "" {
		return data, err
	}
	text := rules.Translation
	if text == "" {
		if text, err = loader.Text(c.ctx, source); err != nil {
			return nil, err
		}
	}
	answers, err := c.host.ProgramFacts(c.ctx, rules.Path, text, wanted)
	if err != nil {
		return nil, fromHost(err)
	}
	if source, err = termSource(answers); err != nil {
		return nil, err
	}
	return loader.Relation(c.ctx, source, spec)
}

// typesFromUser asks the host about each type once.
func (c *call) typesFromUser() func(term.Atom) ([]term.Term, error) {
	known := map[term.Atom][]term.Term{}
	return func(name term.Atom) (_ []term.Term, err error) {
		if _, ok := known[name]; !ok {
			known[name], err = c.constantsFromUser(name)
		}
		return known[name], err
	}
}

func (c *call) constantsFromUser(name term.Atom) ([]term.Term, error) {
	answers, err := c.host.Facts(c.ctx, "user", []term.Indicator{{Name: name, Arity: 1}})
	if err != nil {
		return nil, fromHost(err)
	}
	constants := make([]term.Term, len(answers))
	for i, fact := range answers {
		if err := cmp.Or(param.CheckConstant(fact), param.CheckClause(fact)); err != nil {
			return nil, err
		}
		constants[i] = terms.ArgsOf(fact, name, 1)[0]
	}
	return constants, nil
}
