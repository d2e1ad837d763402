package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// FlattenPatterns gives a relation of its own to each call that is joined through only a part of a structure, as in
// q(A), p(f(A,B)). No index of p leads from A to its facts, so each binding would have to unpack them all.
func FlattenPatterns(p logical.Program, _ Catalog) logical.Program {
	var preds []rule.Pred
	for pred := range p.Rules {
		if slices.ContainsFunc(p.Rules[pred], func(r rule.Rule) bool { return hasPatterns(r.Body) }) {
			preds = append(preds, pred)
		}
	}
	if preds == nil {
		return p
	}
	slices.SortFunc(preds, func(a, b rule.Pred) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	f := flattening{p, map[string]rule.Pred{}, map[rule.Pred]*logical.Stratum{}}
	for _, s := range p.Strata() {
		for _, pred := range s.Preds {
			f.strata[pred] = s
		}
	}
	for _, pred := range preds {
		p.Rules[pred] = slices.Clone(p.Rules[pred])
		for i, r := range p.Rules[pred] {
			p.Rules[pred][i].Body = f.body(r, r.Body, nil)
		}
	}
	return p
}

func hasPatterns(body rule.Body) bool {
	found := slices.ContainsFunc(body.Computes, rule.Compute.Packs)
	if !found && len(body.Nots)+len(body.Aggregates) > 0 {
		body.MapInner(func(inner rule.Body) rule.Body {
			found = found || hasPatterns(inner)
			return inner
		})
	}
	return found
}

type flattening struct {
	logical.Program
	byShape map[string]rule.Pred
	strata  map[rule.Pred]*logical.Stratum
}

// body flattens the calls of a body, for which some variables are bound outside.
func (f flattening) body(r rule.Rule, body rule.Body, outer rule.Vars) rule.Body {
	body.Atoms = slices.Clone(body.Atoms)
	for i, atom := range body.Atoms {
		packs, fields := patternsOf(atom, body.Computes)
		neighbours := []rule.Vars{outer}
		for k, other := range body.Atoms {
			if _, inside := patternsOf(other, body.Computes); k != i {
				neighbours = append(neighbours, other.Vars().Union(inside))
			}
		}
		// A copy would keep facts that the recursion goes on to drop, and would make its rounds longer.
		s := f.strata[atom.Pred]
		isFinal := s == nil || !s.Has(r.Head.Pred) || !s.InRounds && !f.HasMode(atom.Pred)
		if !isFinal || !slices.ContainsFunc(neighbours, func(vars rule.Vars) bool {
			return len(fields.Within(vars)) > 0 && !vars.HasAll(fields) && len(atom.Vars().Within(vars)) == 0
		}) {
			continue
		}
		args := atom.Vars().Union(fields)
		for _, c := range packs {
			args = args.With(c.Output...)
		}
		helper := rule.Rule{Head: rule.NewAtom(rule.Pred{}, args.Args()...), Body: rule.Body{Atoms: []rule.Atom{atom}}, Pos: r.Pos}.WithComputes(packs).Renumbered()
		shape := fmt.Sprint(atom.Pred, helper.Shape())
		if _, known := f.byShape[shape]; !known {
			helper.Head.Pred = atom.Pred.As(fmt.Sprint("fields", len(f.byShape)+1), len(args))
			f.byShape[shape], f.Rules[helper.Head.Pred] = helper.Head.Pred, []rule.Rule{helper}
		}
		body.Atoms[i] = rule.NewAtom(f.byShape[shape], args.Args()...)
	}
	return body.MapInner(func(inner rule.Body) rule.Body { return f.body(r, inner, outer.Union(body.Bound())) })
}

// patternsOf returns the computations that pack the arguments of an atom, at any depth, and the variables at their leaves.
func patternsOf(atom rule.Atom, computes []rule.Compute) (packs []rule.Compute, fields rule.Vars) {
	vars := atom.Vars()
	for i, own := 0, len(vars); i < len(vars); i++ {
		if at := slices.IndexFunc(computes, func(c rule.Compute) bool { return c.Packs() && c.Output[0].Is(vars[i]) }); at >= 0 {
			packs, vars = append(packs, computes[at]), vars.With(computes[at].Inputs...)
		} else if i >= own {
			fields = append(fields, vars[i])
		}
	}
	return packs, fields
}
