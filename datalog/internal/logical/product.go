package logical

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A Product is a rule as matrix algebra:
//
//	mask(V0) * F1 * mask(V1) * ... * Fn * mask(Vn) & And - AndNot
//
// With no factors it is outer(V0, V1) or, where the head is unary, V0 alone.
type Product struct {
	Factors     []Factor
	Masks       [][]Mask
	And, AndNot []Factor
	// Irreflexive drops the diagonal.
	Irreflexive bool
}

// A Mask is a set of constants: a unary predicate, or some of the columns of a binary one.
type Mask struct {
	Factor
	// Row, if set, chooses one row of a binary predicate. Otherwise every column that has a fact is meant.
	Row      term.Term
	Diagonal bool
	Negated  bool
}

// A chain reads the atoms of a body as masks and edges.
type chain struct {
	uses  []int
	masks map[int][]Mask
	edges []edge
}

type edge struct {
	rule.Atom
	negated bool
}

func (e edge) from(v int) (f Factor, to int, ok bool) {
	if e.Args[1].Var == v {
		return Factor{e.Pred, true}, e.Args[0].Var, true
	}
	return Factor{e.Pred, false}, e.Args[1].Var, e.Args[0].Var == v
}

func (c *chain) add(atom rule.Atom, negated bool) bool {
	joins := func(a rule.Arg) bool { return a.IsVar() && c.uses[a.Var] > 1 }
	m := Mask{Factor: Factor{Pred: atom.Pred}, Negated: negated}
	if len(atom.Args) != 1 && len(atom.Args) != 2 {
		return false
	}
	first, last := atom.Args[0], atom.Args[len(atom.Args)-1]
	switch {
	case len(atom.Args) == 1:
	case atom.IsPair() && joins(first) && joins(last):
		c.edges = append(c.edges, edge{atom, negated})
		return true
	case first.Equal(last):
		m.Diagonal = true
	case joins(last):
		m.Row = first.Const
	default:
		m.Transposed, m.Row, last = true, last.Const, first
	}
	c.masks[last.Var] = append(c.masks[last.Var], m)
	return joins(last)
}

// ProductOf returns a rule as a product, if it is one.
func ProductOf(r rule.Rule) (p Product, ok bool) {
	head, body := r.Head, r.Body
	if !head.IsPair() && (len(head.Args) != 1 || !head.Args[0].IsVar()) || len(body.Computes)+len(body.Aggregates) > 0 {
		return p, false
	}
	c := &chain{uses: r.Occurrences(), masks: map[int][]Mask{}}
	for _, atom := range body.Atoms {
		if !c.add(atom, false) {
			return p, false
		}
	}
	for _, not := range body.Nots {
		if !not.IsPlain() || len(not.Atoms) != 1 || !c.add(not.Atoms[0], true) {
			return p, false
		}
	}
	for _, test := range body.Tests {
		if p.Irreflexive = true; !test.IsInequality() || len(test.Vars().Within(head.Vars())) != 2 {
			return p, false
		}
	}
	x, y := head.Args[0].Var, head.Args[len(head.Args)-1].Var
	c.takeParallel(&p, x, y)
	at := x
	for p.Masks = append(p.Masks, c.takeMasks(at)); at != y && len(c.edges) > 0; p.Masks = append(p.Masks, c.takeMasks(at)) {
		i := slices.IndexFunc(c.edges, func(e edge) bool { return e.Vars().Has(at) })
		if i < 0 || c.edges[i].negated {
			return p, false
		}
		f, next, _ := c.edges[i].from(at)
		if c.edges = slices.Delete(c.edges, i, i+1); slices.ContainsFunc(c.edges, func(e edge) bool { return e.Vars().Has(at) }) {
			return p, false
		}
		p.Factors, at = append(p.Factors, f), next
	}
	if at == x && x != y {
		if at, p.Masks = y, append(p.Masks, c.takeMasks(y)); len(p.And) > 0 {
			p.Factors, p.And = p.And[:1], p.And[1:]
		}
	}
	return p, at == y && len(c.edges)+len(c.masks) == 0
}

// takeParallel removes the edges that join the head's two variables.
func (c *chain) takeParallel(p *Product, x, y int) {
	c.edges = slices.DeleteFunc(c.edges, func(e edge) bool {
		f, to, ok := e.from(x)
		if !ok || to != y {
			return false
		}
		if e.negated {
			p.AndNot = append(p.AndNot, f)
		} else {
			p.And = append(p.And, f)
		}
		return true
	})
}

// takeMasks removes the masks of a variable. Those that are not negated come first.
func (c *chain) takeMasks(v int) []Mask {
	masks := c.masks[v]
	delete(c.masks, v)
	return masks
}

// Selects reports whether a constant chooses one row of a factor.
func (p Product) Selects() bool {
	return slices.ContainsFunc(slices.Concat(p.Masks...), func(m Mask) bool { return m.Row != nil })
}

// IsChain reports whether the product is only its factors.
func (p Product) IsChain() bool {
	return len(p.Factors) > 0 && len(p.And)+len(p.AndNot) == 0 && !p.Irreflexive &&
		!slices.ContainsFunc(p.Masks, func(masks []Mask) bool { return len(masks) > 0 })
}

func (m Mask) String() (text string) {
	switch {
	case m.Pred.Arity == 1:
		text = m.Pred.Label()
	case m.Diagonal:
		text = "diagonal(" + m.Pred.Label() + ")"
	case m.Row != nil:
		text = "select(" + term.Quoted(m.Row) + ") * " + m.Factor.String()
	case m.Transposed:
		text = "rows(" + m.Pred.Label() + ")"
	default:
		text = "columns(" + m.Pred.Label() + ")"
	}
	if m.Negated {
		return "negate(" + text + ")"
	}
	return text
}

func masksText(masks []Mask) string {
	texts := make([]string, len(masks))
	for i, m := range masks {
		texts[i] = m.String()
	}
	return strings.Join(texts, " & ")
}

func (p Product) String() string {
	var parts []string
	switch {
	case len(p.Masks) == 1:
		return masksText(p.Masks[0])
	case len(p.Factors) == 0:
		parts = []string{"outer(" + masksText(p.Masks[0]) + ", " + masksText(p.Masks[1]) + ")"}
	default:
		for i, masks := range p.Masks {
			if len(masks) > 0 {
				parts = append(parts, "mask("+masksText(masks)+")")
			}
			if i < len(p.Factors) {
				parts = append(parts, p.Factors[i].String())
			}
		}
	}
	text := strings.Join(parts, " * ")
	for _, f := range p.And {
		text += " & " + f.String()
	}
	for _, f := range p.AndNot {
		text += " - " + f.String()
	}
	if p.Irreflexive {
		text += " - identity"
	}
	return text
}
