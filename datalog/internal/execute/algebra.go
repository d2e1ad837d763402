package execute

import (
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// must returns what the engine has made and counts it as work, or aborts with its error.
func (x *Executor) must(m *engine.Matrix, err error) *engine.Matrix {
	const workPerCall = 300
	work.Abort(err)
	x.Team.Lead().Spend(workPerCall + int(m.Bytes()/2))
	return m
}

// chooseDomain gives the matrices of a stratum positions for computed values too, if its inputs may hold any.
func (x *Executor) chooseDomain(s *logical.Stratum) {
	x.domain = x.Dictionary.Domain
	if slices.ContainsFunc(s.Inputs(), func(input rule.Pred) bool { return x.Known[input].Computed }) {
		x.domain = engine.Positions(x.Dictionary.Bound())
	}
}

func (x *Executor) ofMatrix(m *engine.Matrix) *relation.Relation {
	r := relation.OfMatrix(m)
	r.Computed = x.domain != x.Dictionary.Domain
	return r
}

func (x *Executor) factor(f logical.Factor) *engine.Matrix {
	return x.Known[f.Pred].Matrix(x.Team, x.domain, f.Transposed)
}

// algebra returns the union of products.
func (x *Executor) algebra(products []logical.Product) *relation.Relation {
	if p := products[0]; len(products) == 1 && p.IsChain() && len(p.Factors) == 1 && !p.Factors[0].Transposed {
		return x.Known[p.Factors[0].Pred]
	}
	w, sum := x.Team.Lead(), x.product(products[0])
	for _, p := range products[1:] {
		sum = x.must(w.Engine.Add(w.Ctx, sum, x.product(p)))
	}
	return x.ofMatrix(sum)
}

// recursion derives a stratum by joins, after any rounds of products that suit it.
func (x *Executor) recursion(plan *physical.Stratum, duringSteps func()) Relations {
	found, finished := x.rounds(plan)
	if finished {
		return Relations{plan.Members[0].Pred: found}
	}
	f := newFixpoint(x, plan)
	if m := f.members[0]; found != nil {
		for i, rows := 0, found.Index(x.Team, m.Layout); i < rows.Len(); i++ {
			m.Pending.Add(x.Team.Lead(), rows.Key(i), rows.Row(i))
		}
		m.wake()
	}
	return f.run(duringSteps)
}

// rounds is semi-naive evaluation on whole matrices. It returns nil if that does not suit the stratum, and otherwise the facts so far.
func (x *Executor) rounds(plan *physical.Stratum) (found *relation.Relation, finished bool) {
	if plan.Products == nil {
		return nil, false
	}
	x.chooseDomain(plan.Logical)
	w, pred := x.Team.Lead(), plan.Members[0].Pred
	var seeds, steps []logical.Product
	for i, p := range plan.Products {
		if plan.Logical.Calls(plan.Logical.Rules[i].Body) == 0 {
			seeds = append(seeds, p)
			continue
		}
		steps = append(steps, p)
		own := slices.IndexFunc(p.Factors, func(f logical.Factor) bool { return f.Pred == pred })
		for at, f := range p.Factors {
			if at < own {
				f = f.T()
			}
			if at != own && !adapt.SpreadsFast(w, x.domain, func() *engine.Matrix { return x.factor(f) }) {
				return nil, false
			}
		}
	}
	if len(seeds) == 0 || !slices.ContainsFunc(steps, func(p logical.Product) bool { return len(p.Factors) > 1 }) {
		return nil, false
	}
	defer func(known Relations) { x.Known = known }(x.Known)
	x.Known = maps.Clone(x.Known)
	total := x.algebra(seeds).Matrix(x.Team, x.domain, false)
	delta := total
	for round := 0; round < *adapt.MostProductRounds && delta.Count() > 0; round++ {
		if p := steps[0]; len(steps) == 1 && p.IsChain() && len(p.Factors) == 3 && p.Factors[1] == (logical.Factor{Pred: pred}) && adapt.IsWorthPacking(w, delta) {
			squares := x.newPacked(total, delta, x.factor(p.Factors[0].T()), x.factor(p.Factors[2]))
			for ; round < *adapt.MostProductRounds && adapt.StaysPacked(x.domain, squares.round()); round++ {
				x.pause()
			}
			total, delta = squares.matrix(squares.total), squares.matrix(squares.delta)
			continue
		}
		x.Known[pred] = relation.OfMatrix(delta)
		delta = x.must(w.Engine.Diff(w.Ctx, x.algebra(steps).Matrix(x.Team, x.domain, false), total))
		total = x.must(w.Engine.Add(w.Ctx, total, delta))
		x.pause()
	}
	return x.ofMatrix(total), delta.Count() == 0
}

func (x *Executor) pause() {
	if x.Pause != nil {
		x.Pause()
	}
}

func (x *Executor) product(p logical.Product) (m *engine.Matrix) {
	ctx, e, last := x.Team.Lead().Ctx, x.Team.Lead().Engine, len(p.Factors)-1
	masks := make([]*engine.Matrix, len(p.Masks))
	for i := range masks {
		masks[i] = x.masks(p.Masks[i])
	}
	if len(masks) == 1 {
		return masks[0]
	}
	within := p.And
	for i, f := range p.Factors {
		factor := x.factor(f)
		if masks[i] != nil {
			factor = x.must(e.KeepRows(ctx, factor, masks[i]))
		}
		if i == last && masks[i+1] != nil {
			factor = x.must(e.KeepCols(ctx, factor, masks[i+1]))
		}
		switch {
		case i == 0:
			m = factor
		case i == last && len(within) > 0:
			m, within = x.must(e.MulMasked(ctx, m, factor, x.factor(within[0]))), within[1:]
		default:
			m = x.must(e.Mul(ctx, m, factor))
		}
	}
	if m == nil {
		m = x.must(e.Outer(ctx, masks[0], masks[1]))
	}
	for _, f := range within {
		m = x.must(e.And(ctx, m, x.factor(f)))
	}
	for _, f := range p.AndNot {
		m = x.must(e.Diff(ctx, m, x.factor(f)))
	}
	if p.Irreflexive {
		m = x.must(e.DropDiagonal(ctx, m))
	}
	return m
}

// masks returns the vector of the constants that pass every mask, or nil if there are no masks.
func (x *Executor) masks(masks []logical.Mask) (v *engine.Matrix) {
	ctx, e := x.Team.Lead().Ctx, x.Team.Lead().Engine
	for _, mask := range masks {
		switch next := x.mask(mask); {
		case v == nil && mask.Negated:
			v = x.must(e.Negate(ctx, next))
		case v == nil:
			v = next
		case mask.Negated:
			v = x.must(e.Diff(ctx, v, next))
		default:
			v = x.must(e.And(ctx, v, next))
		}
	}
	return v
}

func (x *Executor) mask(mask logical.Mask) *engine.Matrix {
	ctx, e, domain := x.Team.Lead().Ctx, x.Team.Lead().Engine, x.domain
	switch {
	case mask.Pred.Arity == 1:
		return x.factor(mask.Factor)
	case mask.Diagonal:
		return x.must(e.Diagonal(ctx, x.factor(mask.Factor)))
	case mask.Row == nil && !x.Known[mask.Pred].HoldsMatrix(mask.Transposed):
		return x.must(e.RowSet(ctx, x.factor(mask.T())))
	case mask.Row == nil:
		return x.must(e.ColSet(ctx, x.factor(mask.Factor)))
	}
	position := x.Dictionary.Find(mask.Row)
	if int(position) >= domain.Len() {
		return engine.Zero(engine.Unit(), domain)
	}
	return x.must(e.Mul(ctx, x.must(e.Vector(ctx, domain, position)), x.factor(mask.Factor)))
}
