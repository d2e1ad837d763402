// Package param checks the arguments and options of a predicate, and converts them to Go values.
// A role, such as "the limit", is how an error names the argument.
package param

import (
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/term"
)

func Atom(t term.Term, role string) (term.Atom, error) {
	atom, ok := t.(term.Atom)
	if !ok {
		return "", iso.TypeError("atom", t, role+" must be an atom")
	}
	return atom, nil
}

// Text takes an atom or a string.
func Text(t term.Term, role string) (string, error) {
	if text, ok := t.(term.String); ok {
		return string(text), nil
	}
	atom, err := Atom(t, role)
	return string(atom), err
}

func Path(t term.Term, role string) (string, error) {
	path, err := Text(t, role)
	if err == nil && (path == "" || strings.ContainsRune(path, 0)) {
		return "", iso.DomainError("file_name", t, role+" must be a path")
	}
	return path, err
}

func Integer(t term.Term, least int64, role string) (int64, error) {
	n, ok := t.(term.Int)
	if _, big := t.(term.BigInt); !ok && !big {
		return 0, iso.TypeError("integer", t, role+" must be an integer")
	}
	if !ok {
		return 0, iso.New(term.New("representation_error", term.Atom("int64_t")), "%s must fit 64 bits", role)
	}
	if int64(n) < least {
		domain := term.New("between", term.Int(least), term.Atom("inf"))
		return 0, iso.New(term.New("domain_error", domain, t), "%s must be at least %d, not %d", role, least, n)
	}
	return int64(n), nil
}

// CheckIntegerOutput accepts what an integer may unify with.
func CheckIntegerOutput(t term.Term, role string) error {
	switch t.(type) {
	case *term.Var, term.Int, term.BigInt:
		return nil
	}
	return iso.TypeError("integer", t, role+" must be an integer or unbound")
}

func List(t term.Term, role string) ([]term.Term, error) {
	items, tail := term.Items(t)
	if terms.IsVar(tail) {
		return nil, iso.TypeError("list", tail, role+" must be a whole list")
	}
	if tail != (term.Nil{}) {
		return nil, iso.TypeError("list", t, role+" must be a list")
	}
	return items, nil
}

// CheckListOutput accepts what a list may unify with.
func CheckListOutput(t term.Term, role string) error {
	if _, tail := term.Items(t); !terms.IsVar(tail) && tail != (term.Nil{}) {
		return iso.TypeError("list", t, role+" must be a list or unbound")
	}
	return nil
}

// TwoItems takes apart a list of two. Where the list is partial, its unbound
// tail stands for the items that it lacks.
func TwoItems(t term.Term) (items [2]term.Term, ok bool) {
	for i := range items {
		if cell := terms.ArgsOf(t, term.ListFunctor, 2); cell != nil {
			items[i], t = cell[0], cell[1]
		} else if items[i] = t; !terms.IsVar(t) {
			return items, false
		}
	}
	return items, terms.IsVar(t) || t == term.Nil{}
}

func CheckConstant(t term.Term) error {
	if !term.IsGround(t) {
		return iso.InstantiationError("a constant must be ground, but " + iso.Brief(t) + " is not")
	}
	return nil
}

// BlobIn returns a blob within t, if there is one. A blob, such as a stream or
// a handle, cannot be a constant: it has no lasting text.
func BlobIn(t term.Term) *term.Blob {
	for {
		compound, ok := t.(*term.Compound)
		if !ok || len(compound.Args) == 0 {
			blob, _ := t.(*term.Blob)
			return blob
		}
		last := len(compound.Args) - 1
		for _, arg := range compound.Args[:last] {
			if blob := BlobIn(arg); blob != nil {
				return blob
			}
		}
		t = compound.Args[last]
	}
}

func Handle[T any](t term.Term, kind term.Atom) (T, error) {
	value, ok := HandleValue[T](t)
	if !ok {
		return value, iso.TypeError(kind, t, "expected a handle of type "+string(kind))
	}
	return value, nil
}

// HandleValue returns the value of a handle, if it is of that type.
func HandleValue[T any](t term.Term) (value T, ok bool) {
	if blob, isBlob := t.(*term.Blob); isBlob {
		value, ok = blob.Value.(T)
	}
	return value, ok
}

func Clauses(t term.Term, role string) ([]term.Term, error) {
	clauses, err := List(t, role)
	for i := 0; err == nil && i < len(clauses); i++ {
		err = CheckClause(clauses[i])
	}
	return clauses, err
}

func CheckClause(clause term.Term) error {
	switch clause.(type) {
	case *term.Compound, term.Atom:
	default:
		return iso.TypeError("callable", clause, "a fact must be an atom or a compound term")
	}
	if blob := BlobIn(clause); blob != nil {
		return iso.TypeError("constant", blob, "a constant cannot be a stream, a handle or a dict")
	}
	return nil
}
