package facts

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/rdf"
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
	// written is shared by all the pieces of a table, and only the whole is checked.
	written *writtenColumns
	isPiece bool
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
	if n.between, n.close = " ", " .\n"; len(n.args) == 3 {
		return nil
	} else if len(n.args) != 2 {
		return &ConstantError{name, n.format, "a triple has three arguments, or two under the name of its property", Prolog}
	}
	predicate, ok := rdf.Append(nil, name, rdf.Predicate)
	if !ok {
		return &ConstantError{name, n.format, "the name of a relation has to be an absolute IRI, such as 'urn:edge'", Prolog}
	}
	n.between = " " + string(predicate) + " "
	return nil
}

// appendArgs appends the part of a line that has the arguments [from, to), with a constant for their variable.
func (n *notation) appendArgs(dst []byte, from, to int, constant term.Term) ([]byte, error) {
	if from == 0 {
		dst = append(dst, n.opening...)
	}
	for i := from; i < to; i++ {
		arg, whyNot := n.args[i], ""
		if terms.IsVar(arg) {
			arg = constant
		}
		if err := n.reserveToSpell(arg); err != nil {
			return nil, err
		}
		if dst, whyNot = n.appendConstant(dst, arg, i); whyNot != "" {
			return nil, n.refusal(arg, whyNot)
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

func (n *notation) refusal(constant term.Term, whyNot string) error {
	if name, _ := constant.(term.Atom); !utf8.ValidString(string(name)) {
		whyNot = fmt.Sprintf("its bytes, %.80q, are not UTF-8; convert the Soufflé program's files to that, or write it with .output", name)
	}
	return &ConstantError{constant, n.format, whyNot, formatThatHolds(constant)}
}

// reserveToSpell allows for a large term to be written, and read back as a check.
func (n *notation) reserveToSpell(t term.Term) error {
	const bytesEach, few = 128, 1000
	parts := 0
	if terms.IsCompound(t) {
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
		return n.appendNode(dst, t, argument)
	}
	if n.typed != nil {
		return n.typed.appendCell(dst, values.Of(t)), ""
	}
	if n.written.note(argument, t); term.Equal(t, NoValue) && len(n.args) > 1 {
		return dst, ""
	}
	return n.appendCell(dst, literalAsText(t))
}

// literalAsText returns an RDF literal as the atom of its spelling in N-Triples, and any other term as it is.
func literalAsText(t term.Term) term.Term {
	switch t.(type) {
	case term.String, *term.Compound:
		if text, ok := rdf.Append(nil, t, rdf.Object); ok {
			return term.Atom(text)
		}
	}
	return t
}

func (n *notation) appendNode(dst []byte, t term.Term, argument int) (out []byte, whyNot string) {
	place := argument
	if argument == len(n.args)-1 {
		place = rdf.Object
	}
	if out, ok := rdf.Append(dst, t, place); ok {
		return out, ""
	}
	_, isAtom := t.(term.Atom)
	switch {
	case place == rdf.Subject && !isAtom:
		return dst, "a subject is an IRI or a blank node; to leave such triples out, add atom(S) to the rule or the goal, for its subject S"
	case place == rdf.Predicate && !isAtom:
		return dst, "a predicate is an IRI; to leave such triples out, add atom(P) to the rule or the goal, for its predicate P"
	case place == rdf.Predicate && strings.HasPrefix(term.Text(t), "_:"):
		return dst, `a predicate is an IRI, and no blank node; to leave such triples out, add (P @< '_' ; P @>= a) to the rule or the goal, for its predicate P`
	case isAtom:
		return dst, "a name has to be an absolute IRI, such as 'urn:a', or a blank node; text is a string, in double quotes"
	}
	return dst, "an object is an IRI, a blank node, a literal or a number"
}

func (n *notation) appendCell(dst []byte, t term.Term) (out []byte, whyNot string) {
	if f, ok := t.(term.Float); ok && !math.IsNaN(float64(f)) && !math.IsInf(float64(f), 0) {
		if n.options.Numbers == NumbersAsTyped {
			return dst, "with the option numbers(typed) it would read back as an atom"
		}
		return term.Style{}.Append(dst, f), ""
	}
	dialect := tableKinds[n.format].Dialect()
	dialect.QuotesDecimals = n.options.Numbers == ""
	out, whyNot = dialect.AppendCell(dst, t)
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
	if _, whyNot := table.TSV.Dialect().AppendCell(nil, t); whyNot == "" && kindOf(values.Of(t)) != numeralCell {
		return TSV
	}
	if _, whyNot := render.AppendProlog(nil, t); whyNot == "" {
		return Prolog
	}
	return ""
}
