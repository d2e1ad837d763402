package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// An image is a vector product within a join. Where a row gives X, and a binary atom leads from X to Y, it gives the
// values of Y at once, each once, however many X lead to it. If nothing else needs X, that is never bound.

// imageOf returns the variable of the row through which a move by an image goes.
func (b *block) imageOf(m move) (x, arg int) {
	args := b.atoms[m.column].atom.Args
	if args[0].Var == m.index {
		return args[1].Var, 1
	}
	return args[0].Var, 0
}

// imageFrom returns the move that takes the row of one atom through another, if there is one.
func (b *block) imageFrom(s *state, row, link int) (m move, ok bool) {
	from, through := b.atoms[row], b.atoms[link]
	if row == link || b.goal != deriving || !through.atom.IsPair() || len(through.matters) != 2 || len(from.matters) < 2 {
		return m, false
	}
	args, x := s.freshArgs(from)
	ends := through.atom.Vars()
	if len(args) != 1 || !ends.Has(x[0]) || s.bound[ends[0]] || s.bound[ends[1]] {
		return m, false
	}
	y := ends[1-slices.Index(ends, x[0])]
	// The last step to the head's column is a product as it stands.
	return move{op: Image, index: y, from: row + 1, column: link}, len(b.byVar[y]) > 1 || b.key.Has(y)
}

func (b *block) image(s *state, m move, rec *recorder) (fresh rule.Vars, done []any) {
	from, through := b.atoms[m.from-1], b.atoms[m.column]
	x, arg := b.imageOf(m)
	rowLayout, _ := b.selectivity(s, from, x)
	l := relation.LayoutOf(2, 1-arg)
	members := from.degree(rowLayout) * through.degree(l)
	s.cost += through.costToIndex(l) + s.n*(2*costToFetch+costToLoop*members/2)
	if first := s.moves[0]; first.op != Scan || b.atoms[first.index] != from {
		s.cost += from.costToIndex(rowLayout)
	}
	given := source{lit: through, layout: l, share: min(1, min(members, 1+members/2)/max(1, b.domains[m.index])), slot: rec.image(from, rowLayout, through, l), isImage: true}
	others := slices.DeleteFunc(b.sources(s, m.index, 0), func(x source) bool { return x.lit == through })
	fresh, done = rule.Vars{m.index}, b.bind(s, m.index, append([]source{given}, others...), rec)
	if b.uses[x] == 2 {
		fresh, done = append(fresh, x), append(done, from, through)
	}
	return fresh, done
}

// image records one, and returns its slot.
func (r *recorder) image(from *literal, row relation.Layout, through *literal, l relation.Layout) int {
	if r == nil {
		return 0
	}
	in := r.fetch(nil, from, row, false)
	r.charge(through, l)
	slot := r.addLookup(Lookup{Atom: through.atom, Layout: l, Key: r.join.Lookups[in[0]].Key, Of: in[0] + 1})
	r.step(Step{Op: Image, In: in, Lookup: slot})
	return slot
}
