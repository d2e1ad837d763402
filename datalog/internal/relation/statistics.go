package relation

import (
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// Distinct estimates the number of values that an argument takes.
func (r *Relation) Distinct(team *set.Team, arg int) int { return r.extents(team)[arg].values }

func (r *Relation) extents(team *set.Team) []extent {
	r.mu.Lock()
	known := r.distinct
	r.mu.Unlock()
	if known == nil {
		known = make([]extent, r.arity)
		for arg := range known {
			known[arg] = r.estimate(team, arg)
		}
		r.mu.Lock()
		r.distinct = known
		r.mu.Unlock()
	}
	return known
}

func extentOf(values set.Set, count int) extent {
	if values.Empty() {
		return extent{}
	}
	return extent{count, values.First(), values.Last()}
}

func (r *Relation) estimate(team *set.Team, arg int) extent {
	const samples, fewFacts = 64, 1 << 21
	x := r.primary
	if x == nil {
		values := r.Index(team, Layout{Column: arg}).Get(nil)
		return extentOf(values, values.Len())
	}
	at := slices.Index(x.Layout.Key, arg)
	if at >= 0 && x.width == 1 || r.count == 0 {
		return extent{x.Len(), 0, math.MaxInt32}
	}
	// Where a sample repeats itself, it has seen most values. Otherwise their number grows with the rows.
	u, seen, stride := team.Lead().Union(), 0, 1+x.Len()/samples
	// A pass costs little beside deriving a relation that will not change, unless its rows are long.
	if r.CanList() && r.count <= max(fewFacts, 4*int64(x.Len())) {
		stride = 1
	}
	for i := 0; i < x.Len(); i += stride {
		if at >= 0 {
			u.AddMember(x.Key(i)[at])
			seen++
		} else {
			u.Add(x.rows[i])
			seen += x.rows[i].Len()
		}
	}
	values := u.Release()
	novelty := float64(values.Len()) / float64(max(seen, 1))
	estimate := float64(values.Len()) * max(1, float64(stride)*novelty*novelty)
	distinct := max(1, int(min(estimate, float64(r.count), float64(values.Bound()))))
	// A sample may well miss the one long row of a star.
	for i := 0; at < 0 && i < x.Len(); i++ {
		distinct = max(distinct, x.rows[i].Len())
	}
	return extentOf(values, distinct)
}
