package souffle

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A record is the structure record(Fields), nil is [], and a branch $Name(Fields) is the structure of that name.
const recordFunctor term.Atom = "record"

func branchFunctor(name string) term.Atom { return term.Atom("$" + name) }

// structureOf returns the term for a record or a branch, with each argument translated.
func structureOf(n *node, argument func(*node) term.Term) term.Term {
	c := &term.Compound{Functor: recordFunctor, Args: make([]term.Term, len(n.args))}
	if n.form == branch {
		c.Functor = branchFunctor(n.text)
	}
	for i, arg := range n.args {
		c.Args[i] = argument(arg)
	}
	return c
}

// cellParser returns the function that reads a cell of a type other than symbol.
func (w word) cellParser(d *datatype) func(string) (values.Value, bool) {
	if d.kind&numeric == 0 {
		return func(cell string) (values.Value, bool) {
			r := &cellReader{word: w, rest: strings.Clone(cell)}
			t := r.value(d, "", 0)
			return values.Of(t), t != nil && strings.TrimSpace(r.rest) == ""
		}
	}
	digitsThatFit := map[word]int{32: 9, 64: 18}[w]
	return func(cell string) (values.Value, bool) {
		n, digits := int64(0), 0
		for ; digits < min(len(cell), digitsThatFit) && cell[digits]-'0' < 10; digits++ {
			n = 10*n + int64(cell[digits]-'0')
		}
		if d.kind != float && digits == len(cell) && digits > 0 {
			return values.Value{Kind: values.Integer, Int: n}, true
		}
		v, ok := w.parseValue(strings.TrimSpace(cell), d.kind)
		return values.Of(w.term(v, d.kind)), ok
	}
}

// A cellReader reads structures as Soufflé spells them in files. Its methods return nil for a text that is malformed.
type cellReader struct {
	word
	rest string
}

func (r *cellReader) accept(text string) (found bool) {
	r.rest, found = strings.CutPrefix(strings.TrimLeft(r.rest, " \t\r\n"), text)
	return found
}

// until takes the text before the first of some characters.
func (r *cellReader) until(stops string) string {
	end := strings.IndexAny(r.rest, stops)
	if end < 0 {
		end = len(r.rest)
	}
	text := r.rest[:end]
	r.rest = r.rest[end:]
	return text
}

func (r *cellReader) value(d *datatype, closing string, depth int) term.Term {
	switch {
	case depth > term.MaxDepth:
	case d.kind == symbol && r.accept(`"`):
		return r.quotedSymbol()
	case d.kind == symbol:
		return term.Atom(r.until("," + closing))
	case d.kind&numeric != 0:
		if v, ok := r.parseValue(strings.TrimSpace(r.until(","+closing)), d.kind); ok {
			return r.term(v, d.kind)
		}
	case d.kind == recordKind && r.accept("nil"):
		return term.Nil{}
	case d.kind == recordKind && r.accept("["):
		return r.fields(recordFunctor, d.fields, "]", depth)
	case d.kind == branchKind && r.accept("$"):
		name := strings.TrimSpace(r.until("(," + closing))
		d = d.root()
		if at := slices.IndexFunc(d.branches, func(v *variant) bool { return v.name == name }); at >= 0 && r.accept("(") {
			return r.fields(branchFunctor(name), d.branches[at].fields, ")", depth)
		} else if at >= 0 && len(d.branches[at].fields) == 0 {
			return &term.Compound{Functor: branchFunctor(name)}
		}
	}
	return nil
}

func (r *cellReader) fields(functor term.Atom, types []*datatype, closing string, depth int) term.Term {
	c := &term.Compound{Functor: functor, Args: make([]term.Term, len(types))}
	for i, d := range types {
		if i > 0 && !r.accept(",") {
			return nil
		}
		if c.Args[i] = r.value(d, closing, depth+1); c.Args[i] == nil {
			return nil
		}
	}
	if !r.accept(closing) {
		return nil
	}
	return c
}

// quotedSymbol reads from after the opening quote. A backslash keeps the next byte as it is.
func (r *cellReader) quotedSymbol() term.Term {
	var text strings.Builder
	for text.WriteString(r.until(`"\`)); strings.HasPrefix(r.rest, `\`) && len(r.rest) > 1; text.WriteString(r.until(`"\`)) {
		text.WriteByte(r.rest[1])
		r.rest = r.rest[2:]
	}
	if !r.accept(`"`) {
		return nil
	}
	return term.Atom(text.String())
}

// A cellWriter spells what is neither a symbol nor a small integer.
type cellWriter struct {
	word
	quotes bool
}

func (w cellWriter) appendCell(dst []byte, t term.Term) []byte {
	if kindOf(t) == 0 || !w.quotes {
		return w.appendValue(dst, t)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(string(w.appendValue(nil, t)), `"`, `""`)...), '"')
}

func (w cellWriter) appendValue(dst []byte, t term.Term) []byte {
	switch t := t.(type) {
	case term.Float:
		digits := map[word]int{32: 9, 64: 17}[w.word] // enough to tell any two apart
		return append(dst, formatFloat(float64(t), 'g', digits)...)
	case term.Nil:
		return append(dst, "nil"...)
	case term.Atom:
		if w.quotes {
			return append(append(append(dst, '"'), escaper.Replace(string(t))...), '"')
		}
		return append(dst, t...)
	case *term.Compound:
		opening, closing := "[", "]"
		if t.Functor != recordFunctor {
			if opening, closing = string(t.Functor)+"(", ")"; len(t.Args) == 0 {
				return append(dst, t.Functor...)
			}
		}
		dst = append(dst, opening...)
		for i, arg := range t.Args {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = w.appendValue(dst, arg)
		}
		return append(dst, closing...)
	}
	return append(dst, term.Text(t)...)
}
