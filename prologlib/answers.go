package prologlib

import (
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Answers are the solutions of a call, of which there is at least one. They
// need no closing. A host can treat them all alike, or be faster with [*Tuples]
// and [*FactList].
type Answers interface {
	// Next returns a solution, and whether another follows. It is quick.
	Next() (solution Solution, more bool)
}

// A Solution holds, from the first argument on, a term to unify with each, or
// nil to leave it alone. Where they do not unify, the host goes on to the next.
type Solution []term.Term

// Next returns the solution itself: it is the only one.
func (s Solution) Next() (Solution, bool) { return s, false }

var success Answers = Solution{}

func holds(truth bool) Answers {
	if truth {
		return success
	}
	return nil
}

// bind returns the solution that unifies one argument, counted from 0.
func bind(argument int, value term.Term) Solution {
	s := make(Solution, argument+1)
	s[argument] = value
	return s
}

// numbered are the solutions at(next), at(next+1), ..., at(end-1).
type numbered struct {
	next, end int
	at        func(int) Solution
}

func (n *numbered) Next() (Solution, bool) {
	n.next++
	return n.at(n.next - 1), n.next < n.end
}

func solutions(first, end int, at func(int) Solution) Answers {
	if first >= end {
		return nil
	}
	return &numbered{first, end, at}
}

// Tuples are answers that each put constants in the same places of a call.
type Tuples struct {
	Columns []Column
	// Free is set where the places hold distinct variables, so that every tuple fits.
	Free bool

	args           []term.Term
	read           func([]uint32) int
	buffer, unread []uint32
	ended          bool
}

// A Column is a place in a call, and the domain of the constants that go there.
type Column struct {
	Domain *engine.Domain
	// Path leads to the place: an argument of the call, then one of that, and
	// so on, each counted from 0.
	Path []int
}

// Blocks grow, so that the first answer comes soon and the rest cheaply.
const firstBlock, largestBlock = 16, 4096

// tuples returns answers for the targets, which are variables or compound terms
// within the call's arguments. Read fills its argument with whole tuples of
// positions in the domains, and returns how many positions it wrote: fewer than
// there is room for only at the end.
func (c *call) tuples(targets []term.Term, domains []*engine.Domain, read func([]uint32) int) Answers {
	t := &Tuples{Columns: make([]Column, len(targets)), Free: true, args: c.args, read: read}
	for i, target := range targets {
		t.Columns[i] = Column{domains[i], pathTo(target, c.args)}
		t.Free = t.Free && terms.IsVar(target) && !slices.Contains(targets[:i], target)
	}
	if t.refill(); len(t.unread) == 0 {
		return nil
	}
	return t
}

// pathTo looks at the last terms first, as those are the outputs.
func pathTo(target term.Term, within []term.Term) []int {
	for i, t := range slices.Backward(within) {
		if t == target {
			return []int{i}
		}
		if compound, ok := t.(*term.Compound); ok {
			if path := pathTo(target, compound.Args); path != nil {
				return slices.Insert(path, 0, i)
			}
		}
	}
	return nil
}

// refill reads ahead by at least one tuple, to know whether more follow.
func (t *Tuples) refill() {
	width := len(t.Columns)
	if t.ended || len(t.unread) > width {
		return
	}
	if len(t.buffer) < largestBlock*width {
		t.buffer = make([]uint32, max(firstBlock*width, 4*len(t.buffer)))
	}
	kept := copy(t.buffer, t.unread)
	t.unread = t.buffer[:kept+t.read(t.buffer[kept:])]
	t.ended = len(t.unread) < len(t.buffer)
}

func (t *Tuples) take(n int) (positions []uint32, more bool) {
	positions, t.unread = t.unread[:n], t.unread[n:]
	return positions, len(t.unread) > 0
}

// Block returns one or more tuples, as positions in the columns' domains, and
// whether more follow. They are valid until the next call.
func (t *Tuples) Block() (positions []uint32, more bool) {
	if t.refill(); t.ended {
		return t.take(len(t.unread))
	}
	return t.take(len(t.unread) - len(t.Columns))
}

func (t *Tuples) nextConstants() (constants []term.Term, more bool) {
	t.refill()
	positions, more := t.take(len(t.Columns))
	constants = make([]term.Term, len(positions))
	for i, position := range positions {
		constants[i] = t.Columns[i].Domain.At(int(position))
	}
	return constants, more
}

// Next returns the arguments with the next tuple in place.
func (t *Tuples) Next() (Solution, bool) {
	constants, more := t.nextConstants()
	s := make(Solution, len(t.args))
	for i, column := range t.Columns {
		argument := column.Path[0]
		if s[argument] == nil {
			s[argument] = t.args[argument]
		}
		s[argument] = replace(s[argument], column.Path[1:], constants[i])
	}
	return s, more
}

func replace(t term.Term, path []int, value term.Term) term.Term {
	if len(path) == 0 {
		return value
	}
	compound := t.(*term.Compound)
	args := slices.Clone(compound.Args)
	args[path[0]] = replace(args[path[0]], path[1:], value)
	return term.New(compound.Functor, args...)
}

// A FactList is one solution: it unifies an argument with the list that has a
// fact for each of the tuples. Their columns have no paths.
type FactList struct {
	Argument int
	Name     term.Atom
	Tuples   *Tuples
}

// Next builds the list.
func (l *FactList) Next() (Solution, bool) {
	var facts []term.Term
	for more := true; more; {
		var constants []term.Term
		constants, more = l.Tuples.nextConstants()
		facts = append(facts, term.New(l.Name, constants...))
	}
	return bind(l.Argument, term.List(facts...)), false
}
