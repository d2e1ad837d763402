package datalog

import (
	"cmp"
	"context"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/kernels"
)

// nextGathered serves a goal that splits only on a later variable. It computes
// every slice, and keeps the answers for as many values of the first variable as fit.
func (c *Cursor) nextGathered(ctx context.Context, e engine.Engine) (piece *Answers) {
	// What is gathered is then copied, and the slices need memory too.
	const bytesPerPosition, shares = 8, 3
	s, from, room := c.strips, c.slicer.next, freeMemory(e)/shares
	to, count := from, int64(0)
	for to < c.slicer.end && (to == from || (count+c.rowCounts[to])*bytesPerPosition*int64(len(s.vars)) < room) {
		to, count = to+1, count+c.rowCounts[to]
	}
	c.slicer.report(&e)
	asBits := min(c.slicer.end, from+int(room/int64(8*s.rowWords())))
	switch {
	case len(s.vars) == 2 && (asBits > to || asBits == to && count > int64((to-from)*s.rowWords())):
		to, piece = asBits, s.answers(set.NewTeam(ctx, e), s.gatherBits(ctx, e, from, asBits))
	case count > 0:
		piece = s.answers(set.NewTeam(ctx, e), s.gatherTuples(ctx, e, from, to, count))
	}
	c.slicer.next = to
	return piece
}

// freeMemory returns roughly how much is left under the limit. Reserve collects the garbage if that helps.
func freeMemory(e engine.Engine) int64 {
	room := cmp.Or(max(e.MemoryLimit, 0), engine.DefaultMemoryLimit())
	for room > 1<<16 && e.Reserve(room) != nil {
		room = room / 4 * 3
	}
	return room
}

// rowWords returns the length of a row of bits over the program's constants, in whole blocks.
func (s *Strips) rowWords() int {
	return (s.program.Domain().Len()/squareBits + 1) * kernels.BlockWords
}

func (s *Strips) gatherBits(ctx context.Context, e engine.Engine, from, to int) *relation.Relation {
	w, stride := set.NewTeam(ctx, e).Lead(), s.rowWords()
	words := work.Make[uint64](&w.Meter, (to-from)*stride)
	work.Abort(s.eachSlice(ctx, e, work.Must(s.slicer(Part{})), func(team *set.Team, r *relation.Relation) {
		rows := r.Index(team, relation.Natural(2))
		for i := from; i < to; i++ {
			rows.At(uint32(i)).OrInto(words[(i-from)*stride:][:stride])
		}
	}))
	return relation.OfMatrix(matrixOfRows(w, s.program.Domain(), from, words, stride))
}

func (s *Strips) gatherTuples(ctx context.Context, e engine.Engine, from, to int, count int64) *relation.Relation {
	team := set.NewTeam(ctx, e)
	tuples := work.Make[uint32](&team.Lead().Meter, int(count)*len(s.vars))[:0]
	work.Abort(s.eachSlice(ctx, e, work.Must(s.slicer(Part{})), func(team *set.Team, r *relation.Relation) {
		for tuple := range r.Sorted(team) {
			if first := int(tuple[0]); first >= to {
				break
			} else if first >= from {
				tuples = append(tuples, tuple...)
			}
		}
	}))
	return relation.OfTuples(team, len(s.vars), int(count), tuples)
}
