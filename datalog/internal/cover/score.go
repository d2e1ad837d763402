package cover

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// BodyOf returns the body of a clause with a binary head, and false if that needs joins. It is not recursive: every goal reads the program.
func BodyOf(c Catalog, clause term.Term) (Body, bool) {
	p := planner{Catalog: c}
	_, b, ok := p.clause(clause)
	return b, ok && len(b.paths) > 0
}

// Key is the same for bodies that are.
func (b Body) Key() string {
	keys := make([]string, len(b.paths), len(b.paths)+2)
	for i, p := range b.paths {
		keys[i] = p.key()
	}
	slices.Sort(keys)
	return strings.Join(append(keys, b.tests[0].key(), b.tests[1].key()), ";")
}

// Oriented returns a body or its transpose, and whether it is that. A product visits each fact of
// its left operand, so the one that starts with fewer is chosen. The two then share their work too.
func (b Body) Oriented() (_ Body, transposed bool) {
	turned, excess := Body{tests: [2]path{b.tests[1], b.tests[0]}}, int64(0)
	for _, p := range b.paths {
		turned.paths = append(turned.paths, p.reversed())
		excess += p[0].facts.Count() - p[len(p)-1].facts.Count()
	}
	if excess > 0 || excess == 0 && turned.Key() < b.Key() {
		return turned, true
	}
	return b, false
}

// Whole returns all the pairs for which a body over a domain holds, or nil if it needs joins after all.
func (c *Cache) Whole(team *set.Team, domain *engine.Domain, b Body) *engine.Matrix {
	r, w := run{Cache: c, team: team, domain: domain}, team.Lead()
	every := cached(r, "every", func() ([]uint32, int64) {
		numbers := work.Make[uint32](&w.Meter, domain.Len())
		for i := range numbers {
			numbers[i] = uint32(i)
		}
		return numbers, int64(4 * len(numbers))
	})
	all := origin{scope{"all", every}, domain, every}
	return unlessJoined(func() *engine.Matrix {
		// The last product of a path is particular to the body, so it is not kept.
		m := r.extend(w.Engine, all, b.paths[0]).Matrix
		for _, p := range b.paths[1:] {
			m = work.Must(w.Engine.And(w.Ctx, m, r.extend(w.Engine, all, p).Matrix))
		}
		return r.narrowed(m, all, all, b)
	})
}
