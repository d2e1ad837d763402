package facts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/ntriples"
	"github.com/bmlp-go/bmlp/facts/internal/render"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/term"
)

// A notation is how the facts of one predicate are spelt in a format.
type notation struct {
	format                  Format
	args                    []term.Term
	header                  string
	opening, between, close string
}

func newNotation(format Format, name term.Atom, args []term.Term, header Header) (*notation, error) {
	n := &notation{format: format, args: args}
	switch format {
	case Prolog, Clingo:
		return n, n.spellProlog(name)
	case NTriples:
		return n, n.spellTriples(name)
	case CSV:
		n.between = ","
	default:
		n.between = "\t"
	}
	if n.close = "\n"; header == WithHeader || header == DetectHeader && format != Souffle {
		n.header = strings.Join(columnNames(len(args)), n.between) + "\n"
	}
	return n, nil
}

// columnNames returns ones that the reader takes for a header.
func columnNames(arity int) []string {
	if arity == 1 {
		return []string{"value"}
	}
	names := []string{"from", "to"}
	for i := 3; i <= arity; i++ {
		names = append(names, fmt.Sprint("column", i))
	}
	return names[:arity]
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
	opening, whyNot := appendConstant(nil, name, n.format, 0)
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
		if dst, whyNot = appendConstant(dst, arg, n.format, i); whyNot != "" {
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

func appendConstant(dst []byte, t term.Term, format Format, argument int) (out []byte, whyNot string) {
	switch format {
	case Prolog:
		return render.AppendProlog(dst, t)
	case Clingo:
		return appendForClingo(dst, t)
	case NTriples:
		if out, ok := ntriples.Append(dst, t, [...]int{ntriples.Subject, ntriples.Object}[argument]); ok {
			return out, ""
		}
		return dst, "a subject is an absolute IRI or a blank node, and an object may also be a string"
	}
	return tableKinds[format].Dialect().AppendCell(dst, t)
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
