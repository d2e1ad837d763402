package souffle

import (
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

type tokenClass uint8

const (
	endToken tokenClass = iota
	wordToken
	numberToken
	stringToken // with its quotes and escapes
	markToken   // an operator, or any other character
	directiveToken
)

type token struct {
	text   string
	pos    term.Position
	class  tokenClass
	spaced bool // it follows white space or a comment
	first  bool // it starts a line
	// hidden lists the macros whose expansion gave this token, which may not expand it again.
	hidden *macroList
}

func (t token) is(text string) bool { return t.text == text }

func (t token) String() string {
	if t.class == endToken {
		return "the end of the text"
	}
	return shorten(t.text)
}

func shorten(text string) string { return terms.Shorten(text, 60) }

var longMarks = []string{":-", "<:", "<=", ">=", "!=", "==", "&&", "||", "##", "<<", ">>"}

// A scanner splits a text into the tokens of C's preprocessor, which Soufflé runs first. Its only error is an unclosed
// comment, since a line that an #if leaves out may hold anything.
type scanner struct {
	rest          string
	pos           term.Position
	spaced, first bool
}

func newScanner(file, text string) *scanner {
	return &scanner{rest: text, pos: term.Position{File: file, Line: 1, Column: 1}, first: true}
}

func (s *scanner) next() token {
	s.skipBlanks()
	t := token{pos: s.pos, spaced: s.spaced, first: s.first}
	var size int
	t.class, size = classify(s.rest)
	t.text, s.spaced, s.first = s.advance(size), false, false
	return t
}

// line returns the tokens that are left on the current line.
func (s *scanner) line() (tokens []token) {
	for s.skipBlanks(); !s.first && s.rest != ""; s.skipBlanks() {
		tokens = append(tokens, s.next())
	}
	return tokens
}

func (s *scanner) advance(size int) string {
	text := s.rest[:size]
	for _, r := range text {
		if s.pos.Column++; r == '\n' {
			s.pos.Line, s.pos.Column = s.pos.Line+1, 1
		}
	}
	s.rest = s.rest[size:]
	return text
}

func (s *scanner) skipBlanks() {
	for ; s.rest != ""; s.spaced = true {
		switch c := s.rest[0]; {
		case c == '\n' || c == '\r':
			if s.advance(1); c == '\r' && !strings.HasPrefix(s.rest, "\n") {
				s.pos.Line, s.pos.Column = s.pos.Line+1, 1
			}
			s.first = true
		case c == ' ' || c == '\t' || c == '\v' || c == '\f':
			s.advance(1)
		case strings.HasPrefix(s.rest, "\\\n"), strings.HasPrefix(s.rest, "\\\r\n"):
			s.advance(strings.IndexByte(s.rest, '\n') + 1)
		case strings.HasPrefix(s.rest, "//"):
			s.skipComment()
		case strings.HasPrefix(s.rest, "/*"):
			end := strings.Index(s.rest[2:], "*/")
			if end < 0 {
				failSyntax(s.pos, "this comment has no end")
			}
			s.advance(end + 4)
		default:
			return
		}
	}
}

// skipComment goes to the end of a line. As in C, a backslash there joins the next line to it.
func (s *scanner) skipComment() {
	for {
		line := s.advance(span(s.rest, 0, func(c byte) bool { return c != '\n' && c != '\r' }))
		if !strings.HasSuffix(line, `\`) || !strings.HasPrefix(strings.TrimPrefix(s.rest, "\r"), "\n") {
			return
		}
		s.advance(strings.IndexByte(s.rest, '\n') + 1)
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool { return isDigit(c) || c == '_' || 'a' <= c|0x20 && c|0x20 <= 'z' }

func span(text string, from int, accept func(byte) bool) int {
	for from < len(text) && accept(text[from]) {
		from++
	}
	return from
}

// classify returns the class and the size of the token that starts a text.
func classify(text string) (tokenClass, int) {
	switch {
	case text == "":
		return endToken, 0
	case isDigit(text[0]):
		end := span(text, 0, isWordByte)
		for end+1 < len(text) && text[end] == '.' && isDigit(text[end+1]) {
			end = span(text, end+1, isWordByte)
		}
		return numberToken, end
	case isWordByte(text[0]):
		return wordToken, span(text, 0, isWordByte)
	case text[0] == '"':
		for i := 1; i < len(text) && text[i] != '\n'; i++ {
			switch text[i] {
			case '\\':
				i++
			case '"':
				return stringToken, i + 1
			}
		}
	}
	for _, mark := range longMarks {
		if strings.HasPrefix(text, mark) {
			return markToken, len(mark)
		}
	}
	_, size := utf8.DecodeRuneInString(text)
	return markToken, size
}

// unquote returns the text of a string token.
func unquote(t token) string {
	const escapes, meanings = `"'\abfnrtv`, "\"'\\\a\b\f\n\r\t\v"
	var text strings.Builder
	for rest := t.text[1 : len(t.text)-1]; ; {
		plain, after, found := strings.Cut(rest, `\`)
		if text.WriteString(plain); !found {
			return text.String()
		}
		if at := strings.IndexByte(escapes, after[0]); at >= 0 {
			text.WriteByte(meanings[at])
		} else if after[0] != '\n' {
			failSyntax(t.pos, `unknown escape \%c; write \\ for a backslash`, []rune(after)[0])
		}
		rest = after[1:]
	}
}

var directives = setOf("decl", "type", "number_type", "symbol_type", "input", "output", "printsize", "limitsize",
	"comp", "init", "override", "functor", "pragma", "plan", "lattice", "include", "once")

// appendGlued adds a token to those that the parser will read. It joins what C holds apart and Soufflé does not: a
// question mark is a letter, and a directive starts with its full stop.
func appendGlued(tokens []token, t token) []token {
	if t.is("?") {
		t.class = wordToken
	}
	if len(tokens) == 0 || t.spaced {
		return append(tokens, t)
	}
	switch last := &tokens[len(tokens)-1]; {
	case last.is(".") && directives[t.text]:
		last.class = directiveToken
		last.text += t.text
	case last.class == directiveToken && (t.is("(") || t.is(".")):
		// It was the end of a name such as k.type.
		name := token{text: last.text[1:], pos: last.pos, class: wordToken}
		last.text, last.class = ".", markToken
		return append(tokens, name, t)
	case last.class == wordToken && (t.is("?") || strings.HasSuffix(last.text, "?") && isWordByte(t.text[0])):
		last.text += t.text
	default:
		return append(tokens, t)
	}
	return tokens
}

// tokensOf returns the tokens of one line.
func tokensOf(text string) []token {
	s := newScanner("", text)
	s.first = false
	return s.line()
}
