package prologlib

import (
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

func isVar(t term.Term) bool {
	_, ok := t.(*term.Var)
	return ok
}

func isCompound(t term.Term) bool {
	_, ok := t.(*term.Compound)
	return ok
}

// argsOf returns the arguments of t if it is functor/arity, or else nil.
func argsOf(t term.Term, functor term.Atom, arity int) []term.Term {
	if c, ok := t.(*term.Compound); ok && len(c.Args) == arity && c.Functor == functor {
		return c.Args
	}
	return nil
}

func atomArg(t term.Term, role string) (term.Atom, error) {
	atom, ok := t.(term.Atom)
	if !ok {
		return "", typeError("atom", t, role+" must be an atom")
	}
	return atom, nil
}

// textArg takes an atom or a string.
func textArg(t term.Term, role string) (string, error) {
	if text, ok := t.(term.String); ok {
		return string(text), nil
	}
	atom, err := atomArg(t, role)
	return string(atom), err
}

func pathArg(t term.Term, role string) (string, error) {
	path, err := textArg(t, role)
	if err == nil && (path == "" || strings.ContainsRune(path, 0)) {
		return "", domainError("file_name", t, role+" must be a path")
	}
	return path, err
}

func integerArg(t term.Term, least int64, role string) (int64, error) {
	n, ok := t.(term.Int)
	if _, big := t.(term.BigInt); !ok && !big {
		return 0, typeError("integer", t, role+" must be an integer")
	}
	if !ok {
		return 0, newError(term.New("representation_error", term.Atom("int64_t")), "%s must fit 64 bits", role)
	}
	if int64(n) < least {
		domain := term.New("between", term.Int(least), term.Atom("inf"))
		return 0, newError(term.New("domain_error", domain, t), "%s must be at least %d, not %d", role, least, n)
	}
	return int64(n), nil
}

// checkIntegerOutput accepts what an integer may unify with.
func checkIntegerOutput(t term.Term, role string) error {
	switch t.(type) {
	case *term.Var, term.Int, term.BigInt:
		return nil
	}
	return typeError("integer", t, role+" must be an integer or unbound")
}

func listArg(t term.Term, role string) ([]term.Term, error) {
	items, tail := term.Items(t)
	if isVar(tail) {
		return nil, typeError("list", tail, role+" must be a whole list")
	}
	if tail != (term.Nil{}) {
		return nil, typeError("list", t, role+" must be a list")
	}
	return items, nil
}

// checkListOutput accepts what a list may unify with.
func checkListOutput(t term.Term, role string) error {
	if _, tail := term.Items(t); !isVar(tail) && tail != (term.Nil{}) {
		return typeError("list", t, role+" must be a list or unbound")
	}
	return nil
}

// twoItems takes apart a list of two. Where the list is partial, its unbound
// tail stands for the items that it lacks.
func twoItems(t term.Term) (items [2]term.Term, ok bool) {
	for i := range items {
		if cell := argsOf(t, term.ListFunctor, 2); cell != nil {
			items[i], t = cell[0], cell[1]
		} else if items[i] = t; !isVar(t) {
			return items, false
		}
	}
	return items, isVar(t) || t == term.Nil{}
}

func checkConstant(t term.Term) error {
	if !term.IsGround(t) {
		return instantiationError("a constant must be ground, but " + brief(t) + " is not")
	}
	return nil
}

// blobIn returns a blob within t, if there is one. A blob, such as a stream or
// a handle, cannot be a constant: it has no lasting text.
func blobIn(t term.Term) *term.Blob {
	for {
		compound, ok := t.(*term.Compound)
		if !ok || len(compound.Args) == 0 {
			blob, _ := t.(*term.Blob)
			return blob
		}
		last := len(compound.Args) - 1
		for _, arg := range compound.Args[:last] {
			if blob := blobIn(arg); blob != nil {
				return blob
			}
		}
		t = compound.Args[last]
	}
}

func handleArg[T any](t term.Term, kind term.Atom) (T, error) {
	value, ok := behind[T](t)
	if !ok {
		return value, typeError(kind, t, "expected a handle of type "+string(kind))
	}
	return value, nil
}

// behind returns the value of a handle, if it is of that type.
func behind[T any](t term.Term) (value T, ok bool) {
	if blob, isBlob := t.(*term.Blob); isBlob {
		value, ok = blob.Value.(T)
	}
	return value, ok
}

func clausesArg(t term.Term, role string) ([]term.Term, error) {
	clauses, err := listArg(t, role)
	for i := 0; err == nil && i < len(clauses); i++ {
		err = checkClause(clauses[i])
	}
	return clauses, err
}

func checkClause(clause term.Term) error {
	switch clause.(type) {
	case *term.Compound, term.Atom:
	default:
		return typeError("callable", clause, "a fact must be an atom or a compound term")
	}
	if blob := blobIn(clause); blob != nil {
		return typeError("constant", blob, "a constant cannot be a stream, a handle or a dict")
	}
	return nil
}
