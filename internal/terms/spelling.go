package terms

import (
	"strconv"

	"github.com/bmlp-go/bmlp/term"
)

// OtherSpellings returns the constants that a table's cell may be, where a user who writes this one means that cell.
func OtherSpellings(constant term.Term) (others []term.Term) {
	switch constant.(type) {
	case term.Atom, term.String, term.Int:
	default:
		return nil
	}
	text := term.Text(constant)
	others = []term.Term{term.Atom(`"` + text + `"`), term.Atom("<" + text + ">")}
	plain := term.Term(term.Atom(text))
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && strconv.FormatInt(n, 10) == text {
		plain = term.Int(n)
	}
	if plain != constant {
		others = append(others, plain)
	}
	return others
}
