package rdf

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Places in a triple.
const (
	Subject = iota
	Predicate
	Object
	Graph
)

// Append appends a constant for a place in a triple, and reports whether RDF allows it there. A number is written as a literal.
func Append(dst []byte, t term.Term, place int) (out []byte, ok bool) {
	switch n := t.(type) {
	case term.Int, term.BigInt:
		t = term.New("^^", term.String(term.Text(n)), term.Atom(terms.XSD+"integer"))
	case term.Float:
		lexical := strings.NewReplacer("+Inf", "INF", "Inf", "INF").Replace(strconv.FormatFloat(float64(n), 'g', -1, 64))
		t = term.New("^^", term.String(lexical), term.Atom(terms.XSD+"double"))
	}
	out = appendNode(dst, t)
	line := [3][]byte{[]byte("<a:>"), []byte("<a:>"), []byte("<a:>")}
	line[place] = out[len(dst):]
	triple, ok, _ := new(Parser).Line(fmt.Appendf(nil, "%s %s %s .", line[0], line[1], line[2]))
	return out, ok && utf8.Valid(line[place]) && term.Equal(triple[place].Term(), t)
}

var literalEscapes = strings.NewReplacer(`"`, `\"`, `\`, `\\`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\x00", `\u0000`)

func appendNode(dst []byte, t term.Term) []byte {
	switch t := t.(type) {
	case term.Atom:
		if strings.HasPrefix(string(t), "_:") {
			return append(dst, t...)
		}
		dst = append(dst, '<')
		for _, c := range []byte(t) {
			if notInIRI[c] {
				dst = fmt.Appendf(dst, `\u%04X`, c)
			} else {
				dst = append(dst, c)
			}
		}
		return append(dst, '>')
	case term.String:
		return append(append(append(dst, '"'), literalEscapes.Replace(string(t))...), '"')
	case *term.Compound:
		if len(t.Args) != 2 {
			break
		}
		text, isString := t.Args[0].(term.String)
		suffix, isAtom := t.Args[1].(term.Atom)
		if isString && isAtom && t.Functor == "@" {
			return append(append(appendNode(dst, text), '@'), suffix...)
		} else if isString && isAtom {
			return appendNode(append(appendNode(dst, text), "^^"...), suffix)
		}
	}
	return dst
}
