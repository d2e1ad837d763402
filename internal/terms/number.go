package terms

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/term"
)

// ParseNumber returns nil unless text is one number, with an optional sign.
func ParseNumber(text string) term.Term {
	digits, signed := strings.CutPrefix(text, "+")
	first, _ := utf8.DecodeRuneInString(digits)
	if !unicode.IsDigit(first) && (signed || first != '-') {
		return nil
	}
	r := term.NewReader("", []byte(digits+"\n."))
	clause, err := r.Read()
	trailing := strings.ContainsAny(digits, "%/") || strings.TrimSpace(digits) != digits
	if err != nil || !IsNumber(clause.Term) || r.Offset() < len(digits)+2 || trailing && !strings.HasPrefix(digits, "0'") {
		return nil
	}
	return clause.Term
}

// IsNumber reports whether a term is a number of any type.
func IsNumber(t term.Term) bool {
	switch t.(type) {
	case term.Int, term.BigInt, term.Rational, term.Float:
		return true
	}
	return false
}
