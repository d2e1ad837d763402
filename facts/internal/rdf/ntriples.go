// Package rdf reads W3C RDF 1.1 N-Triples, N-Quads and Turtle, and writes their terms.
//
// An IRI is the atom between its brackets, and a blank node the atom _:label. A literal is
// a string, "text"@Language or "text"^^Type, as in SWI-Prolog's library(semweb/rdf11).
package rdf

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

const xsdString = terms.XSD + "string"

// A Node is a subject, a predicate or an object. Its texts last until the parser's next line.
type Node struct {
	Text      []byte
	isLiteral bool
	marker    term.Atom // @ or ^^, if the literal has a suffix
	Suffix    []byte    // its language or datatype
}

// Term returns the node as a constant.
func (n Node) Term() term.Term {
	switch {
	case !n.isLiteral:
		return term.Atom(n.Text)
	case n.marker == "":
		return term.String(n.Text)
	}
	return term.New(n.marker, term.String(n.Text), term.Atom(n.Suffix))
}

// IsBlank reports whether the node is a blank one. No IRI starts with its _.
func (n Node) IsBlank() bool { return !n.isLiteral && len(n.Text) > 0 && n.Text[0] == '_' }

// Number numbers the node's constant.
func (n Node) Number(c *values.Table) uint32 {
	switch {
	case !n.isLiteral:
		return c.AddAtom(n.Text)
	case n.marker == "":
		return c.AddString(n.Text)
	}
	return c.AddTerm(n.Term())
}

// A Parser reads one line at a time. The zero value is ready.
type Parser struct {
	// Quads lets a line name a graph after its object.
	Quads bool

	isTurtle  bool
	rest      []byte
	unescaped []byte
	err       error // the first fault
	left      int   // the length of the rest at that fault
}

// A Statement is a subject, a predicate, an object and, unless that is the default one, a graph.
type Statement [4]Node

// Line reads a line that has no line end. If it is blank or a comment, ok is false.
func (p *Parser) Line(line []byte) (triple Statement, ok bool, err error) {
	p.rest, p.unescaped, p.err = line, p.unescaped[:0], nil
	if c := p.peek(); len(p.rest) == 0 || c == '#' {
		return triple, false, nil
	}
	if triple[0] = p.resource("a subject: <iri> or _:label"); p.peek() != '<' {
		p.expected("a predicate: <iri>")
	}
	triple[1].Text = p.iri()
	triple[2] = p.object()
	if c := p.peek(); p.Quads && (c == '<' || c == '_') {
		triple[Graph] = p.resource("a graph: <iri> or _:label")
	}
	if p.peek(); !p.take(".") {
		p.expected("a full stop")
	}
	if c := p.peek(); len(p.rest) > 0 && c != '#' {
		p.expected("the end of the line")
	}
	return triple, p.err == nil, p.err
}

// peek skips spaces and returns the next byte, or 0.
func (p *Parser) peek() byte {
	for ; len(p.rest) > 0; p.rest = p.rest[1:] {
		if c := p.rest[0]; c != ' ' && c != '\t' {
			return c
		}
	}
	return 0
}

func (p *Parser) take(prefix string) (ok bool) {
	p.rest, ok = bytes.CutPrefix(p.rest, []byte(prefix))
	return ok
}

func (p *Parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err, p.left = fmt.Errorf(format, args...), len(p.rest)
	}
	p.rest = nil
}

func (p *Parser) expected(what string) {
	language, unit := "N-Triples", "line"
	if p.isTurtle {
		language, unit = "Turtle", "file"
	} else if p.Quads {
		language = "N-Quads"
	}
	if len(p.rest) == 0 {
		p.fail("the %s ends where %s has %s", unit, language, what)
	}
	found := p.rest[:min(len(p.rest), 4*30)]
	p.fail("found `%.30s` where %s has %s", found[:max(text.LineEnd(found, 0), min(1, len(found)))], language, what)
}

func (p *Parser) resource(what string) Node {
	if p.peek() == '<' {
		return Node{Text: p.iri()}
	}
	n := labelLength(p.rest)
	if n == 0 {
		p.expected(what)
		return Node{}
	}
	label := p.rest[:n]
	p.rest = p.rest[n:]
	return Node{Text: label}
}

var notInIRI = func() (set [256]bool) {
	for c := range set {
		set[c] = c <= ' ' || bytes.IndexByte([]byte("<>\"{}|^`\\"), byte(c)) >= 0
	}
	return set
}()

var notInLiteral = [256]bool{'"': true, '\\': true, '\n': true, '\r': true}

func (p *Parser) iri() []byte {
	if !p.take("<") {
		p.expected("<iri>")
	}
	iri := p.delimited(&notInIRI, '>')
	if !hasScheme(iri) {
		p.fail("the IRI <%.60s> is not absolute: it needs a scheme such as http: or urn:", iri)
	}
	return iri
}

func hasScheme(iri []byte) bool {
	for i, c := range iri {
		if !isLetter(c) && (i == 0 || c-'0' >= 10 && c != '+' && c != '-' && c != '.') {
			return i > 0 && c == ':'
		}
	}
	return false
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// delimited reads up to and including the closing byte. Text with no escape is not copied.
func (p *Parser) delimited(stops *[256]bool, closing byte) []byte {
	for start := len(p.unescaped); p.err == nil; {
		n := 0
		for n < len(p.rest) && !stops[p.rest[n]] {
			n++
		}
		part := p.rest[:n]
		switch p.rest = p.rest[n:]; {
		case n+len(p.unescaped)-start > term.MaxTokenLength:
			p.fail("a term is past the limit of 16 MiB")
		case len(p.rest) > 0 && p.rest[0] == closing:
			if p.rest = p.rest[1:]; len(p.unescaped) == start {
				return part
			}
			p.unescaped = append(p.unescaped, part...)
			return p.unescaped[start:]
		case p.take(`\`):
			p.unescaped = utf8.AppendRune(append(p.unescaped, part...), p.escape(closing != '>'))
		default:
			p.expected("the closing " + string(closing))
		}
	}
	return nil
}

func (p *Parser) escape(inLiteral bool) rune {
	if len(p.rest) > 0 && inLiteral {
		if i := bytes.IndexByte([]byte(`tbnrf"'\`), p.rest[0]); i >= 0 {
			p.rest = p.rest[1:]
			return rune("\t\b\n\r\f\"'\\"[i])
		}
	}
	digits := 0
	if p.take("u") {
		digits = 4
	} else if p.take("U") {
		digits = 8
	}
	code, err := strconv.ParseUint(string(p.rest[:min(digits, len(p.rest))]), 16, 31)
	if err != nil || len(p.rest) < digits || !utf8.ValidRune(rune(code)) {
		p.expected(`the rest of an escape such as \u00E9`)
		return 0
	}
	p.rest = p.rest[digits:]
	return rune(code)
}

func (p *Parser) literal() Node {
	p.take(`"`)
	n := Node{Text: p.delimited(&notInLiteral, '"'), isLiteral: true}
	if p.peek(); p.take("^^") {
		p.peek()
		if n.Suffix = p.iri(); string(n.Suffix) != xsdString {
			n.marker = "^^"
		}
	} else if p.take("@") {
		n.marker, n.Suffix = "@", p.language()
	}
	return n
}

// language reads [a-zA-Z]+ ('-' [a-zA-Z0-9]+)*.
func (p *Parser) language() []byte {
	n, part, first := 0, 0, true
	for ; n < len(p.rest); n++ {
		if c := p.rest[n]; c == '-' && part > 0 {
			part, first = 0, false
		} else if isLetter(c) || !first && c-'0' < 10 {
			part++
		} else {
			break
		}
	}
	if part == 0 {
		p.expected("a language tag such as en-GB")
		return nil
	}
	tag := p.rest[:n]
	p.rest = p.rest[n:]
	return tag
}

// The grammar's PN_CHARS_U with the digits, and what PN_CHARS adds to them. As in the W3C's tests, a colon is in neither.
var (
	labelStart = [][2]rune{
		{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}, {0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D}, {0x37F, 0x1FFF},
		{0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
	}
	labelRest = [][2]rune{{'-', '.'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}}
)

// within takes ranges in ascending order.
func within(ranges [][2]rune, r rune) bool {
	for _, ends := range ranges {
		if r <= ends[1] {
			return ends[0] <= r
		}
	}
	return false
}

// isAlphanumeric is a table, since letters and digits alternate at random in a label that is a hash.
var isAlphanumeric = func() (set [256]bool) {
	for c := range set {
		set[c] = isLetter(byte(c)) || '0' <= c && c <= '9'
	}
	return set
}()

// labelLength measures the blank node at the start of text, or returns 0.
func labelLength(text []byte) int {
	if name, ok := bytes.CutPrefix(text, []byte("_:")); ok {
		if n := nameLength(name); n > 0 {
			return len("_:") + n
		}
	}
	return 0
}

// nameLength measures a label or a prefix, which may hold full stops but not end in one.
func nameLength(text []byte) (n int) {
	limit := min(len(text), term.MaxTokenLength-len("_:"))
	for n < limit && isAlphanumeric[text[n]] {
		n++
	}
	for at := n; at < limit; {
		r, size := utf8.DecodeRune(text[at:])
		if !within(labelStart, r) && (at == 0 || !within(labelRest, r)) {
			break
		}
		if at += size; r != '.' {
			n = at
		}
	}
	return n
}

// IsIRI reports whether a name could be that of a property.
func IsIRI(name string) bool { return hasScheme([]byte(name)) }

// ParseNode reads a text that is one term, such as a cell of SPARQL's results.
func ParseNode(text []byte) (Node, bool) {
	if len(text) == 0 || text[0] != '<' && text[0] != '"' && text[0] != '_' {
		return Node{}, false
	}
	p := Parser{rest: text}
	n := p.object()
	return n, p.err == nil && len(p.rest) == 0
}

func (p *Parser) object() Node {
	if p.peek() == '"' {
		return p.literal()
	}
	return p.resource(`an object: <iri>, _:label or "text"`)
}
