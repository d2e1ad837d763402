package tabled

import (
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// values says where a program could take its constants otherwise than the host does.
type values struct {
	// MakesValues is set if answers may hold numbers or structures that no fact or rule has.
	MakesValues bool
	// formulas are evaluated, or compared in the standard order of terms.
	formulas []term.Term
	// textual is set if a helper takes a string or a number for the atom of the same text.
	textual bool
}

// A Flag is a setting of the host that a plan takes for granted.
type Flag struct{ Name, Value term.Atom }

var ordering = strings.Fields(`@</2 @=</2 @>/2 @>=/2`)

func (v *values) note(g *goal) {
	v.MakesValues = v.MakesValues || g.makesValues()
	if g.isAggregate() {
		v.formulas = append(v.formulas, g.args[0])
	}
	if g.isArithmetic() || slices.Contains(ordering, keyOf(g.pred)) {
		v.formulas = append(v.formulas, g.args...)
	}
}

func (v *values) divides() (found bool) {
	for _, formula := range v.formulas {
		terms.Subterms(formula, func(t term.Term) {
			function, _, _ := terms.Split(t)
			found = found || function.Arity == 2 && (function.Name == "/" || function.Name == "**" || function.Name == "^")
		})
	}
	return found
}

// Flags returns the settings under which the host's arithmetic is that of Datalog.
func (v *values) Flags() []Flag {
	if len(v.formulas) == 0 {
		return nil
	}
	flags := []Flag{{"iso", "false"}, {"float_rounding", "to_nearest"}}
	if v.divides() {
		flags = append(flags, Flag{"prefer_rationals", "false"})
	}
	return flags
}

// ChecksValues reports whether CheckValues can refuse anything.
func (v *values) ChecksValues() bool { return v.textual || len(v.formulas) > 0 }

// CheckValues refuses constants on which the host and a program over the domain might disagree.
func (v *values) CheckValues(domain *engine.Domain, constants []term.Term) (refusal *Refusal) {
	if !v.ChecksValues() {
		return nil
	}
	var n numbers
	for _, constant := range constants {
		terms.Subterms(constant, func(t term.Term) {
			if n.note(t); v.textual && readsAsAtom(t, domain) {
				refusal = &Refusal{Reason: "a built-in that makes atoms would take " + show(t) + " for one"}
			}
		})
	}
	if refusal == nil && len(v.formulas) > 0 && v.mayRound(n) {
		refusal = &Refusal{Reason: "a comparison may meet NaN, or a float beside a number that no float equals, on which Prologs disagree"}
	}
	return refusal
}

func readsAsAtom(t term.Term, constants *engine.Domain) bool {
	switch t.(type) {
	case term.Atom, *term.Var, *term.Compound, *term.Blob:
		return false
	}
	_, known := constants.Index(term.Atom(term.Text(t)))
	return known
}

// numbers sums up those among some constants.
type numbers struct {
	floats, undefined bool
	// largest bounds the exact numbers. It is infinite if one is a fraction.
	largest float64
}

func (n *numbers) note(t term.Term) {
	switch number := t.(type) {
	case term.Float:
		n.floats, n.undefined = true, n.undefined || math.IsNaN(float64(number))
	case term.Int:
		n.largest = max(n.largest, math.Abs(float64(number)))
	case term.BigInt:
		size, _ := new(big.Float).SetInt(number.Value).Float64()
		n.largest = max(n.largest, math.Abs(size))
	case term.Rational:
		n.largest = math.Inf(1)
	}
}

// mayRound reports whether an exact number might be compared with a float, and lose digits as one.
func (v *values) mayRound(n numbers) bool {
	const exactInFloat = 1 << 53
	for _, formula := range v.formulas {
		terms.Subterms(formula, n.note)
	}
	if v.MakesValues {
		const longestSum = 1 << 20
		n.largest *= longestSum
	}
	return n.undefined || (n.floats || v.divides()) &&
		slices.ContainsFunc(v.formulas, func(formula term.Term) bool { return bound(formula, max(n.largest, 1)) >= exactInFloat })
}

// bound returns a limit on the integers in a formula whose constants and variables are within largest.
func bound(formula term.Term, largest float64) float64 {
	function, args, _ := terms.Split(formula)
	if len(args) == 0 {
		return largest
	}
	first, last := bound(args[0], largest), bound(args[len(args)-1], largest)
	switch function.Name {
	case "+", "-":
		return first + last
	case "*":
		return first * last
	case "**", "^", "<<":
		return math.Inf(1)
	}
	return max(first, last)
}
