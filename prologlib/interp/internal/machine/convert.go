package machine

import (
	"strconv"

	"github.com/bmlp-go/bmlp/term"
)

// A Bridge converts between the machine's terms and package term's. A variable
// that crosses it and comes back is the same variable.
type Bridge struct {
	solver  *Solver
	inside  map[*term.Var]*Var
	outside map[*Var]*term.Var
	parent  *Bridge

	MaxDepth int // of an exported term
}

// NewBridge returns a bridge that no variable has crossed.
func (s *Solver) NewBridge() *Bridge { return &Bridge{solver: s, MaxDepth: MaxNesting} }

// Fork returns a bridge for importing one answer: it knows b's variables, and keeps new ones to itself.
func (b *Bridge) Fork() *Bridge { return &Bridge{solver: b.solver, parent: b} }

// Import converts a term whose variables are not needed again.
func (s *Solver) Import(t term.Term) Term { return s.NewBridge().Import(t) }

// Export converts a term whose variables are not needed again.
func (s *Solver) Export(t Term) term.Term { return s.NewBridge().Export(t) }

// Link makes two variables each other's counterparts.
func (b *Bridge) Link(inside *Var, outside *term.Var) {
	if b.inside == nil {
		b.inside, b.outside = map[*term.Var]*Var{}, map[*Var]*term.Var{}
	}
	b.inside[outside], b.outside[inside] = inside, outside
}

// Import returns the machine's form of t.
func (b *Bridge) Import(t term.Term) Term { return b.importTerm(t, 0) }

func (b *Bridge) importTerm(t term.Term, depth int) (result Term) {
	for into := &result; ; {
		c, ok := t.(*term.Compound)
		if !ok || len(c.Args) == 0 {
			*into = b.importLeaf(t)
			return result
		}
		name := Cons
		if c.Functor != term.ListFunctor {
			name = Intern(string(c.Functor))
		}
		twin, last := NewStruct(name, len(c.Args)), len(c.Args)-1
		b.solver.step(&cycleFinder{}, twin, nil, depth)
		for i := range last {
			twin.Args[i] = b.importTerm(c.Args[i], depth+1)
		}
		*into = twin
		into, t = &twin.Args[last], c.Args[last]
	}
}

func (b *Bridge) importLeaf(t term.Term) Term {
	switch t := t.(type) {
	case nil:
		return b.solver.NewVar()
	case term.Atom:
		return Intern(string(t))
	case *term.Compound:
		return NewStruct(Intern(string(t.Functor)), 0)
	case *term.Var:
		if b.parent != nil && b.parent.inside[t] != nil {
			return b.parent.inside[t]
		}
		if b.inside[t] == nil {
			b.Link(b.solver.NewVar(), t)
		}
		return b.inside[t]
	}
	return t
}

// Export returns t as it is bound now. All nesting but a list's tail counts towards MaxDepth, since the code that takes the
// result may recurse on it.
func (b *Bridge) Export(t Term) term.Term { return b.exportTerm(t, 0) }

func (b *Bridge) exportTerm(t Term, depth int) (result term.Term) {
	into := &result
	for cycle := (cycleFinder{}); ; {
		t = Deref(t)
		x, ok := t.(*Struct)
		if !ok || len(x.Args) == 0 {
			*into = b.exportLeaf(t)
			return result
		}
		if b.solver.step(&cycle, x, nil, 0); depth >= b.MaxDepth {
			panic(tooDeep())
		}
		args, last := make([]term.Term, len(x.Args)), len(x.Args)-1
		for i := range last {
			args[i] = b.exportTerm(x.Args[i], depth+1)
		}
		if x.Name != Cons || last != 1 {
			depth++
		}
		*into = term.New(term.Atom(x.Name.String()), args...)
		into, t = &args[last], x.Args[last]
	}
}

func (b *Bridge) exportLeaf(t Term) term.Term {
	switch t := t.(type) {
	case Atom:
		return term.Atom(t.String())
	case *Struct:
		return term.New(term.Atom(t.Name.String()))
	case *Var:
		if b.outside[t] == nil {
			b.Link(t, &term.Var{Name: "_G" + strconv.FormatUint(t.id, 10)})
		}
		return b.outside[t]
	}
	return t.(term.Term)
}
