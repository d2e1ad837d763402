package bridge

import (
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

const (
	largestIndex = 16 << 20 // words of 32 bits
	// One call into Go costs about as much as copying this much of a matrix.
	wordsPerTest, constantsPerTest = 512, 4
)

// factsOf returns the facts behind a handle, if it is a matrix of pairs.
func factsOf(handle any) *engine.Matrix {
	if m, ok := handle.(*term.Blob).Value.(interface{ Pairs() *engine.Matrix }); ok {
		return m.Pairs()
	}
	return nil
}

// index replies with a copy of a matrix for c/index.c, if the tests made of it
// so far have cost about as much as the copy will.
func (x *exchange) index(id uint32) {
	tests, m := int(x.in.u32()), factsOf(x.handles.get(id))
	var words []uint32
	if m != nil && m.Rows().Len()+m.Cols().Len() <= tests*constantsPerTest {
		words = packRows(m, min(tests*wordsPerTest, largestIndex))
	}
	// The words are copied twice on their way.
	if words == nil || x.library.Reserve(8*int64(len(words))) != nil {
		x.reply(isFailure, 0)
		return
	}
	x.handles.addWeight(id, 4*int64(len(words)))
	x.reply(isData, 0)
	x.domain(m.Rows())
	x.domain(m.Cols())
	x.positions(words)
}

// packRows lays a matrix out as struct fact_index says, or returns nil if that
// takes more words than the limit.
func packRows(m *engine.Matrix, limit int) []uint32 {
	bits := make([]uint64, (m.Cols().Len()+63)/64)
	words := make([]uint32, 2*m.Rows().Len())
	firstWith := map[engine.RowKey]int{}
	for i := m.NextRow(0); i >= 0 && len(words) <= limit; i = m.NextRow(i + 1) {
		if twin, ok := firstWith[m.RowKey(i)]; ok {
			copy(words[2*i:], words[2*twin:2*twin+2])
			continue
		}
		firstWith[m.RowKey(i)] = i
		words[2*i] = uint32(len(words))
		if count := m.RowCount(i); count < 2*len(bits) {
			words[2*i+1] = uint32(count)
			words = m.AppendRow(words, i)
			continue
		}
		words[2*i+1] = packedRow
		m.CopyRowBits(bits, i)
		for _, word := range bits {
			words = append(words, uint32(word), uint32(word>>32))
		}
	}
	if len(words) > limit {
		return nil
	}
	return words
}
