package bridge

import (
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

// The plunit tests drive this package through C. These stand in for C, where
// the race detector can watch.

func send(s *Server, kind byte, subject uint32, write func(*writer)) (status byte, id uint32) {
	var request writer
	request.u32(0)
	request.u8(kind)
	request.u32(subject)
	if write != nil {
		request.u8(flawNone)
		write(&request)
	}
	s.Exchange(request.data, func(reply []byte) {
		r := reader{reply}
		status, id = r.u8(), r.u32()
	})
	return status, id
}

func writeTerm(w *writer, t term.Term) {
	switch t := t.(type) {
	case term.Atom:
		w.text(tagAtom, string(t))
	case term.Nil:
		w.u8(tagNil)
	case *term.Var:
		w.u8(tagVariable)
		w.u32(0)
	case *term.Compound:
		w.text(tagCompound, string(t.Functor))
		w.size(len(t.Args))
		for _, arg := range t.Args {
			writeTerm(w, arg)
		}
	}
}

// startCompile returns a job that has asked for the constants of a type.
func startCompile(t *testing.T, s *Server) uint32 {
	goal, err := term.Parse("compile(facts([e(a,b)]), db(e,[t,t],x), _)")
	assert.NoError(t, err)
	compile := slices.IndexFunc(prologlib.Predicates(), func(p *prologlib.Predicate) bool { return p.String() == "compile/3" })
	status, id := send(s, doCall, uint32(compile), func(w *writer) {
		for _, arg := range goal.(*term.Compound).Args {
			writeTerm(w, arg)
		}
	})
	assert.EqualValues(t, isCallback, await(s, status, id))
	return id
}

func await(s *Server, status byte, job uint32) byte {
	for ; status == isRunning; status, _ = send(s, doPoll, job, nil) {
		runtime.Gosched()
	}
	return status
}

func TestJobsLeaveOnlyTheirResults(t *testing.T) {
	const threads, rounds = 8, 20
	s := New(func() {})
	var group sync.WaitGroup
	for range threads {
		group.Go(func() {
			for range rounds {
				send(s, doCancel, startCompile(t, s), nil)
				job := startCompile(t, s)
				status, _ := send(s, doAnswer, job, func(w *writer) { w.u8(tagNil) })
				assert.EqualValues(t, isSolution, await(s, status, job))
			}
		})
	}
	group.Wait()
	assert.Equal(t, threads*rounds, len(s.handles.slots)-len(s.handles.free))
}

func TestABadRequestIsAnError(t *testing.T) {
	status, _ := send(New(nil), doPoll, 7, nil)
	assert.EqualValues(t, isError, status)
}

func TestCollectionIsDueWhenTheWeightDoubles(t *testing.T) {
	var h handles
	first := h.add("a", leastGrowth)
	assert.False(t, h.collectionDue())
	second := h.add("b", leastGrowth)
	assert.True(t, h.collectionDue())
	third := h.add("c", leastGrowth+1)
	assert.False(t, h.collectionDue(), "the first two turned out to be live")
	h.release(first, second, third)
	h.add("d", leastGrowth+1)
	assert.True(t, h.collectionDue())
}

func TestPackedRows(t *testing.T) {
	d := engine.NewDomain(term.Int(0), term.Int(1), term.Int(2))
	m, err := engine.Engine{}.FromRows(t.Context(), d, d, []engine.Row{{Columns: []uint32{2}}, {Columns: []uint32{0, 2}}}, []int32{0, -1, 1})
	require.NoError(t, err)
	assert.Equal(t, []uint32{6, 1, 0, 0, 7, packedRow, 2, 0b101, 0}, packRows(m, 9))
	assert.Nil(t, packRows(m, 8))
}
