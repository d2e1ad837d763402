// Package render writes a matrix as lines of text. Each line is a piece for its
// row and then a piece for its column, and each piece is made only once.
package render

import (
	"cmp"
	"context"
	"slices"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A Refusal is a constant that would not read back as itself.
type Refusal struct {
	Constant term.Term
	Cause    string
}

func (r *Refusal) Error() string { return r.Cause }

// AppendProlog appends a term as an argument. If that would not read back, it says why.
func AppendProlog(dst []byte, t term.Term) (out []byte, whyNot string) {
	out = term.Style{Quoted: true, Priority: 999}.Append(dst, t)
	switch t := t.(type) {
	case term.Int:
		return out, ""
	case term.Atom:
		if len(out)-len(dst) < term.MaxTokenLength && utf8.ValidString(string(t)) {
			return out, ""
		}
	}
	if back, err := term.Parse(string(out[len(dst):])); err != nil || !term.Equal(back, t) {
		return out, "it has no text that reads back as the same term"
	}
	return out, ""
}

// slack follows every buffer of text, so that a short piece can be copied as a whole block.
const slack = 32

// Pieces holds a text for each row, or each column, that is in use.
type Pieces struct {
	text    []byte
	spans   []span
	longest int
}

type span struct{ start, end int }

// NewPieces makes a piece for each member of a vector.
func NewPieces(ctx context.Context, e engine.Engine, used *engine.Matrix, appendPiece func([]byte, term.Term) ([]byte, error)) (*Pieces, error) {
	domain := used.Cols()
	if err := e.Reserve(20 * int64(domain.Len())); err != nil {
		return nil, err
	}
	p := &Pieces{spans: make([]span, domain.Len())}
	reserved := 1 << 20
	for _, i := range used.Pairs() {
		start := len(p.text)
		var err error
		if p.text, err = appendPiece(p.text, domain.At(i)); err == nil && len(p.text) > reserved {
			reserved += reserved / 4
			err = cmp.Or(ctx.Err(), e.Reserve(2*int64(len(p.text))))
		}
		if err != nil {
			return nil, err
		}
		p.spans[i], p.longest = span{start, len(p.text)}, max(p.longest, len(p.text)-start)
	}
	p.text = append(p.text, make([]byte, slack)...)
	return p, nil
}

// EmptyPiece returns the pieces of a vector's one row.
func EmptyPiece() *Pieces { return &Pieces{text: make([]byte, slack), spans: make([]span, 1)} }

// IsASCII reports whether all the pieces are.
func (p *Pieces) IsASCII() bool {
	return !slices.ContainsFunc(p.text, func(c byte) bool { return c >= utf8.RuneSelf })
}
