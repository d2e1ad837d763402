package facts

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/ntriples"
	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/render"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A notation is how the facts of one predicate are spelt in a format.
type notation struct {
	format                  Format
	options                 Options
	typed                   *TypedLayout // if set, it takes the place of the options
	names                   []string     // of the columns, or nil for the usual ones
	reserve                 func(bytes int64) error
	args                    []term.Term
	header                  string
	opening, between, close string
	// formula is the first cell written that a spreadsheet would run.
	formula term.Term
}

// spell sets the text that stands before, between and after the arguments of a fact.
func (n *notation) spell(name term.Atom) error {
	switch n.format {
	case Prolog, Clingo:
		return n.spellProlog(name)
	case NTriples:
		return n.spellTriples(name)
	case CSV:
		n.between = ","
	default:
		n.between = "\t"
	}
	if n.close = "\n"; n.typed != nil {
		n.between = n.typed.Delimiter
	}
	if header := n.options.Header; len(n.args) == 0 {
		n.opening = emptyTuple
	} else if header == WithHeader || header == DetectHeader && n.format != Souffle {
		return n.spellHeader()
	}
	return nil
}

func (n *notation) spellHeader() error {
	names, err := n.columnNames()
	cells := make([]string, len(names))
	for i, name := range names {
		cell, whyNot := n.appendCell(nil, term.Atom(name))
		if cells[i] = string(cell); table.IsInteger([]byte(name)) {
			cells[i] = name
		} else if whyNot != "" {
			return &ConstantError{Constant: term.Atom(name), Format: n.format, Cause: whyNot}
		}
	}
	n.header = strings.Join(cells, n.between) + "\n"
	return err
}

// columnNames returns those that were given, or else ones that the reader takes for a header.
func (n *notation) columnNames() ([]string, error) {
	arity := len(n.args)
	switch {
	case n.names != nil && len(n.names) != arity:
		return nil, &OptionError{"columns", "there is one name for each argument"}
	case n.names != nil:
		return n.names, nil
	case arity == 1:
		return []string{"value"}, nil
	}
	names := []string{"from", "to"}
	for i := 3; i <= arity; i++ {
		names = append(names, fmt.Sprint("column", i))
	}
	return names, nil
}

func (n *notation) spellProlog(name term.Atom) error {
	if len(n.args) == 0 {
		n.close = term.Quoted(name) + " .\n"
		if n.close[0]-'a' < 26 {
			n.close = term.Quoted(name) + ".\n"
		}
		return nil
	}
	// With a name such as :- the facts would read back as rules or directives.
	sample := term.New(name, slices.Repeat([]term.Term{term.Atom("a")}, len(n.args))...)
	if !isGroundFact(sample) {
		return &ConstantError{name, n.format, "with this name, Prolog would not read the facts as facts", TSV}
	}
	opening, whyNot := n.appendConstant(nil, name, 0)
	if whyNot != "" {
		return &ConstantError{name, n.format, whyNot, TSV}
	}
	n.opening, n.between, n.close = string(opening)+"(", ",", ").\n"
	return nil
}

func (n *notation) spellTriples(name term.Atom) error {
	if len(n.args) != 2 {
		return &ConstantError{name, n.format, "a triple holds a relation of two arguments", Prolog}
	}
	predicate, ok := ntriples.Append(nil, name, ntriples.Predicate)
	if !ok {
		return &ConstantError{name, n.format, "the name of a relation has to be an absolute IRI, such as 'urn:edge'", Prolog}
	}
	n.between, n.close = " "+string(predicate)+" ", " .\n"
	return nil
}

// appendArgs appends the part of a line that has the arguments [from, to), with a constant for their variable.
func (n *notation) appendArgs(dst []byte, from, to int, constant term.Term) ([]byte, error) {
	if from == 0 {
		dst = append(dst, n.opening...)
	}
	for i := from; i < to; i++ {
		arg, whyNot := n.args[i], ""
		if _, isVariable := arg.(*term.Var); isVariable {
			arg = constant
		}
		if err := n.reserveToSpell(arg); err != nil {
			return nil, err
		}
		if dst, whyNot = n.appendConstant(dst, arg, i); whyNot != "" {
			return nil, &ConstantError{arg, n.format, whyNot, formatThatHolds(arg)}
		}
		if i < len(n.args)-1 {
			dst = append(dst, n.between...)
		}
	}
	if to == len(n.args) {
		dst = append(dst, n.close...)
	}
	return dst, nil
}

// reserveToSpell allows for a large term to be written, and read back as a check.
func (n *notation) reserveToSpell(t term.Term) error {
	const bytesEach, few = 128, 1000
	parts := 0
	if _, isCompound := t.(*term.Compound); isCompound {
		terms.Subterms(t, func(term.Term) { parts++ })
	}
	if parts < few {
		return nil
	}
	return n.reserve(bytesEach * int64(parts))
}

func (n *notation) appendConstant(dst []byte, t term.Term, argument int) (out []byte, whyNot string) {
	switch n.format {
	case Prolog, MatrixMarket:
		return render.AppendProlog(dst, t)
	case Clingo:
		return appendForClingo(dst, t)
	case NTriples:
		if out, ok := ntriples.Append(dst, t, [...]int{ntriples.Subject, ntriples.Object}[argument]); ok {
			return out, ""
		}
		return dst, "a subject is an absolute IRI or a blank node, and an object may also be a string"
	}
	return n.appendCell(dst, t)
}

func (n *notation) appendCell(dst []byte, t term.Term) (out []byte, whyNot string) {
	if n.typed != nil {
		return n.typed.appendCell(dst, values.Of(t)), ""
	}
	if f, ok := t.(term.Float); ok && !math.IsNaN(float64(f)) && !math.IsInf(float64(f), 0) {
		if n.options.Numbers != NumbersByValue {
			return dst, "it would read back as an atom, unless the option numbers(value) is given for writing and for reading"
		}
		return term.Style{}.Append(dst, f), ""
	}
	out, whyNot = tableKinds[n.format].Dialect().AppendCell(dst, t)
	name, isAtom := t.(term.Atom)
	if whyNot != "" || !isAtom {
		return out, whyNot
	}
	if n.format != Souffle && !n.options.AllowFormulas && table.LooksLikeFormula(string(name)) {
		if _, isNumber := numeral.Parse(string(name), false); !isNumber && n.format == CSV {
			return dst, "a spreadsheet would run it as a formula, which the option allow_formulas(true) accepts"
		} else if !isNumber && n.formula == nil {
			n.formula = name
		}
	}
	return out, n.objectionByValue(name)
}

func (n *notation) objectionByValue(name term.Atom) string {
	if n.options.Numbers == NumbersByValue {
		if _, isNumber := numeral.Parse(string(name), true); isNumber {
			return "with the option numbers(value) it would read back as a number"
		}
	}
	return ""
}

func (n *notation) formulaWarning() string {
	if n.formula == nil {
		return ""
	}
	return fmt.Sprintf("a spreadsheet would run the cell %s as a formula; the option allow_formulas(true) accepts that", brief(n.formula))
}

// appendForClingo keeps to the terms that both languages spell alike.
func appendForClingo(dst []byte, t term.Term) (out []byte, whyNot string) {
	out, whyNot = render.AppendProlog(dst, t)
	switch t := t.(type) {
	case term.Int:
		return out, whyNot
	case term.String:
		if !strings.ContainsFunc(string(t), func(r rune) bool { return r < ' ' && r != '\n' }) {
			return out, whyNot
		}
	case term.Atom:
		if first := out[len(dst)]; first-'a' < 26 && t != "not" && !strings.ContainsFunc(string(t), func(r rune) bool { return r > 'z' }) {
			return out, whyNot
		}
	}
	return dst, "only plain names, integers and strings are written for clingo"
}

func formatThatHolds(t term.Term) Format {
	if _, whyNot := table.TSV.Dialect().AppendCell(nil, t); whyNot == "" {
		return TSV
	}
	if _, whyNot := render.AppendProlog(nil, t); whyNot == "" {
		return Prolog
	}
	return ""
}
