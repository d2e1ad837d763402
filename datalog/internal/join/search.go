// Package join finds the solutions of any rule body by indexed backtracking.
// It serves the bodies that matrix algebra cannot express, and proofs.
package join

import (
	"context"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/compare"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A Relation holds the facts of an atom, in a table or else in a matrix or vector.
type Relation struct {
	Table  *Table
	Matrix *engine.Matrix
	// Transposed is called only if the search must find a row from a column.
	Transposed func() *engine.Matrix
}

// A Query says what to search for.
type Query struct {
	Domain   *engine.Domain
	Body     rule.Body
	Relation func(rule.Atom) Relation
	// Given are the variables that the caller sets before each run.
	Given rule.Vars
	// Wanted are the variables that the caller reads. Once they are bound, one
	// way to satisfy the rest of the body is enough.
	Wanted rule.Vars
}

// A Search is a compiled query, for one goroutine.
type Search struct {
	// Values holds, for each variable, its position in the domain.
	Values []uint32

	query Query
	ctx   context.Context
	start step
	yield func() bool
	ticks uint
	err   error
}

// A step tries each way to go on from the current values, and returns false to stop the search.
type step func() bool

// A link makes the step that runs before another.
type link func(next step) step

// Compile orders the query's literals and builds the indexes that they need.
func Compile(ctx context.Context, q Query) *Search {
	s := &Search{query: q, ctx: ctx}
	s.Values = make([]uint32, 1+slices.Max(slices.Concat(q.Body.Mentioned(), q.Given, []int{0})))
	links, enough := s.order(q.Body, q.Given, q.Wanted)
	rest := s.exists(links[enough:])
	s.start = chain(links[:enough], func() bool {
		if rest() {
			return s.yield()
		}
		return s.err == nil
	})
	return s
}

// Run calls yield for each solution, until it returns false. A solution may repeat.
func (s *Search) Run(yield func() bool) error {
	s.yield = yield
	s.start()
	return s.err
}

// Term returns the constant that a variable is bound to.
func (s *Search) Term(variable int) term.Term { return s.query.Domain.At(int(s.Values[variable])) }

func chain(links []link, last step) step {
	for _, l := range slices.Backward(links) {
		last = l(last)
	}
	return last
}

// exists returns a test of whether the links have a solution.
func (s *Search) exists(links []link) func() bool {
	search := chain(links, func() bool { return false })
	return func() bool { return !search() && s.err == nil }
}

// check is the link that goes on only where a condition holds.
func (s *Search) check(holds func() bool) link {
	return func(next step) step {
		return func() bool {
			if holds() && s.err == nil {
				return next()
			}
			return s.err == nil
		}
	}
}

// alive reports whether the search may go on.
func (s *Search) alive() bool {
	if s.ticks++; s.ticks%4096 == 0 && s.err == nil {
		s.err = s.ctx.Err()
	}
	return s.err == nil
}

// order takes the most selective atom next, and each condition as soon as it
// can be decided; but arithmetic comes last. It also returns how many of the
// links bind all of wanted.
func (s *Search) order(body rule.Body, bound, wanted rule.Vars) (links []link, enough int) {
	all := bound.With(body.Bound().Args()...)
	waiting := rule.Body{Atoms: slices.Clone(body.Atoms), Tests: slices.Clone(body.Tests), Nots: slices.Clone(body.Nots)}
	for links = s.conditions(&waiting, bound, all, false); len(waiting.Atoms) > 0; {
		best := s.cheapest(waiting.Atoms, bound)
		links = append(links, s.scan(waiting.Atoms[best], bound))
		if !bound.HasAll(wanted) {
			enough = len(links)
		}
		bound = bound.With(waiting.Atoms[best].Args...)
		waiting.Atoms = slices.Delete(waiting.Atoms, best, best+1)
		links = append(links, s.conditions(&waiting, bound, all, false)...)
	}
	return append(links, s.conditions(&waiting, bound, all, true)...), enough
}

// conditions removes from waiting the tests and negations that can be decided, and returns their links.
func (s *Search) conditions(waiting *rule.Body, bound, all rule.Vars, arithmetic bool) (links []link) {
	waiting.Tests = slices.DeleteFunc(waiting.Tests, func(test rule.Test) bool {
		ready := bound.HasAll(test.Vars()) && test.IsArithmetic() == arithmetic
		if ready {
			links = append(links, s.check(s.test(test)))
		}
		return ready
	})
	waiting.Nots = slices.DeleteFunc(waiting.Nots, func(not rule.Body) bool {
		ready := bound.HasAll(not.Mentioned().Within(all)) && not.CanRaise() == arithmetic
		if ready {
			inner, _ := s.order(not, bound, nil)
			found := s.exists(inner)
			links = append(links, s.check(func() bool { return !found() }))
		}
		return ready
	})
	return links
}

func (s *Search) test(test rule.Test) func() bool {
	if test.IsInequality() && test.Left.IsVar() && test.Right.IsVar() {
		return func() bool { return s.Values[test.Left.Var] != s.Values[test.Right.Var] }
	}
	value := s.Term
	return func() (holds bool) {
		holds, s.err = compare.Holds(&test, value)
		return holds
	}
}

// cheapest returns the atom that is expected to have the fewest matches.
func (s *Search) cheapest(atoms []rule.Atom, bound rule.Vars) (best int) {
	least := math.Inf(1)
	for i, atom := range atoms {
		free := len(bound.With(atom.Args...)) - len(bound)
		if free == 0 {
			return i
		}
		matches := s.query.Relation(atom).size()
		if free < len(atom.Args) {
			matches = min(math.Pow(matches, float64(free)/float64(len(atom.Args))), 1+matches/float64(s.query.Domain.Len()+1))
		}
		if matches < least {
			best, least = i, matches
		}
	}
	return best
}

func (r Relation) size() float64 {
	if r.Table != nil {
		return float64(r.Table.Len())
	}
	return float64(r.Matrix.Count())
}
