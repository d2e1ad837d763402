package terms

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// XSD starts the IRI of each of XML Schema's datatypes.
const XSD = "http://www.w3.org/2001/XMLSchema#"

var usualPrefixes = map[term.Term]string{
	term.Atom("rdf"): "http://www.w3.org/1999/02/22-rdf-syntax-ns#", term.Atom("rdfs"): "http://www.w3.org/2000/01/rdf-schema#",
	term.Atom("owl"): "http://www.w3.org/2002/07/owl#", term.Atom("xsd"): XSD,
}

// OtherSpellings returns the constants that a cell may be, where a user who writes this one means that cell.
func OtherSpellings(constant term.Term) (others []term.Term) {
	if flag := ArgsOf(constant, "@", 1); flag != nil {
		return flag
	}
	// An atom such as base-files, written without its quotes, is a term of operators.
	if c, is := constant.(*term.Compound); is && (len(c.Args) > 2 || c.Functor == term.ListFunctor || !strings.ContainsAny(string(c.Functor), `-+*/:.@=`)) {
		return nil
	}
	text := term.Text(constant)
	others = []term.Term{term.Atom(text), term.String(text), term.Atom(`"` + text + `"`), term.Atom("<" + text + ">")}
	if name := ArgsOf(constant, ":", 2); name != nil && usualPrefixes[name[0]] != "" {
		others = append(others, term.Atom(usualPrefixes[name[0]]+term.Text(name[1])))
	}
	if text == "true" || text == "false" {
		others = append(others, term.New("@", term.Atom(text)))
	}
	number := constant
	if !IsNumber(number) {
		number = ParseNumber(text)
	}
	// A cell such as 007 or 0x1A stays a name.
	if number != nil && (text[0] != '0' || len(text) == 1 || text[1] == '.') {
		others = append(others, number, term.New("^^", term.String(text), term.Atom(XSD+"integer")))
		if n, isInt := number.(term.Int); isInt && term.Int(term.Float(n)) == n {
			others = append(others, term.Float(n))
		} else if f, isFloat := number.(term.Float); isFloat && term.Float(term.Int(f)) == f {
			others = append(others, term.Int(f))
		}
	}
	return slices.DeleteFunc(others, func(other term.Term) bool { return term.Equal(other, constant) })
}
