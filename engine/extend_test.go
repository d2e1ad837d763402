package engine

import (
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/term"
)

func sameConstants(a, b []term.Term) bool { return slices.EqualFunc(a, b, term.Equal) }

// family returns domains that extend one another, in lines and in branches, with the constants each should have.
func (t trial) family(size int) (domains []*Domain, want [][]term.Term) {
	domains = []*Domain{integers([]int{0, 3, 60, 500, 1020}[t.IntN(5)])}
	want = [][]term.Term{domains[0].Constants()}
	for len(domains) < size {
		from := max(0, len(domains)-1-t.IntN(2))
		more := t.constants()
		more = append(more[:min(len(more), t.IntN(12))], term.Int(t.IntN(1100)))
		all := slices.Clone(want[from])
		for _, constant := range plainlySorted(more) {
			if !slices.ContainsFunc(all, func(c term.Term) bool { return term.Equal(c, constant) }) {
				all = append(all, constant)
			}
		}
		domains, want = append(domains, domains[from].Extend(more...)), append(want, all)
	}
	return domains, want
}

func TestExtendedDomainsAgreeWithSlices(t *testing.T) {
	forSeeds(t, 12, func(t trial) {
		domains, want := t.family(60)
		for k, d := range domains {
			require.True(t, sameConstants(want[k], d.Constants()))
			require.Same(t, d, d.Extend(want[k]...))
			o := t.IntN(len(domains))
			require.Equal(t, sameConstants(want[k], want[o]), d.Equal(domains[o]))
			for _, constant := range want[o][len(want[0]):] {
				i, ok := d.Index(constant)
				require.Equal(t, slices.ContainsFunc(want[k], func(c term.Term) bool { return term.Equal(c, constant) }), ok)
				require.True(t, !ok || term.Equal(constant, d.At(i)))
			}
			if k%10 == 9 {
				require.True(t, sameConstants(plainlySorted(want[k]), d.Ordered().Constants()))
				require.True(t, sameConstants(plainlySorted(slices.Concat(want[k], want[o])), d.Union(domains[o]).Constants()))
			}
		}
	})
}

func TestReindexBetweenExtendedDomains(t *testing.T) {
	forSeeds(t, 60, func(t trial) {
		domains, _ := t.family(8)
		domains = append(domains, domains[7].Ordered(), integers(700))
		some := func() *Domain { return domains[t.IntN(len(domains))] }
		from, over, cols := domains[t.IntN(2)*t.IntN(10)], some(), some()
		n := randomNaive(t.Rand, from.Len(), from.Len(), 40)
		want := n.relabel(over.Len(), cols.Len(), func(i, j int) (int, int, bool) {
			row, hasRow := over.Index(from.At(i))
			col, hasCol := cols.Index(from.At(j))
			return row, col, hasRow && hasCol
		})
		got, err := t.Reindex(background, stored(t.Rand, n, from, from), over, cols)
		requireSame(t, want, got, err)
		// This reads every row to its full width.
		got, err = t.Negate(background, got)
		requireSame(t, want.negate(), got, err)
	})
}

func TestGoroutinesExtendOneDomain(t *testing.T) {
	shared := integers(10).Extend(term.Atom("a"))
	var group sync.WaitGroup
	for g := range 8 {
		group.Go(func() {
			d := shared
			for i := range 50 {
				constant := term.Int(100*g + 10 + i)
				d = d.Extend(constant)
				at, _ := d.Index(constant)
				_, leaked := shared.Index(constant)
				assert.True(t, at == 11+i && d.At(at) == constant && !leaked)
			}
		})
	}
	group.Wait()
}
