package bridge

import (
	"errors"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

// reply writes all but the data that follows the terms, of which some may be nil.
func (x *exchange) reply(status byte, id uint32, terms ...term.Term) {
	var mask uint32
	for i, t := range terms[:min(len(terms), 32)] {
		if t != nil {
			mask |= 1 << i
		}
	}
	x.out.u8(status)
	x.out.u32(id)
	x.out.u32(mask)
	gone := x.domains.takeGone()
	x.out.size(len(gone))
	for _, domain := range gone {
		x.out.u64(domain)
	}
	x.out.size(len(x.host.notices))
	if mask != 0 || len(x.host.notices) > 0 {
		x.out.terms(x.host.notices, terms)
	}
}

func (x *exchange) raise(err error) {
	var e *prologlib.Error
	if !errors.As(err, &e) {
		e = &prologlib.Error{Formal: term.Atom("system_error"), Message: err.Error()}
	}
	x.reply(isError, 0, e.Term())
}

// finish replies with the outcome of a call.
func (x *exchange) finish(answers prologlib.Answers, err error) {
	if err != nil {
		x.raise(err)
		return
	}
	switch a := answers.(type) {
	case nil:
		x.reply(isFailure, 0)
	case prologlib.Solution:
		// Only a call that returns something can be adding to the handles.
		if len(a) > 0 && x.handles.collectionDue() {
			x.host.notify(term.Atom("collect"))
		}
		x.reply(isSolution, 0, a...)
	case *prologlib.FactList:
		name := make([]term.Term, a.Argument+1)
		name[a.Argument] = a.Name
		x.reply(isFacts, x.handles.add(a.Tuples, 0), name...)
		x.tuples(a.Tuples)
	default:
		x.stream(answers)
	}
}

// A stream is answers that go one solution at a time.
type stream struct{ prologlib.Answers }

func (x *exchange) stream(answers prologlib.Answers) {
	if t, ok := answers.(*prologlib.Tuples); ok && t.Free && !slices.ContainsFunc(t.Columns, isDeep) {
		x.reply(isTuples, x.handles.add(t, 0))
		x.tuples(t)
		return
	}
	var id uint32
	solution, more := answers.Next()
	if more {
		id = x.handles.add(stream{answers}, 0)
	}
	x.reply(isSolution, id, solution...)
}

func isDeep(column prologlib.Column) bool { return len(column.Path)-1 > longestPath }

func (x *exchange) next(id uint32) {
	switch answers := x.handles.get(id).(type) {
	case *prologlib.Tuples:
		x.reply(isData, 0)
		x.block(answers)
	case stream:
		solution, more := answers.Next()
		if !more {
			x.handles.release(id)
			id = 0
		}
		x.reply(isSolution, id, solution...)
	}
}

func (x *exchange) tuples(t *prologlib.Tuples) {
	x.out.size(len(t.Columns))
	for _, column := range t.Columns {
		x.domain(column.Domain)
		path := column.Path
		if path == nil {
			path = []int{0}
		}
		x.out.size(path[0])
		x.out.size(len(path) - 1)
		for _, step := range path[1:] {
			x.out.size(step + 1) // Prolog counts a term's arguments from 1.
		}
	}
	x.block(t)
}

func (x *exchange) domain(d *engine.Domain) {
	x.out.u64(x.domains.number(d))
	x.out.size(d.Len())
}

func (x *exchange) block(t *prologlib.Tuples) {
	positions, more := t.Block()
	if more {
		x.out.u8(1)
	} else {
		x.out.u8(0)
	}
	x.positions(positions)
}

func (x *exchange) positions(positions []uint32) {
	x.out.size(len(positions))
	// The wire has the machine's own byte order.
	x.out.data = append(x.out.data, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(positions))), 4*len(positions))...)
}

// domainOf returns the domain of a column of some tuples, or of a matrix's facts.
func domainOf(owner any, column uint32) *engine.Domain {
	if t, ok := owner.(*prologlib.Tuples); ok {
		return t.Columns[column].Domain
	}
	m := factsOf(owner)
	return [...]*engine.Domain{m.Rows(), m.Cols()}[column]
}

// constants replies with the constants at some positions of a domain, and then
// with those positions, each once.
func (x *exchange) constants(domain *engine.Domain) {
	positions := make([]uint32, len(x.in.data)/4)
	for i := range positions {
		positions[i] = x.in.u32()
	}
	slices.Sort(positions)
	positions = slices.Compact(positions)
	constants := make([]term.Term, len(positions))
	for i, position := range positions {
		constants[i] = domain.At(int(position))
	}
	x.reply(isData, 0, constants...)
	x.positions(positions)
}
