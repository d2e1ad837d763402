package arith

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

var integerTypes = []string{
	"integer", "long", "int", "short", "byte", "nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger",
	"unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte",
}

// OfLiteral returns the value of an RDF literal of a numeric type, as it is read from a file: ^^(Text, Type).
func OfLiteral(t term.Term) (Number, bool) {
	parts := terms.ArgsOf(t, "^^", 2)
	if parts == nil {
		return Number{}, false
	}
	lexical, _ := parts[0].(term.String)
	iri, _ := parts[1].(term.Atom)
	name, isXSD := strings.CutPrefix(string(iri), terms.XSD)
	switch text := strings.TrimSpace(string(lexical)); {
	case !isXSD || len(text) > term.MaxDigits || strings.ContainsAny(text, "_xX"):
	case slices.Contains(integerTypes, name) || name == "decimal" && !strings.Contains(text, "."):
		if n, ok := new(big.Int).SetString(text, 10); ok {
			return fromBig(n), true
		}
	case name == "decimal" || name == "double" || name == "float":
		f, err := strconv.ParseFloat(text, 64)
		return Float(f), err == nil || math.IsInf(f, 0)
	}
	return Number{}, false
}

// Rank is the order in which min and max see constants. It is the standard one, but that a numeric literal stands where its value does.
func Rank(a, b term.Term) int {
	value := func(t term.Term) term.Term {
		if n, is := OfLiteral(t); is {
			return n.Term()
		}
		return t
	}
	if order := term.Compare(value(a), value(b)); order != 0 {
		return order
	}
	return term.Compare(a, b)
}
