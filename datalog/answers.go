package datalog

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Answers are the instances of a goal that hold, each once. They come in the
// order of their domain, by the first variable, then by the second, and so on.
type Answers struct {
	goal   term.Term
	vars   []*term.Var
	domain *engine.Domain
	count  int64
	// Either matrix holds the values of one variable or two, or tuples lists the values.
	matrix *engine.Matrix
	tuples iter.Seq[[]uint32]
	flat   []uint32 // the tuples end to end, if they are at hand
}

// newAnswers makes a relation ready to be listed.
func newAnswers(team *set.Team, d *dictionary.Dictionary, g goal, r *relation.Relation) *Answers {
	a := &Answers{goal: g.term, vars: g.vars, count: r.Count()}
	r, a.domain = overOwnDomain(team, d, r)
	// A matrix has a cost for each 64 constants, which a few answers do not repay.
	const constantsPerAnswer = 1024
	if r.Arity() == 1 || r.Arity() == 2 && (r.Count() >= int64(a.domain.Len()/constantsPerAnswer) || r.HasMatrix()) {
		a.matrix = r.Matrix(team, a.domain, false)
	} else {
		a.tuples, a.flat = r.Sorted(team), r.SortedAtHand()
	}
	return a
}

// overOwnDomain returns a relation over the program's domain, extended with just the computed values that it holds.
func overOwnDomain(team *set.Team, d *dictionary.Dictionary, r *relation.Relation) (*relation.Relation, *engine.Domain) {
	const bytesPerValue = 160
	if !r.Computed {
		return r, d.Domain
	}
	m, size := &team.Lead().Meter, uint32(d.Domain.Len())
	ids := r.Constants(team).AppendFrom(nil, size)
	m.Reserve(bytesPerValue * len(ids))
	values := make([]term.Term, len(ids))
	for i, id := range ids {
		values[i] = d.Term(id)
	}
	if len(ids) == 0 {
		return r, d.Domain
	}
	domain, places := d.Domain.Branch(values...), work.Make[uint32](m, len(ids))
	for i := range ids {
		m.Spend(bytesPerValue)
		place, _ := domain.Index(values[i])
		places[i] = uint32(place)
	}
	return r.Renumber(team, size, func(id uint32) uint32 {
		// Numbers are mostly given in turn, so the first guess tends to be right.
		at := int(id - ids[0])
		if at >= len(ids) || ids[at] != id {
			at, _ = slices.BinarySearch(ids, id)
		}
		return places[at]
	}), domain
}

// Vars returns the goal's distinct variables, from left to right.
func (a *Answers) Vars() []*term.Var { return slices.Clone(a.vars) }

// Count returns the number of answers, without enumerating them.
func (a *Answers) Count() int64 { return a.count }

// Domain returns [Program.Domain] and, after its constants, any values in the answers that rules have computed.
func (a *Answers) Domain() *engine.Domain { return a.domain }

// Matrix returns the values of the goal's variables, over [Answers.Domain]:
// a vector for one variable, a matrix for two, and otherwise nil.
func (a *Answers) Matrix() *engine.Matrix {
	if a.matrix != nil || len(a.vars) != 2 {
		return a.matrix
	}
	var pairs []engine.Pair
	for tuple := range a.tuples {
		pairs = append(pairs, engine.Pair{Row: tuple[0], Col: tuple[1]})
	}
	m, _ := engine.Engine{MemoryLimit: math.MaxInt64}.FromPairs(context.Background(), a.domain, a.domain, pairs) // nothing can stop it
	return m
}

// positions yields each answer as positions in the domain. It reuses the slice.
func (a *Answers) positions() iter.Seq[[]uint32] {
	if a.matrix == nil {
		return a.tuples
	}
	return func(yield func([]uint32) bool) {
		tuple := make([]uint32, len(a.vars))
		for x, y := range a.matrix.Pairs() {
			if tuple[0], tuple[len(tuple)-1] = uint32(x), uint32(y); !yield(tuple) {
				return
			}
		}
	}
}

// Batches yields the values of [Answers.Vars] as positions in [Answers.Domain], end to end, for
// up to most answers at a time. It reuses the slice. An answer with no variables is an empty batch.
func (a *Answers) Batches(most int) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		size := int(min(int64(max(most, 1)), a.count)) * len(a.vars)
		batch := make([]uint32, 0, size)
		for tuple := range a.positions() {
			for _, position := range tuple { //nolint:staticcheck // A tuple is too short to repay a call of memmove.
				batch = append(batch, position)
			}
			if len(batch) == size {
				if !yield(batch) {
					return
				}
				batch = batch[:0]
			}
		}
		if len(batch) > 0 {
			yield(batch)
		}
	}
}

// Flat returns all of [Answers.Batches] end to end if that takes no work, and otherwise nil. The caller must not change it.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (a *Answers) Flat() []uint32 { return a.flat }

// Values yields the values of [Answers.Vars] in each answer. It reuses the slice.
func (a *Answers) Values() iter.Seq[[]term.Term] {
	return func(yield func([]term.Term) bool) {
		values := make([]term.Term, len(a.vars))
		for tuple := range a.positions() {
			for i, position := range tuple {
				values[i] = a.domain.At(int(position))
			}
			if !yield(values) {
				return
			}
		}
	}
}

// All yields the goal under each answer, which for a goal of one predicate is a fact.
func (a *Answers) All() iter.Seq[term.Term] {
	return func(yield func(term.Term) bool) {
		for values := range a.Values() {
			if !yield(a.instance(a.goal, values)) {
				return
			}
		}
	}
}

func (a *Answers) instance(t term.Term, values []term.Term) term.Term {
	switch t := t.(type) {
	case *term.Var:
		if i := slices.Index(a.vars, t); i >= 0 {
			return values[i]
		}
	case *term.Compound:
		if term.IsGround(t) {
			break
		}
		args := make([]term.Term, len(t.Args))
		for i, arg := range t.Args {
			args[i] = a.instance(arg, values)
		}
		return term.New(t.Functor, args...)
	}
	return t
}
