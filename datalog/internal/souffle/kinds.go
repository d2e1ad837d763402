package souffle

import (
	"math"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// kinds is a set of Soufflé's primitive types. A declared type means no more here than the primitive type under it.
type kinds uint8

// Where several kinds are possible, the first is taken.
const (
	number kinds = 1 << iota
	unsigned
	float
	symbol

	integral = number | unsigned
	numeric  = integral | float
	anyKind  = numeric | symbol
)

var kindNames = []string{"number", "unsigned", "float", "symbol"}

func (k kinds) first() kinds { return k & -k }

func (k kinds) String() string {
	var names []string
	for i, name := range kindNames {
		if k&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " or ")
}

// A value is a constant of a kind that is known from elsewhere.
type value struct {
	integer int64
	float   float32
	text    string
}

// term returns the constant that stands for v in clauses and answers. It wraps an integer to 32 bits.
func (v value) term(k kinds) term.Term {
	switch k {
	case number:
		return term.Int(int32(v.integer))
	case unsigned:
		return term.Int(uint32(v.integer))
	case float:
		return term.Float(v.float)
	}
	return term.Atom(v.text)
}

// valueOf is the inverse of term. It returns false for a term of another kind, which another source may have given.
func valueOf(t term.Term, k kinds) (value, bool) {
	switch t := t.(type) {
	case term.Int:
		return value{integer: int64(t), float: float32(t)}, k != symbol
	case term.Float:
		return value{float: float32(t)}, k == float
	case term.Atom:
		return value{text: string(t)}, k == symbol
	}
	return value{}, false
}

// parseValue reads a whole text as a constant of one kind.
func parseValue(text string, k kinds) (value, bool) {
	switch k {
	case symbol:
		return value{text: text}, true
	case float:
		if strings.EqualFold(text, "-nan") {
			return value{float: float32(math.Copysign(math.NaN(), -1))}, true
		}
		f, err := strconv.ParseFloat(text, 32)
		if err != nil {
			n, ok := parseInteger(text)
			return value{float: float32(n)}, ok
		}
		return value{float: float32(f)}, !strings.Contains(text, "_")
	}
	n, ok := parseInteger(text)
	return value{integer: n}, ok && value{integer: n}.term(k) == term.Int(n)
}

// parseInteger takes decimal digits, in which a leading 0 means nothing, and 0x or 0b for other bases.
func parseInteger(text string) (int64, bool) {
	base := 10
	if digits := strings.TrimPrefix(text, "-"); strings.HasPrefix(digits, "0x") || strings.HasPrefix(digits, "0b") {
		base = 0
	}
	n, err := strconv.ParseInt(text, base, 64)
	return n, err == nil && (base == 10 || !strings.Contains(text, "_"))
}

// readNumeral returns the kinds that a number in a program may have, and its value as any of them.
func readNumeral(n *node) (v value, possible kinds) {
	text, candidates := n.text, numeric
	if digits, ok := strings.CutSuffix(text, "u"); ok {
		text, candidates = digits, unsigned
	} else if parts := strings.Split(text, "."); len(parts) == 4 {
		return readAddress(n, parts), numeric
	} else if len(parts) > 1 {
		candidates = float
	}
	for _, k := range []kinds{number, unsigned, float} {
		if parsed, ok := parseValue(text, k); ok && candidates&k != 0 {
			v.integer, v.float, possible = v.integer|parsed.integer, parsed.float, possible|k
		}
	}
	if possible == 0 {
		failSyntax(n.pos, "%s is not a number of 32 bits", shorten(n.text))
	}
	return v, possible
}

// readAddress reads an IPv4 address, which is a way to write a number.
func readAddress(n *node, parts []string) value {
	var address int32
	for _, part := range parts {
		b, err := strconv.ParseUint(part, 10, 8)
		if err != nil {
			failSyntax(n.pos, "%s is not an IP address", shorten(n.text))
		}
		address = address<<8 | int32(b)
	}
	return value{integer: int64(address), float: float32(address)}
}

// formatFloat writes as C's printf does.
func formatFloat(f float64, format byte, precision int) string {
	sign := ""
	if math.Signbit(f) {
		sign = "-"
	}
	switch {
	case math.IsNaN(f):
		return sign + "nan"
	case math.IsInf(f, 0):
		return sign + "inf"
	}
	return strconv.FormatFloat(f, format, precision, 64)
}
