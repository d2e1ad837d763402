package rdf

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"strconv"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/terms"
)

const (
	rdfNamespace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	deepest      = 10_000 // of brackets within brackets
)

var (
	rdfType, rdfNil   = Node{Text: []byte(rdfNamespace + "type")}, Node{Text: []byte(rdfNamespace + "nil")}
	rdfFirst, rdfRest = Node{Text: []byte(rdfNamespace + "first")}, Node{Text: []byte(rdfNamespace + "rest")}
)

// A turtle reads a document by recursive descent. The texts of its nodes are stacked in the parser's buffer.
type turtle struct {
	Parser
	base     string
	prefixes map[string]string
	emit     func(s Statement, offset int) error
	size     int
	// anonymous starts the labels that are made up for [] and lists, and no label in the document.
	anonymous   string
	made, depth int
	refusal     error // of emit
}

// ReadTurtle gives emit each triple of a document, which lasts until it returns, and how far the reading has come.
// Relative IRIs are resolved against a base, unless the document has its own.
func ReadTurtle(data []byte, base string, emit func(s Statement, offset int) error) error {
	t := &turtle{Parser: Parser{rest: data, isTurtle: true}, base: base, prefixes: map[string]string{}, emit: emit, size: len(data), anonymous: "_:anon"}
	for n := 1; bytes.Contains(data, []byte(t.anonymous)); n++ {
		t.anonymous = fmt.Sprintf("_:anon%08x_", crc32.ChecksumIEEE(data)+uint32(n))
	}
	for t.skip(); len(t.rest) > 0; t.skip() {
		t.unescaped = t.unescaped[:0]
		t.statement()
	}
	if t.err != nil && t.refusal == nil {
		return text.ErrorAt(data, len(data)-t.left, "%v", t.err)
	}
	return t.refusal
}

// skip passes over white space and comments, and returns the next byte, or 0.
func (t *turtle) skip() byte {
	for len(t.rest) > 0 {
		switch c := t.rest[0]; c {
		case ' ', '\t', '\r', '\n':
			t.rest = t.rest[1:]
		case '#':
			t.rest = t.rest[text.LineEnd(t.rest, 0):]
		default:
			return c
		}
	}
	return 0
}

// accept takes a mark if it comes next.
func (t *turtle) accept(mark byte) bool {
	if t.skip() != mark {
		return false
	}
	t.rest = t.rest[1:]
	return true
}

func (t *turtle) need(mark byte, what string) {
	if !t.accept(mark) {
		t.expected(what)
	}
}

func (t *turtle) add(subject, predicate, object Node) {
	if t.err == nil {
		if t.refusal = t.emit(Statement{subject, predicate, object}, t.size-len(t.rest)); t.refusal != nil {
			t.fail("%w", t.refusal)
		}
	}
}

func (t *turtle) statement() {
	hasAt := t.take("@")
	word := t.word()
	if hasAt && bytes.HasPrefix(t.rest, []byte("prefix:")) {
		word = []byte("prefix")
	}
	isKeyword := func(keyword string) bool {
		return string(word) == keyword || !hasAt && bytes.EqualFold(word, []byte(keyword))
	}
	switch {
	case isKeyword("prefix"):
		t.rest = t.rest[len(word):]
		t.skip()
		name := t.rest[:prefixLength(t.rest)]
		if t.rest = t.rest[len(name):]; !t.take(":") {
			t.expected("a prefix and its colon")
		}
		t.prefixes[string(name)] = string(t.reference())
	case isKeyword("base"):
		t.rest = t.rest[len(word):]
		t.base = string(t.reference())
	case hasAt:
		t.expected("prefix or base after an @")
	default:
		t.triples()
		t.need('.', "a full stop, or ; or , to go on")
	}
	if hasAt {
		t.need('.', "a full stop")
	}
}

func (t *turtle) triples() {
	switch t.skip() {
	case '[':
		if subject, hasProperties := t.brackets(); !hasProperties || t.skip() != '.' {
			t.properties(subject)
		}
	case '(':
		t.properties(t.list())
	default:
		t.properties(t.named("a subject"))
	}
}

func (t *turtle) properties(subject Node) {
	for start := len(t.unescaped); t.err == nil; t.unescaped = t.unescaped[:start] {
		predicate := rdfType
		if t.skip(); string(t.word()) == "a" {
			t.rest = t.rest[1:]
		} else {
			predicate = Node{Text: t.anyIRI("a predicate")}
		}
		for more, start := true, len(t.unescaped); more; more, t.unescaped = t.accept(','), t.unescaped[:start] {
			t.add(subject, predicate, t.object())
		}
		goesOn := false
		for t.accept(';') {
			goesOn = true
		}
		if c := t.skip(); !goesOn || c == '.' || c == ']' {
			return
		}
	}
}

func (t *turtle) object() Node {
	switch c := t.skip(); c {
	case '[':
		node, _ := t.brackets()
		return node
	case '(':
		return t.list()
	case '"', '\'':
		return t.literal(c)
	}
	if n, datatype := numberLength(t.rest); n > 0 {
		return t.bare(n, datatype)
	}
	if word := t.word(); string(word) == "true" || string(word) == "false" {
		return t.bare(len(word), terms.XSD+"boolean")
	}
	return t.named("an object")
}

// enter steps into a bracket. The caller lowers the depth again.
func (t *turtle) enter() {
	if t.rest, t.depth = t.rest[1:], t.depth+1; t.depth > deepest {
		t.fail("brackets are nested past the limit of %d", deepest)
	}
}

func (t *turtle) newBlank() Node {
	t.made++
	return Node{Text: strconv.AppendInt([]byte(t.anonymous), int64(t.made), 10)}
}

func (t *turtle) brackets() (node Node, hasProperties bool) {
	t.enter()
	if node, hasProperties = t.newBlank(), t.skip() != ']'; hasProperties {
		t.properties(node)
	}
	t.need(']', "the closing ]")
	t.depth--
	return node, hasProperties
}

func (t *turtle) list() Node {
	t.enter()
	head, last := rdfNil, Node{}
	for start := len(t.unescaped); t.err == nil && !t.accept(')'); t.unescaped = t.unescaped[:start] {
		cell := t.newBlank()
		if last.Text == nil {
			head = cell
		} else {
			t.add(last, rdfRest, cell)
		}
		t.add(cell, rdfFirst, t.object())
		last = cell
	}
	if last.Text != nil {
		t.add(last, rdfRest, rdfNil)
	}
	t.depth--
	return head
}
