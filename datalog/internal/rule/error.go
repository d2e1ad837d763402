package rule

import (
	"fmt"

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

// Show returns a term as it appears in a message: quoted, and cut if it is long.
func Show(t term.Term) string { return terms.Brief(t, 120) }
