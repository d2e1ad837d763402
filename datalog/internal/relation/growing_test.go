package relation

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A strategy may look at the pending rows and leave them, so a log is united while part of a page is linked.
func TestPendingRowsSurviveTheUnitingOfALog(t *testing.T) {
	defer tuning.Lower(func() bool { return true })()
	random, team := rand.New(rand.NewPCG(1, 2)), set.NewTeam(t.Context(), engine.Engine{Threads: 1})
	w, g := team.Lead(), NewGrowing(team, 2, Natural(2))
	want, got := map[[2]uint32]bool{}, map[[2]uint32]bool{}
	var pending []uint32
	for range 8 {
		for range random.IntN(8 * pageEntries) {
			fact := [2]uint32{random.Uint32N(300), random.Uint32N(300)}
			g.Pending.Add(w, fact[:1], set.Single(fact[1]))
			want[fact] = true
		}
		pending = append(pending, g.Pending.Filled(&w.Meter)...)
	}
	g.Commit(team, pending)
	for fact := range g.Finish(team).Sorted(team) {
		got[[2]uint32(fact)] = true
	}
	require.Equal(t, want, got)
}

func TestRowsThatBecomeEqualHaveTheirOwnDeltas(t *testing.T) {
	const rows, length = 4, 200
	team := set.NewTeam(t.Context(), engine.Engine{Threads: 1})
	w, g := team.Lead(), NewGrowing(team, 2, Natural(2))
	allBut := func(missing uint32) set.Set {
		var members []uint32
		for i := range uint32(length) {
			if i != missing {
				members = append(members, 1000*i)
			}
		}
		return w.FromList(members)
	}
	for row := range uint32(rows) {
		g.Pending.Add(w, []uint32{row}, allBut(row))
	}
	g.CommitAll(team)
	g.Begin(team, rows)
	for row, all := uint32(0), allBut(length); row < rows; row++ {
		g.PlaceRow(int(row), row)
		g.Set(w, row, all)
	}
	g.Apply(team)
	require.Equal(t, []uint32{0, 0, 1, 1000, 2, 2000, 3, 3000}, g.Delta.Flat(team))
}
