package machine

import (
	"cmp"

	"github.com/bmlp-go/bmlp/term"
)

// MaxNesting bounds the recursion of every walk over a term, which keeps it far
// from the end of Go's stack. Walks loop over a last argument, so lists are free.
const MaxNesting = 200_000

// step guards a walk's move into a compound against depth, cycles and cancellation.
func (s *Solver) step(cycle *cycleFinder, a, b *Struct, depth int) {
	if depth > MaxNesting {
		panic(tooDeep())
	}
	if cycle.repeats(a, b) {
		panic(Error("representation_error", Intern("acyclic_term")))
	}
	s.Tick()
}

func tooDeep() *Exception {
	return ResourceError("term_depth").Saying("a term is cyclic, or nested too deeply")
}

// IsCyclic reports whether t contains itself, however deep it is.
func (s *Solver) IsCyclic(t Term) bool {
	type visit struct {
		x    *Struct
		next int
	}
	onPath := map[*Struct]bool{} // false once a compound is known to be sound
	for path := []visit{{x: Comma.Of(t)}}; len(path) > 0; s.Tick() {
		top := &path[len(path)-1]
		if top.next == len(top.x.Args) {
			onPath[top.x], path = false, path[:len(path)-1]
			continue
		}
		x, isCompound := Deref(top.x.Args[top.next]).(*Struct)
		top.next++
		if open, seen := onPath[x]; open {
			return true
		} else if isCompound && !seen {
			onPath[x], path = true, append(path, visit{x: x})
		}
	}
	return false
}

// NewVar returns a fresh variable.
func (m *Machine) NewVar() *Var {
	m.lastVar++
	return &Var{id: m.lastVar}
}

func (s *Solver) bind(v *Var, t Term) {
	v.ref = t
	if v.id <= s.oldVars {
		s.trail = append(s.trail, v)
	}
}

// Unify unifies two terms, with no occurs check. If it fails, backtracking undoes what it bound.
func (s *Solver) Unify(a, b Term) bool { return s.unify(a, b, 0) }

func (s *Solver) unify(a, b Term, depth int) bool {
	for cycle := (cycleFinder{}); ; {
		a, b = Deref(a), Deref(b)
		v, aFree := a.(*Var)
		if w, ok := b.(*Var); ok && (!aFree || w.id >= v.id) {
			if w != v {
				s.bind(w, a)
			}
			return true
		} else if aFree {
			s.bind(v, b)
			return true
		}
		x, ok := a.(*Struct)
		if !ok {
			return sameAtomic(a, b)
		}
		y, ok := b.(*Struct)
		if !ok || x.Name != y.Name || len(x.Args) != len(y.Args) {
			return false
		}
		last := len(x.Args) - 1
		if x == y || last < 0 {
			return true
		}
		s.step(&cycle, x, y, depth)
		for i := range last {
			if !s.unify(x.Args[i], y.Args[i], depth+1) {
				return false
			}
		}
		a, b = x.Args[last], y.Args[last]
	}
}

func sameAtomic(a, b Term) bool {
	switch x := a.(type) {
	case Atom:
		y, ok := b.(Atom)
		return ok && x == y
	case term.Int:
		y, ok := b.(term.Int)
		return ok && x == y
	case term.Float, term.BigInt, term.Rational:
		y, ok := b.(term.Term)
		return ok && term.Equal(a.(term.Term), y)
	}
	return a == b
}

// Compare orders two terms as [term.Compare] does, with older variables first.
func (s *Solver) Compare(a, b Term) int { return s.compare(a, b, 0) }

func (s *Solver) compare(a, b Term, depth int) int {
	for cycle := (cycleFinder{}); ; {
		a, b = Deref(a), Deref(b)
		x, xok := a.(*Struct)
		y, yok := b.(*Struct)
		if !xok || !yok {
			return compareLeaves(a, b)
		}
		order, last := cmp.Compare(len(x.Args), len(y.Args)), len(x.Args)-1
		if order == 0 && x.Name != y.Name {
			order = cmp.Compare(x.Name.String(), y.Name.String())
		}
		if x == y || order != 0 || last < 0 {
			return order
		}
		s.step(&cycle, x, y, depth)
		for i := range last {
			if order := s.compare(x.Args[i], y.Args[i], depth+1); order != 0 {
				return order
			}
		}
		a, b = x.Args[last], y.Args[last]
	}
}

func compareLeaves(a, b Term) int {
	switch x := a.(type) {
	case Atom:
		if y, ok := b.(Atom); ok {
			return cmp.Compare(x.String(), y.String())
		}
	case *Var:
		if y, ok := b.(*Var); ok {
			return cmp.Compare(x.id, y.id)
		}
	}
	return term.Compare(standIn(a), standIn(b))
}

var anyVar, anyCompound = &term.Var{}, &term.Compound{}

// standIn returns a term that orders as t does against a term of another kind.
func standIn(t Term) term.Term {
	switch t.(type) {
	case Atom:
		return term.Atom("")
	case *Var:
		return anyVar
	case *Struct:
		return anyCompound
	}
	return t.(term.Term)
}

// EachVar visits every occurrence of a variable in t, from left to right.
func (s *Solver) EachVar(t Term, visit func(*Var)) { s.eachVar(t, visit, 0) }

func (s *Solver) eachVar(t Term, visit func(*Var), depth int) {
	for cycle := (cycleFinder{}); ; {
		t = Deref(t)
		x, ok := t.(*Struct)
		if !ok || len(x.Args) == 0 {
			if v, ok := t.(*Var); ok {
				visit(v)
			}
			return
		}
		s.step(&cycle, x, nil, depth)
		for _, arg := range x.Args[:len(x.Args)-1] {
			s.eachVar(arg, visit, depth+1)
		}
		t = x.Args[len(x.Args)-1]
	}
}

// Copy returns t with fresh variables, and free of bindings that backtracking could undo.
func (s *Solver) Copy(t Term) Term {
	c := copier{Solver: s}
	return c.copy(t, 0)
}

type copier struct {
	*Solver
	fresh map[*Var]*Var
}

func (c *copier) copy(t Term, depth int) (result Term) {
	into := &result
	for cycle := (cycleFinder{}); ; {
		t = Deref(t)
		x, ok := t.(*Struct)
		if !ok || len(x.Args) == 0 {
			*into = c.leaf(t)
			return result
		}
		c.step(&cycle, x, nil, depth)
		twin, last := NewStruct(x.Name, len(x.Args)), len(x.Args)-1
		for i := range last {
			twin.Args[i] = c.copy(x.Args[i], depth+1)
		}
		*into = twin
		into, t = &twin.Args[last], x.Args[last]
	}
}

func (c *copier) leaf(t Term) Term {
	v, ok := t.(*Var)
	if !ok {
		return t
	}
	if c.fresh == nil {
		c.fresh = map[*Var]*Var{}
	}
	if c.fresh[v] == nil {
		c.fresh[v] = c.NewVar()
	}
	return c.fresh[v]
}
