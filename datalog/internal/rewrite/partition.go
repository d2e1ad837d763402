package rewrite

import (
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// Partition gives a relation of its own to each slice that a recursion reads of a wide predicate, as rules over triples
// read one property at a time. This is vertical partitioning. A slice has its own size, layout, strategy and delta, so
// a rule is planned for the facts that it reads, and does not run until they change. The predicate still gets all its facts.
func Partition(p logical.Program, _ Catalog) logical.Program {
	var wide bool
	for pred := range p.Rules {
		wide = wide || pred.Arity > 2
	}
	if !wide {
		return p
	}
	parts := &partition{Program: p}
	for _, s := range p.Strata() {
		if !s.Recursive || s.InRounds || slices.ContainsFunc(s.Preds, p.HasMode) {
			continue
		}
		parts.preds = slices.Clone(s.Preds)
		for _, pred := range s.Preds {
			if pred.Arity > 2 {
				parts.split(pred)
			}
		}
	}
	return p
}

type partition struct {
	logical.Program
	preds  []rule.Pred // of the stratum in hand, with its slices
	slices int
}

// split slices a predicate by one argument, and then each slice by another.
func (p *partition) split(pred rule.Pred) {
	// With one constant, most rules read the whole predicate anyway.
	const leastConstants = 2
	arg, constants := p.mostSelected(pred)
	if pred.Arity < 2 || len(constants) < leastConstants {
		return
	}
	parts := make([]rule.Pred, len(constants))
	for i := range parts {
		p.slices++
		parts[i] = pred.As(fmt.Sprint("slice", p.slices), pred.Arity-1)
	}
	sliced := func(atom rule.Atom) rule.Atom {
		if atom.Pred == pred {
			if i := slices.IndexFunc(constants, atom.Args[arg].Equal); i >= 0 {
				atom.Pred, atom.Args = parts[i], slices.Concat(atom.Args[:arg], atom.Args[arg+1:])
			}
		}
		return atom
	}
	for _, head := range p.preds {
		rules := p.Rules[head]
		p.Rules[head] = nil
		for _, r := range rules {
			r.Head, r.Body = sliced(r.Head), r.Body.MapAtoms(sliced)
			p.Rules[r.Head.Pred] = append(p.Rules[r.Head.Pred], r)
		}
	}
	isOpen := slices.ContainsFunc(p.Rules[pred], func(r rule.Rule) bool { return r.Head.Args[arg].IsVar() })
	for i, part := range parts {
		slice := rule.Open(part)
		whole := rule.NewAtom(pred, slices.Insert(slices.Clone(slice.Args), arg, constants[i])...)
		own := p.Rules[part]
		if len(own) > 0 {
			p.Rules[pred] = append(p.Rules[pred], rule.New(whole, slice))
		}
		if p.Rules[part] = own; isOpen {
			p.Rules[part] = append(own, rule.New(slice, whole))
		}
	}
	p.preds = append(p.preds, parts...)
	for _, part := range parts {
		p.split(part)
	}
}

// mostSelected returns the argument of a predicate for which the stratum's calls have the most constants, and those.
func (p *partition) mostSelected(pred rule.Pred) (arg int, constants []rule.Arg) {
	found := make([][]rule.Arg, pred.Arity)
	for _, head := range p.preds {
		for _, r := range p.Rules[head] {
			r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
				for i := 0; atom.Pred == pred && i < len(atom.Args); i++ {
					if a := atom.Args[i]; !a.IsVar() && !slices.ContainsFunc(found[i], a.Equal) {
						found[i] = append(found[i], a)
					}
				}
			})
		}
	}
	for i := range found {
		if len(found[i]) > len(constants) {
			arg, constants = i, found[i]
		}
	}
	return arg, constants
}
