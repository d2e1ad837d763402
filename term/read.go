package term

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/printable"
)

// Limits on what a [Reader] accepts. Text past one is a [*SyntaxError].
const (
	MaxDepth       = 10_000   // levels of nesting; a list is one level, however long
	MaxTokenLength = 16 << 20 // bytes in a name or between quotes
	MaxDigits      = 100_000  // digits in a number
)

// A Position is a place in a text. Lines and columns count from 1, columns in characters.
type Position struct {
	File         string
	Line, Column int
}

// String returns file:line:column, without the parts that are not known.
func (p Position) String() string {
	text := printable.Line(p.File)
	for _, n := range []int{p.Line, p.Column} {
		if n > 0 && text != "" {
			text += ":"
		}
		if n > 0 {
			text += fmt.Sprint(n)
		}
	}
	return text
}

// A SyntaxError says where and why a text is not Prolog.
type SyntaxError struct {
	Pos   Position
	Cause string
	// Incomplete holds if the text ended inside the clause, so that more text might mend it.
	Incomplete bool
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("%s: syntax error: %s", e.Pos, e.Cause) }

// A Clause is a term that ended with a full stop.
type Clause struct {
	Term Term
	Pos  Position // of its first token
	Vars []*Var   // the named variables, in order of first appearance; each _ has an empty Name and is left out
}

// A Reader reads the clauses of a text in turn. Its Syntax may be changed between clauses.
type Reader struct {
	Syntax
	// Reserve, if set, is asked before the terms that are read take more memory, about a megabyte
	// at a time. An error that it returns ends the text, and is returned by the read in hand.
	Reserve func(bytes int64) error
	spent   int // bytes since Reserve was last asked

	text   []byte
	offset int

	// The last position asked for, from which the next is counted.
	mark       Position
	markOffset int

	token       token
	previousEnd int
	depth       int
	vars        []*Var
	varsByName  map[string]*Var
	operands    []Term // the arguments of the compounds and lists that are open
}

// NewReader returns a reader of UTF-8 text, whose name appears in positions.
// No term that it returns refers to the memory of text.
func NewReader(name string, text []byte) *Reader {
	return &Reader{text: text, mark: Position{name, 1, 1}}
}

// Parse returns the one term in text. The full stop may be left off.
func Parse(text string) (Term, error) {
	clause, err := NewReader("", []byte(text)).ReadSole()
	return clause.Term, err
}

// Read returns the next clause, or [io.EOF] if only layout and comments are
// left. After a [*SyntaxError] the next call starts at the following clause.
func (r *Reader) Read() (clause Clause, err error) {
	err = r.attempt(func() {
		if clause = r.clause(); clause.Term != nil && r.token.kind != endToken {
			r.unexpected("a full stop")
		}
	})
	if err != nil {
		r.skipClause()
		return Clause{}, err
	}
	if clause.Term == nil {
		return Clause{}, io.EOF
	}
	return clause, nil
}

// ReadSole reads the rest of the text as one clause, whose full stop may be left off.
func (r *Reader) ReadSole() (clause Clause, err error) {
	err = r.attempt(func() {
		if clause = r.clause(); clause.Term == nil {
			r.unexpected("a term")
		}
		if r.token.kind == endToken {
			r.advance()
		}
		if r.token.kind != eofToken {
			r.unexpected("the end of the text")
		}
	})
	if err != nil {
		return Clause{}, err
	}
	return clause, nil
}

// Offset returns how many bytes have been read: after a clause, up to and including its full stop.
func (r *Reader) Offset() int { return r.offset }

// Line returns the line that [Reader.Offset] is on.
func (r *Reader) Line() int { return r.position(r.offset).Line }

// MoveTo continues reading at a byte offset, which the caller says is on the given line.
func (r *Reader) MoveTo(offset, line int) {
	r.offset = min(max(offset, 0), len(r.text))
	from, column := 0, 1
	if r.markOffset <= r.offset {
		from, column = r.markOffset, r.mark.Column
	}
	if lineEnd := bytes.LastIndexAny(r.text[from:r.offset], "\r\n"); lineEnd >= 0 {
		from, column = from+lineEnd+1, 1
	}
	r.markOffset, r.mark.Line, r.mark.Column = r.offset, line, column+utf8.RuneCount(r.text[from:r.offset])
}

// position counts on from the last position, so that a whole text costs one pass.
func (r *Reader) position(offset int) Position {
	for ; r.markOffset < offset; r.markOffset++ {
		switch c := r.text[r.markOffset]; {
		case c == '\n' || c == '\r' && r.byteAt(r.markOffset+1) != '\n':
			r.mark.Line, r.mark.Column = r.mark.Line+1, 1
		case utf8.RuneStart(c):
			r.mark.Column++
		}
	}
	return r.mark
}

// clause reads up to the token after a term. Its Term is nil at the end of the text.
func (r *Reader) clause() Clause {
	r.depth, r.vars, r.varsByName, r.operands = 0, nil, nil, r.operands[:0]
	if r.advance(); r.token.kind == eofToken {
		return Clause{}
	}
	pos := r.position(r.token.start)
	t := r.expression(maxPriority, stopNowhere).term
	return Clause{t, pos, r.vars}
}

func (r *Reader) skipClause() {
	for r.token.kind != endToken && r.offset < len(r.text) {
		_ = r.attempt(r.advance) // only a clause's first fault is reported
	}
}

// attempt turns a call of fail, from any depth of the parser, into an error.
func (r *Reader) attempt(parse func()) (err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *SyntaxError:
			err = fault
		case refusal:
			err, r.offset, r.operands = fault.error, len(r.text), nil
		default:
			panic(fault)
		}
	}()
	parse()
	return nil
}

// A refusal is an error from Reserve, on its way out of the parser.
type refusal struct{ error }

// About how many bytes the parts of a term take.
const (
	tokenBytes    = 96
	listCellBytes = 72
	termBytes     = 16
)

// spend accounts for memory that is about to be allocated.
func (r *Reader) spend(bytes int) {
	const step = 1 << 20
	if r.spent += bytes; r.spent >= step {
		if bytes, r.spent = r.spent, 0; r.Reserve != nil {
			if err := r.Reserve(int64(bytes)); err != nil {
				panic(refusal{err})
			}
		}
	}
}

func (r *Reader) fail(offset int, format string, args ...any) {
	panic(&SyntaxError{Pos: r.position(offset), Cause: printable.Line(fmt.Sprintf(format, args...))})
}

func (r *Reader) failAtEnd(offset int, cause string) {
	r.offset = len(r.text)
	panic(&SyntaxError{Pos: r.position(offset), Cause: cause, Incomplete: true})
}

// unexpected blames the end of the last good token, which is where a full stop or a comma was left out.
func (r *Reader) unexpected(wanted string) {
	if r.token.kind == eofToken {
		r.failAtEnd(r.previousEnd, "the text ends where "+wanted+" is expected")
	}
	r.fail(r.previousEnd, "expected %s before `%.30s`", wanted, r.text[r.token.start:r.offset])
}
