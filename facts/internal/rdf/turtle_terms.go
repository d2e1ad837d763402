package rdf

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// word returns the name that comes next, unless it is a prefix.
func (t *turtle) word() []byte {
	if n := prefixLength(t.rest); n == len(t.rest) || t.rest[n] != ':' {
		return t.rest[:n]
	}
	return nil
}

// prefixLength measures the grammar's PN_PREFIX.
func prefixLength(text []byte) int {
	if len(text) == 0 || text[0] == '_' || text[0]-'0' < 10 {
		return 0
	}
	return nameLength(text)
}

// named reads an IRI or a blank node's label.
func (t *turtle) named(what string) Node {
	if t.skip() == '_' {
		return t.resource(what)
	}
	return Node{Text: t.anyIRI(what)}
}

// reference reads an IRI in angle brackets.
func (t *turtle) reference() []byte {
	t.need('<', "<iri>")
	escapes := len(t.unescaped)
	iri := t.delimited(&notInIRI, '>')
	if len(t.unescaped) > escapes && slices.ContainsFunc(iri, func(c byte) bool { return notInIRI[c] }) {
		t.fail("the IRI <%.60s> has an escape for a character that no IRI may hold", iri)
	}
	if hasScheme(iri) {
		return iri
	}
	resolved := []byte(resolve(t.base, string(iri)))
	t.checkLength(resolved)
	return resolved
}

func (t *turtle) checkLength(text []byte) {
	if len(text) > term.MaxTokenLength {
		t.fail("a term is past the limit of 16 MiB")
	}
}

func (t *turtle) anyIRI(what string) []byte {
	if t.skip() == '<' {
		return t.reference()
	}
	n := prefixLength(t.rest)
	if n == len(t.rest) || t.rest[n] != ':' {
		t.expected(what)
		return nil
	}
	namespace, isDeclared := t.prefixes[string(t.rest[:n])]
	if !isDeclared {
		t.fail("the prefix %.60s: is not declared", t.rest[:n])
		return nil
	}
	start := len(t.unescaped)
	t.rest, t.unescaped = t.rest[n+1:], append(t.unescaped, namespace...)
	t.localName()
	t.checkLength(t.unescaped[start:])
	return t.unescaped[start:]
}

// localName appends the part of a name after its prefix. Full stops at its end are not part of it.
func (t *turtle) localName() {
	isHex := func(c byte) bool { return c-'0' < 10 || (c|0x20)-'a' < 6 }
	end, kept := 0, len(t.unescaped)
name:
	for at, size := 0, 0; at < min(len(t.rest), term.MaxTokenLength+1); at += size {
		rest := t.rest[at:]
		r, width := utf8.DecodeRune(rest)
		part := rest[:width]
		switch size = width; {
		case r == ':' || within(labelStart, r) || at > 0 && within(labelRest, r):
		case r == '%' && len(rest) > 2 && isHex(rest[1]) && isHex(rest[2]):
			part, size = rest[:3], 3
		case r == '\\' && len(rest) > 1 && strings.IndexByte("_~.-!$&'()*+,;=/?#@%", rest[1]) >= 0:
			part, size = rest[1:2], 2
		default:
			break name
		}
		if t.unescaped = append(t.unescaped, part...); r != '.' {
			end, kept = at+size, len(t.unescaped)
		}
	}
	t.rest, t.unescaped = t.rest[end:], t.unescaped[:kept]
}

var notInSingleQuotes = [256]bool{'\'': true, '\\': true, '\n': true, '\r': true}

func (t *turtle) literal(quote byte) Node {
	n := Node{isLiteral: true}
	switch long := string([]byte{quote, quote, quote}); {
	case t.take(long):
		n.Text = t.longString(long)
	case t.take(`"`):
		n.Text = t.delimited(&notInLiteral, quote)
	case t.take("'"):
		n.Text = t.delimited(&notInSingleQuotes, quote)
	}
	if t.skip(); t.take("^^") {
		if n.Suffix = t.anyIRI("a datatype"); string(n.Suffix) != xsdString {
			n.marker = "^^"
		}
	} else if t.take("@") {
		n.marker, n.Suffix = "@", t.language()
	}
	return n
}

// longString reads up to and including three quotes.
func (t *turtle) longString(closing string) []byte {
	start, opening := len(t.unescaped), t.rest
	for t.err == nil && !t.take(closing) {
		n := bytes.IndexAny(t.rest, closing[:1]+`\`)
		switch {
		case n < 0:
			t.rest = opening
			t.fail("a text is opened with %s and never closed", closing)
		case t.take(`\`):
			t.unescaped = utf8.AppendRune(t.unescaped, t.escape(true))
		default:
			n = min(max(n, 1), term.MaxTokenLength+1)
			t.unescaped, t.rest = append(t.unescaped, t.rest[:n]...), t.rest[n:]
			t.checkLength(t.unescaped[start:])
		}
	}
	return t.unescaped[start:]
}

// bare takes a number or a Boolean of some length, which keeps its spelling.
func (t *turtle) bare(length int, datatype string) Node {
	n := Node{Text: t.rest[:length], isLiteral: true, marker: "^^", Suffix: []byte(datatype)}
	t.rest = t.rest[length:]
	t.checkLength(n.Text)
	return n
}

// numberLength measures the number at the start of a text, or returns 0.
func numberLength(text []byte) (n int, datatype string) {
	skip := func(at int, among string, most int) int {
		for ; at < len(text) && most != 0 && strings.IndexByte(among, text[at]) >= 0; most-- {
			at++
		}
		return at
	}
	digits := func(at int) int { return skip(at, "0123456789", -1) }
	start := skip(0, "+-", 1)
	whole := digits(start)
	point := skip(whole, ".", 1)
	fraction := digits(point)
	mark := skip(fraction, "eE", 1)
	switch exponent := skip(mark, "+-", 1); {
	case whole == start && fraction == point:
		return 0, ""
	case mark > fraction && digits(exponent) > exponent:
		return digits(exponent), terms.XSD + "double"
	case fraction > point:
		return fraction, terms.XSD + "decimal"
	}
	return whole, terms.XSD + "integer"
}
