package relation

import (
	"slices"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// statistics are shared by the versions of a relation, and are estimated again when its size has drifted.
type statistics struct{ atomic.Pointer[estimates] }

type estimates struct {
	facts    int64
	distinct []int // for each argument
}

// ownStatistics needs the lock.
func (r *Relation) ownStatistics() *statistics {
	if r.statistics == nil {
		r.statistics = &statistics{}
	}
	return r.statistics
}

// Distinct estimates the number of values that an argument takes.
func (r *Relation) Distinct(team *set.Team, arg int) int {
	r.mu.Lock()
	s := r.ownStatistics()
	r.mu.Unlock()
	known := s.Load()
	if known == nil || 4*max(known.facts, r.count) > 5*min(known.facts, r.count) {
		known = &estimates{r.count, make([]int, r.arity)}
		for arg := range known.distinct {
			known.distinct[arg] = r.estimate(team, arg)
		}
		s.Store(known)
	}
	return known.distinct[arg]
}

func (r *Relation) estimate(team *set.Team, arg int) int {
	const samples, quickToPass = 64, 1 << 21
	if r.primary == nil {
		return r.index(team, Layout{Column: arg}).Get(nil).Len()
	}
	x := r.Index(team, r.Primary())
	at := slices.Index(x.Layout.Key, arg)
	if at >= 0 && x.width == 1 || r.count == 0 {
		return x.Len()
	}
	// Where a sample repeats itself, it has seen most values. Otherwise their number grows with the rows.
	stride := 1 + x.Len()/samples
	// A pass costs little beside deriving a relation that will not change, unless its rows are long.
	if r.CanList() && r.count <= max(quickToPass, 4*int64(x.Len())) {
		stride = 1
	}
	var seen atomic.Int64
	values := team.Unite((x.Len()+stride-1)/stride, func(w *set.Worker, u *set.Union, from, to int) {
		count := 0
		for i := from * stride; i < to*stride; i += stride {
			if at >= 0 {
				u.AddMember(x.Key(i)[at])
				count++
			} else {
				u.Add(x.rows[i])
				count += x.rows[i].Len()
			}
		}
		w.Spend(2 * (to - from))
		seen.Add(int64(count))
	})
	novelty := float64(values.Len()) / float64(max(seen.Load(), 1))
	estimate := float64(values.Len()) * max(1, float64(stride)*novelty*novelty)
	distinct := max(1, int(min(estimate, float64(r.count), float64(values.Bound()))))
	// A sample may well miss the one long row of a star.
	for i := 0; at < 0 && stride > 1 && i < x.Len(); i++ {
		distinct = max(distinct, x.rows[i].Len())
	}
	return distinct
}

// Share estimates the part of the facts that have some constants as some arguments. It is 0 only if none has.
// It is for a relation that [Relation.CanList].
func (r *Relation) Share(team *set.Team, constants map[int]uint32) float64 {
	const samples, scatter = 256, 2654435761
	if r.count == 0 {
		return 0
	}
	var args []int
	for arg, constant := range constants {
		if args = append(args, arg); !r.index(team, Layout{Column: arg}).Get(nil).Has(constant) {
			return 0
		}
	}
	tuples, matches := r.Tuples(team), 0
	for i := range int64(samples) {
		tuple := tuples[int(i*scatter%r.count)*r.arity:]
		if !slices.ContainsFunc(args, func(arg int) bool { return tuple[arg] != constants[arg] }) {
			matches++
		}
	}
	return max(float64(matches)/samples, 1/float64(r.count))
}
