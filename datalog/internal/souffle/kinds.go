package souffle

import (
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// kinds is a set of Soufflé's primitive types, and of its two sorts of structure.
type kinds uint8

// Where several kinds are possible, the first is taken.
const (
	number kinds = 1 << iota
	unsigned
	float
	symbol
	recordKind
	branchKind

	integral  = number | unsigned
	numeric   = integral | float
	primitive = numeric | symbol
	anyKind   = primitive | recordKind | branchKind
)

var kindNames = []string{"number", "unsigned", "float", "symbol", "record", "algebraic data type"}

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

// A word is the number of bits in a number, an unsigned or a float: 32 or 64.
type word int

// round returns the nearest float that a word holds.
func (w word) round(f float64) float64 {
	if w == 32 {
		return float64(float32(f))
	}
	return f
}

// A value is a constant of a primitive kind that is known from elsewhere. An unsigned has its bits in integer.
type value struct {
	integer int64
	float   float64
	text    string
}

// term returns the constant that stands for v in clauses and answers. It wraps an integer to the word.
func (w word) term(v value, k kinds) term.Term {
	switch unused := 64 - w; k {
	case number:
		return term.Int(v.integer << unused >> unused)
	case unsigned:
		n := uint64(v.integer) << unused >> unused
		if n > math.MaxInt64 {
			return term.NewInteger(new(big.Int).SetUint64(n))
		}
		return term.Int(n)
	case float:
		return term.Float(w.round(v.float))
	}
	return term.Atom(v.text)
}

// valueOf is the inverse of term. It returns false for a term of another kind, which another source may have given.
func valueOf(t term.Term, k kinds) (value, bool) {
	switch t := t.(type) {
	case term.Int:
		return value{integer: int64(t), float: float64(t)}, k != symbol
	case term.BigInt:
		return value{integer: int64(t.Value.Uint64()), float: float64(t.Value.Uint64())}, k != symbol && t.Value.IsUint64()
	case term.Float:
		return value{float: float64(t)}, k == float
	case term.Atom:
		return value{text: string(t)}, k == symbol
	}
	return value{}, false
}

// parseValue reads a whole text as a constant of one primitive kind.
func (w word) parseValue(text string, k kinds) (value, bool) {
	// A leading 0 means nothing, and 0x or 0b another base.
	base := 10
	if digits := strings.TrimPrefix(text, "-"); strings.HasPrefix(digits, "0x") || strings.HasPrefix(digits, "0b") {
		base = 0
	}
	switch {
	case k == symbol:
		return value{text: text}, true
	case strings.Contains(text, "_"):
		return value{}, false
	case k == number:
		n, err := strconv.ParseInt(text, base, int(w))
		return value{integer: n}, err == nil
	case k == unsigned:
		n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), base, int(w))
		return value{integer: int64(n)}, err == nil
	case strings.EqualFold(text, "-nan"):
		return value{float: math.Copysign(math.NaN(), -1)}, true
	}
	if f, err := strconv.ParseFloat(text, int(w)); err == nil {
		return value{float: f}, true
	}
	n, err := strconv.ParseInt(text, base, 64)
	return value{float: float64(n)}, err == nil
}

// readNumeral returns the kinds that a number in a program may have, and its value as any of them.
func (w word) readNumeral(n *node) (v value, possible kinds) {
	text, candidates := n.text, numeric
	if digits, ok := strings.CutSuffix(text, "u"); ok {
		text, candidates = digits, unsigned
	} else if dots := strings.Count(text, "."); dots == 3 {
		return readAddress(n), numeric
	} else if dots > 0 {
		candidates = float
	}
	for _, k := range []kinds{number, unsigned, float} {
		if parsed, ok := w.parseValue(text, k); ok && candidates&k != 0 {
			v.integer, v.float, possible = v.integer|parsed.integer, parsed.float, possible|k
		}
	}
	if possible == 0 {
		failSyntax(n.pos, "%s is not a number of %d bits", shorten(n.text), w)
	}
	return v, possible
}

// readAddress reads an IPv4 address, which is a way to write a number.
func readAddress(n *node) value {
	var address int32
	for part := range strings.SplitSeq(n.text, ".") {
		b, err := strconv.ParseUint(part, 10, 8)
		if err != nil {
			failSyntax(n.pos, "%s is not an IP address", shorten(n.text))
		}
		address = address<<8 | int32(b)
	}
	return value{integer: int64(address), float: float64(address)}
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
