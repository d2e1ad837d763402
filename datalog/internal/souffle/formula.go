package souffle

import (
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// value returns a constant or a variable for an expression, and adds the goals that compute it.
func (w *writer) value(n *node) term.Term {
	switch n = plain(n); n.form {
	case variable, wildcard:
		if w.bound[n.text] == nil {
			failUnbound(n)
		}
		return w.bound[n.text]
	case quoted:
		return term.Atom(n.text)
	case numeral:
		v, _ := w.readNumeral(n)
		return w.term(v, n.kinds)
	case null:
		return term.Nil{}
	case record, branch:
		return structureOf(n, w.value)
	case counter:
		refuse(n.pos, "autoinc within an aggregate")
	}
	result := w.newVar("T")
	w.assign(result, n)
	return result
}

// assign adds goals that unify a variable with the value of an expression.
func (w *writer) assign(result *term.Var, n *node) {
	switch n = plain(n); {
	case n.form != functorCall && n.form < operation:
		w.add("=", result, w.value(n))
	case isFormula(n):
		w.add("is", result, w.exact(n))
	case n.form == cast || n.text == "ord" && n.form == operation:
		w.reinterpret(result, n)
	default:
		signature := []kinds{n.kinds}
		var args []term.Term
		for _, arg := range n.args {
			args, signature = append(args, w.value(arg)), append(signature, arg.kinds)
		}
		if n.form == functorCall {
			given := w.newVar("T")
			w.add(w.noteFunctor(n), append(args, given)...)
			w.add(w.resultOf(n.text), given, result)
		} else {
			w.add(w.function(n.text, signature...), append(args, result)...)
		}
	}
}

// reinterpret takes the bits of a value as those of another kind. A symbol's or a structure's are its ord.
func (w *writer) reinterpret(result *term.Var, n *node) {
	from, to := n.args[0], n.kinds
	bits, k := w.value(from), from.kinds
	step := func(function term.Atom) {
		next := w.newVar("T")
		w.add(function, bits, next)
		bits = next
	}
	if k&numeric == 0 {
		forwards, _ := w.ord(k, from.datatype)
		step(forwards)
		k = number
	}
	if to&numeric == 0 {
		to = number
	}
	if (k == float) != (to == float) {
		step(w.function("as", to, k))
	}
	if n.kinds&numeric == 0 {
		_, backwards := w.ord(n.kinds, n.datatype)
		step(backwards)
	}
	w.add("=", result, bits)
}

// isFormula reports whether Prolog's arithmetic can give an operation or a cast exactly.
func isFormula(n *node) bool {
	return n.form >= operation && n.kinds&integral != 0 && n.args[0].kinds&integral != 0 && (n.form == cast || n.text != "^" && n.text != "range")
}

// exact returns a formula for a numeric expression.
func (w *writer) exact(n *node) term.Term {
	formula, fits := w.congruent(n)
	if fits {
		return formula
	}
	return w.wrap(formula, n.kinds)
}

// wrap returns the formula for the low bits of an integer, as a number or as an unsigned.
func (w word) wrap(formula term.Term, k kinds) term.Term {
	if k == unsigned {
		return term.New(arith.Unsigned, formula, term.Int(w))
	}
	return term.New(arith.Signed, formula, term.Int(w))
}

// congruent returns a formula whose low bits are those of the expression, and whether that is sure to be its value.
// So a chain of sums is wrapped only once.
func (w *writer) congruent(n *node) (formula term.Term, fits bool) {
	if n = plain(n); !isFormula(n) {
		return w.value(n), true
	}
	loose := func(i int) term.Term {
		formula, _ := w.congruent(n.args[i])
		return formula
	}
	exact := func(i int) term.Term { return w.exact(n.args[i]) }
	truth := func(i int) term.Term { return term.New("abs", term.New("sign", exact(i))) }
	shift := func() term.Term { return term.New(`/\`, loose(1), term.Int(w.word-1)) }
	if n.form == cast {
		return loose(0), false
	}
	switch n.text {
	case "+", "-":
		if len(n.args) == 1 {
			return term.New("-", term.Int(0), loose(0)), false
		}
		return term.New(term.Atom(n.text), loose(0), loose(1)), false
	case "*":
		return term.New("*", exact(0), exact(1)), false
	case "/":
		return term.New("//", exact(0), exact(1)), n.kinds == unsigned
	case "%":
		return term.New("rem", exact(0), exact(1)), true
	case "band", "bor", "bxor":
		return term.New(bitOperators[n.text], exact(0), exact(1)), true
	case "bnot":
		return term.New("xor", exact(0), term.Int(-1)), n.kinds == number
	case "bshl":
		return term.New("<<", exact(0), shift()), false
	case "bshr":
		return term.New(">>", exact(0), shift()), true
	case "bshru":
		return term.New(">>", w.wrap(loose(0), unsigned), shift()), n.kinds == unsigned
	case "land", "lor", "lxor":
		return term.New(bitOperators[n.text], truth(0), truth(1)), true
	case "lnot":
		return term.New("-", term.Int(1), truth(0)), true
	case "min", "max":
		formula = exact(0)
		for i := 1; i < len(n.args); i++ {
			formula = term.New(term.Atom(n.text), formula, exact(i))
		}
		return formula, true
	}
	return loose(0), false // ord, to_number or to_unsigned
}

var bitOperators = map[string]term.Atom{"band": `/\`, "bor": `\/`, "bxor": "xor", "land": `/\`, "lor": `\/`, "lxor": "xor"}
