package rule

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Kind classifies an [Error]. Package datalog documents each.
type Kind int

// The kinds of error.
const (
	Unsupported Kind = iota + 1
	Unbound
	Undefined
	Unstratified
	TooLarge
	NotNumber
	Arithmetic
	Invalid
)

// An Error says why a clause or a goal cannot be evaluated.
type Error struct {
	Kind    Kind
	Pos     term.Position
	Pred    term.Indicator
	Culprit term.Term
	Cycle   []term.Indicator
	Reason  string
}

// Errorf returns an error of a kind, about a culprit, with a formatted reason.
func Errorf(kind Kind, culprit term.Term, format string, args ...any) *Error {
	return &Error{Kind: kind, Culprit: culprit, Reason: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.Reason }

// Errors are all that one program has, in the order of its text.
type Errors []error

func (e Errors) Error() string { return errors.Join(e...).Error() }

// Unwrap lets the first of each type be found.
func (e Errors) Unwrap() []error { return e }

// Join returns some errors as one, or nil for none.
func Join(all []*Error) error {
	slices.SortFunc(all, func(a, b *Error) int { return ComparePositions(a.Pos, b.Pos) })
	var joined Errors
	for _, err := range all {
		joined = append(joined, err)
	}
	return joined.OrNil()
}

// OrNil returns nil for no errors, and a lone one as itself.
func (e Errors) OrNil() error {
	switch len(e) {
	case 0:
		return nil
	case 1:
		return e[0]
	}
	return e
}

// ComparePositions orders places by their files' names, and then as they stand in a file.
func ComparePositions(a, b term.Position) int {
	return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
}

// Show returns a term as it appears in a message: quoted, and cut if it is long.
func Show(t term.Term) string { return terms.Brief(t, 120) }
