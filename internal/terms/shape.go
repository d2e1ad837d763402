package terms

import "github.com/bmlp-go/bmlp/term"

func IsVar(t term.Term) bool {
	_, ok := t.(*term.Var)
	return ok
}

func IsCompound(t term.Term) bool {
	_, ok := t.(*term.Compound)
	return ok
}

// ArgsOf returns the arguments of t if it is functor/arity, or else nil.
func ArgsOf(t term.Term, functor term.Atom, arity int) []term.Term {
	if c, ok := t.(*term.Compound); ok && len(c.Args) == arity && c.Functor == functor {
		return c.Args
	}
	return nil
}

// IsPattern reports whether a term is a structure with variables.
func IsPattern(t term.Term) bool { return IsCompound(t) && !term.IsGround(t) }
