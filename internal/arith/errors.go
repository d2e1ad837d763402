package arith

import (
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// An Error says why a formula has no value. Every error of this package is one.
type Error struct {
	Formal      term.Term // the first argument of the ISO error term
	Unevaluable term.Term // the term that is no number and no function, if that is the cause
	phrase      string
}

func (e *Error) Error() string { return e.phrase }

var (
	errZeroDivisor   = evaluationError("zero_divisor", "division by zero")
	errUndefined     = evaluationError("undefined", "undefined result")
	errFloatOverflow = evaluationError("float_overflow", "float overflow")

	errTooLarge error = &Error{Formal: term.New("resource_error", term.Atom("integer_size")), phrase: "number too large"}
)

func evaluationError(what term.Atom, phrase string) error {
	return &Error{Formal: term.New("evaluation_error", what), phrase: phrase}
}

func show(t term.Term) string { return terms.Brief(t, 60) }

func typeError(kind term.Atom, culprit Number, complaint string) error {
	t := culprit.Term()
	return &Error{Formal: term.New("type_error", kind, t), phrase: show(t) + " " + complaint}
}

func unevaluable(t term.Term, complaint string) error {
	formal := term.Term(term.New("type_error", term.Atom("evaluable"), t))
	if name, _, ok := terms.Split(t); ok {
		formal = term.New("type_error", term.Atom("evaluable"), terms.Indicator(name))
	} else if terms.IsVar(t) {
		formal = term.Atom("instantiation_error")
	}
	return &Error{Formal: formal, Unevaluable: t, phrase: show(t) + " " + complaint}
}

func needIntegers(a, b Number) error {
	for _, n := range [...]Number{a, b} {
		if !n.isInteger() {
			return typeError("integer", n, "is not an integer")
		}
	}
	return nil
}

func needRationals(a, b Number) error {
	for _, n := range [...]Number{a, b} {
		if n.isFloat() {
			return typeError("rational", n, "is not a rational")
		}
	}
	return nil
}

func needPositive(n Number) error {
	if n.isInteger() && n.sign() <= 0 {
		return typeError("not_less_than_one", n, "is not positive")
	}
	return needIntegers(n, n)
}

func needNatural(n Number) error {
	if n.isInteger() && n.sign() < 0 {
		return typeError("not_less_than_zero", n, "is negative")
	}
	return needIntegers(n, n)
}
