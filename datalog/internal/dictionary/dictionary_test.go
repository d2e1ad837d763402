package dictionary

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func TestEveryLayerAgreesWithTerms(t *testing.T) {
	first := []term.Term{term.Int(10), term.Int(-3), term.Atom("b"), term.Float(2.5), term.String("b")}
	later := []term.Term{term.Int(2), term.Atom("a long name"), term.Nil{}}
	computed := []term.Term{term.Int(1 << 40), term.Int(0), term.Atom("c"), term.Float(10), term.New("f", term.Int(1))}
	d, m := New(engine.NewDomain(first...).Extend(later...)), &work.Meter{Ctx: t.Context()}
	for _, value := range computed {
		require.EqualValues(t, None, d.Find(value))
		d.Intern(m, value)
	}
	for _, a := range append(append(first, later...), computed...) {
		id := d.Find(a)
		require.Equal(t, a, d.Term(id))
		want, isInt := a.(term.Int)
		got, ok := d.Int(id)
		require.True(t, ok == isInt && (!ok || got == int64(want) && d.FindInt(got) == id && d.InternInt(m, got) == id), a)
		for _, other := range append(append(first, later...), computed...) {
			require.Equal(t, term.Compare(a, other), d.Compare(id, d.Find(other)))
		}
	}
	a, b, large := d.Find(term.Atom("b")), d.Find(term.Atom("c")), d.FindInt(1<<40)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		d.Int(large)
		d.InternInt(m, 1<<40)
		d.FindInt(12345)
		d.Compare(a, b)
		d.Compare(a, large)
	}))
}

func TestGoroutinesGiveAValueOneNumber(t *testing.T) {
	d := New(engine.NewDomain(term.Int(7)))
	var ids [3][20_000]uint32
	var group sync.WaitGroup
	for k := range ids {
		group.Go(func() {
			m := &work.Meter{Ctx: t.Context()}
			for i := range ids[k] {
				ids[k][i] = d.InternInt(m, int64(i*i))
			}
		})
	}
	group.Wait()
	require.True(t, ids[0] == ids[1] && ids[0] == ids[2])
	for i, id := range ids[0] {
		require.Equal(t, term.Int(i*i), d.Term(id))
	}
}

func BenchmarkNewIntegers(b *testing.B) {
	var d *Dictionary
	m := &work.Meter{Ctx: b.Context()}
	for i := 0; b.Loop(); i++ {
		if i%1_000_000 == 0 {
			d = New(engine.NewDomain(term.Int(0)))
		}
		d.InternInt(m, int64(i%1_000_000))
	}
}

func BenchmarkInt(b *testing.B) {
	d := New(engine.NewDomain(term.Int(0), term.Int(1)))
	for i := uint32(0); b.Loop(); i++ {
		d.Int(i % 2)
	}
}
