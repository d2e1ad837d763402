package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Strategy is a way to evaluate a stratum, or one predicate of a recursion.
type Strategy uint16

// The strategies.
const (
	// Joins derives a predicate that is not recursive, with a join for each rule.
	Joins Strategy = 1 << iota
	// Algebra derives one by the engine's products, masks and differences.
	Algebra
	// Closure derives a transitive closure by the engine's RMS.
	Closure
	// SemiNaive adds all that is pending to a predicate, and joins what that gains with the rest, round by round.
	SemiNaive
	// Components solves a predicate's steps exactly in each round, over the strongly connected
	// components of their graph. With other recursive rules around it, this is Newton's method.
	Components
	// Search is Components where only the column takes steps: each row is closed by a search from its new members.
	// It is avoided when Components is.
	Search
	// Ordered is SemiNaive with a worklist: it takes the pending rows in the order in which they depend on each other.
	Ordered
	// BestFirst is SemiNaive for a predicate with an answer mode: it takes the pending rows in the order of their values.
	BestFirst
	// Levels derives shortest distances whose steps are all equal, as the rounds of a search that does without them.
	Levels
	// Transitive is SemiNaive for a predicate whose [Laws] are kept by a union-find and by Components, and not by joins.
	Transitive
	// Rounds derives a stratum in which a predicate is pruned. Each round reads only what the last one left.
	Rounds
)

// Options limit the planner.
type Options struct {
	// Avoid is a set of strategies not to use. Joins and SemiNaive can evaluate anything, and are never avoided.
	Avoid Strategy
	// Columns, if set, chooses the column of a predicate of so many arguments, as a test may want to.
	Columns func(arity int) int
	// NoThresholds pauses, samples and sorts in joins however small they are, so that a test reaches what large ones do.
	NoThresholds bool
	// HasMatrix reports whether a relation is at hand as an engine matrix. For a few rows, one with a layer of updates is not.
	HasMatrix func(pred rule.Pred, forFewRows bool) bool
}

// A Stratum is the physical plan of a logical one.
type Stratum struct {
	Logical *logical.Stratum
	// Strategy is SemiNaive for any recursion but Closure and Levels. Each of its members then has its own.
	Strategy Strategy
	// Products has one for each rule, for Algebra. A recursion has them too if rounds of products may be tried first.
	Products  []logical.Product
	Step      logical.Factor // for Closure
	Numbering Numbering      // for Levels
	Walk      *Walk          // for Levels, if it can also search from one source at a time
	// Members are the relations that Joins or a recursion derive, in the order in which a round visits them.
	Members []*Member
	// Seeds are the rules that run once, at the start.
	Seeds []*Rule
	// Speculative says that the plan derives step relations apart from the rules that use them. If that
	// raises an error, or costs far more than a small demand would, the plan without them is the better one.
	Speculative bool
}

// A Member is one relation of a stratum.
type Member struct {
	Pred     rule.Pred
	Layout   relation.Layout
	Mode     *rule.Mode
	Pruning  rule.Pruning
	Strategy Strategy
	// Steps relates a key to the keys whose rows include its own, for Components,
	// or that depend on it, for Ordered. ColumnSteps relates a member of a row to others that the row then has.
	Steps, ColumnSteps *logical.Factor
	// Moves is the place in the key that Steps change, for Components, or that is one end, for Transitive.
	// Steps relate the places of StepKey, of which this is one, to the values that it takes next.
	Moves   int
	StepKey []int
	Laws    *Laws
	// RankBy is the place in the key by which Ordered ranks the rows.
	RankBy int
	// ByHeight says that Ordered takes together all the rows that do not depend on each other, and a cycle in rounds.
	ByHeight bool
	// Triggers are the rules to run on what the relation gains.
	Triggers []*Rule
}

// A Rule is a rule of a stratum.
type Rule struct {
	Rule rule.Rule
	Head *Member
	// Join is the plan to start with. In a recursion it is nil, as no sizes are known beforehand.
	Join *Join
	// Repeats says that an earlier trigger derives all that this one does, while their delta is the whole relation.
	Repeats bool
}

// Plan chooses how to evaluate a stratum whose inputs are known.
func Plan(s *logical.Stratum, statistics Statistics, options Options) *Stratum {
	if s.InRounds {
		return planRounds(s, statistics)
	}
	if step, ok := s.Closure(); ok && options.Avoid&Closure == 0 {
		return &Stratum{Logical: s, Strategy: Closure, Step: step}
	}
	if search, numbering, ok := withoutLengths(s); ok && options.Avoid&Levels == 0 {
		walk := walkOf(search, statistics, options)
		options.Avoid = ^Strategy(0)
		plan := planRecursion(search, statistics, options)
		plan.Logical, plan.Strategy, plan.Numbering, plan.Walk = s, Levels, numbering, walk
		return plan
	}
	if s.Recursive {
		plan := planRecursion(s, statistics, options)
		plan.Products = asRounds(plan, options)
		return plan
	}
	if products := asAlgebra(s, options); products != nil {
		return &Stratum{Logical: s, Strategy: Algebra, Products: products}
	}
	m := &Member{Pred: s.Preds[0], Mode: modeOf(s, s.Preds[0]), Strategy: Joins}
	plan := &Stratum{Logical: s, Strategy: Joins, Members: []*Member{m}}
	joins := make([]*Join, len(s.Rules))
	if options.Columns != nil && m.Mode == nil && m.Pred.Arity > 0 {
		m.Layout = relation.LayoutOf(m.Pred.Arity, options.Columns(m.Pred.Arity))
	} else {
		m.Layout, joins = cheapestLayout(s, statistics)
	}
	for i, r := range s.Rules {
		plan.Seeds = append(plan.Seeds, &Rule{Rule: r, Head: m, Join: joins[i]})
	}
	return plan
}

func planRounds(s *logical.Stratum, statistics Statistics) *Stratum {
	r, chosen := newRecursion(s), orient(s, statistics)
	for _, pred := range s.Preds {
		r.add(pred, relation.LayoutOf(pred.Arity, chosen[pred])).Pruning = s.Prunings[pred]
	}
	r.connect()
	r.Strategy = Rounds
	return r.Stratum
}

func modeOf(s *logical.Stratum, pred rule.Pred) *rule.Mode {
	if mode, has := s.Modes[pred]; has {
		return &mode
	}
	return nil
}

// asAlgebra returns the rules as products, if all their operands are
// matrices. A longer chain is left to a join, which need not hold the product of its first factors.
func asAlgebra(s *logical.Stratum, options Options) (products []logical.Product) {
	const mostFactors = 2
	if _, hasMode := s.Modes[s.Preds[0]]; hasMode || options.Avoid&Algebra != 0 {
		return nil
	}
	for _, r := range s.Rules {
		product, ok := logical.ProductOf(r)
		// A constant leaves a join a few rows to read, where a mask would pass over them all.
		if !ok || len(product.Factors) > mostFactors || product.Selects() && len(r.Body.Atoms)+len(r.Body.Nots) > 1 {
			return nil
		}
		products = append(products, product)
	}
	selects := slices.ContainsFunc(products, logical.Product.Selects)
	for _, input := range s.Inputs() {
		if input.Arity == 2 && !options.HasMatrix(input, selects) {
			return nil
		}
	}
	return products
}

// asRounds returns the rules of a linear recursion as products, unless it has a strategy that needs no rounds.
func asRounds(plan *Stratum, options Options) (products []logical.Product) {
	const mostFactors = 3
	s, m := plan.Logical, plan.Members[0]
	if len(plan.Members) > 1 || m.Pred.Arity != 2 || m.Mode != nil || m.Strategy&(SemiNaive|Ordered) == 0 || options.Avoid&Algebra != 0 {
		return nil
	}
	for _, r := range s.Rules {
		product, ok := logical.ProductOf(r)
		isOwn := func(f logical.Factor) bool { return f.Pred == m.Pred }
		if calls := s.Calls(r.Body); !ok || len(product.Factors) > mostFactors || calls > 1 || calls == 1 && !slices.ContainsFunc(product.Factors, isOwn) {
			return nil
		}
		products = append(products, product)
	}
	if slices.ContainsFunc(s.Inputs(), func(input rule.Pred) bool { return input.Arity == 2 && !options.HasMatrix(input, false) }) {
		return nil
	}
	return products
}

// PlanResumed plans a stratum that goes on from relations that are already in
// some layouts. Only the seeds start it, and what they add is expected to be little.
func PlanResumed(s *logical.Stratum, seeds []rule.Rule, layouts func(rule.Pred) relation.Layout) *Stratum {
	r := newRecursion(s)
	for _, pred := range s.Preds {
		r.add(pred, layouts(pred))
	}
	r.connect()
	r.Seeds = nil
	for _, seed := range seeds {
		r.Seeds = append(r.Seeds, &Rule{Rule: seed, Head: r.members[seed.Head.Pred]})
	}
	return r.Stratum
}
