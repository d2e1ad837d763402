package term

import (
	"strconv"
	"unicode/utf8"
)

// A Style holds the options of write_term/2. The zero value writes as [Text] does.
type Style struct {
	Quoted     bool // quote atoms and strings, so that they read back
	IgnoreOps  bool // write 1+2 as +(1,2)
	NumberVars bool // write '$VAR'(1) as B
	Spaced     bool // put a space after each argument's comma
	Priority   int  // bracket a term whose priority is above this; 0 means 1200
	Operators  Operators
}

// Text returns t as write/1 prints it.
func Text(t Term) string {
	if name, ok := t.(Atom); ok {
		return string(name)
	}
	return string(Style{}.Append(nil, t))
}

// Quoted returns t as writeq/1 prints it, except that '$VAR'(N) stays as it
// is. The text of any term without a blob reads back as that term.
func Quoted(t Term) string { return string(Style{Quoted: true}.Append(nil, t)) }

// String returns the indicator as Prolog writes it, such as edge/2.
func (i Indicator) String() string { return Quoted(New("/", i.Name, Int(i.Arity))) }

// String returns [Quoted](c).
func (c *Compound) String() string { return Quoted(c) }

// Append appends the text of t to dst.
func (s Style) Append(dst []byte, t Term) []byte {
	if _, ok := t.(*Compound); !ok {
		return appendAtomic(dst, t, s.Quoted)
	}
	if s.Priority <= 0 || s.Priority > maxPriority {
		s.Priority = maxPriority
	}
	w := writer{Style: s, out: dst, start: len(dst)}
	w.term(t, int16(s.Priority))
	return w.out
}

type writer struct {
	Style
	out   []byte
	start int
	// afterPrefix holds while the last token is a prefix operator, which must
	// not touch a bracket, nor a minus sign a digit.
	afterPrefix bool
}

// token writes an atomic term, with a space before it if it would otherwise
// join the last token, and reports whether it needed one.
func (w *writer) token(t Term) (spaced bool) {
	at := len(w.out)
	w.out = appendAtomic(w.out, t, w.Quoted)
	if at > w.start && at < len(w.out) {
		last, _ := utf8.DecodeLastRune(w.out[:at])
		next, _ := utf8.DecodeRune(w.out[at:])
		spaced = joins(last, next) || w.afterPrefix && (next == '{' || last == '-' && classOf(next) == digit)
	}
	if spaced {
		w.out = append(w.out, 0)
		copy(w.out[at+1:], w.out[at:])
		w.out[at] = ' '
	}
	w.afterPrefix = false
	return spaced
}

func joins(last, next rune) bool {
	a, b := classOf(last), classOf(next)
	return a.continuesName() && b.continuesName() || a == symbol && b == symbol ||
		b == quote && (last == next || a == digit)
}

func (w *writer) punctuation(c byte) {
	if w.afterPrefix && (c == '(' || c == '{') {
		w.out = append(w.out, ' ')
	}
	w.out, w.afterPrefix = append(w.out, c), false
}

// open starts a bracket or a brace that is not an argument list.
func (w *writer) open(c byte) {
	if last, _ := utf8.DecodeLastRune(w.out[w.start:]); c == '{' && classOf(last).continuesName() {
		w.afterPrefix = true // name{ would start a dict
	}
	w.punctuation(c)
}

func (w *writer) term(t Term, limit int16) {
	c, ok := t.(*Compound)
	switch {
	case !ok:
		w.token(t)
	case c.Functor == ListFunctor && len(c.Args) == 2:
		w.list(c)
	case w.NumberVars && w.numberedVar(c):
	case !w.IgnoreOps && w.operation(c, limit):
	case c.Functor == "{}" && len(c.Args) == 1 && !w.IgnoreOps:
		w.open('{')
		w.term(c.Args[0], maxPriority)
		w.punctuation('}')
	default:
		w.canonical(c)
	}
}

func (w *writer) canonical(c *Compound) {
	w.token(c.Functor)
	w.punctuation('(')
	for i, arg := range c.Args {
		if i > 0 {
			w.comma()
		}
		w.term(arg, argumentPriority)
	}
	w.punctuation(')')
}

func (w *writer) comma() {
	w.punctuation(',')
	if w.Spaced {
		w.punctuation(' ')
	}
}

func (w *writer) list(cell *Compound) {
	w.punctuation('[')
	for {
		w.term(cell.Args[0], argumentPriority)
		next, ok := cell.Args[1].(*Compound)
		if !ok || next.Functor != ListFunctor || len(next.Args) != 2 {
			break
		}
		w.comma()
		cell = next
	}
	if tail := cell.Args[1]; tail != (Nil{}) {
		w.punctuation('|')
		w.term(tail, argumentPriority)
	}
	w.punctuation(']')
}

func (w *writer) numberedVar(c *Compound) bool {
	if c.Functor != "$VAR" || len(c.Args) != 1 {
		return false
	}
	n, ok := c.Args[0].(Int)
	if !ok || n < 0 {
		return false
	}
	name := string(rune('A' + n%26))
	if n >= 26 {
		name += strconv.FormatInt(int64(n/26), 10)
	}
	w.token(&Var{Name: name})
	return true
}

// operation writes c in operator form, if it has one.
func (w *writer) operation(c *Compound, limit int16) bool {
	f := w.Operators.entries()[c.Functor]
	switch {
	case len(c.Args) == 2 && f.infix.priority > 0:
		w.bracketed(f.infix.priority > limit, func() {
			w.operand(c.Args[0], f.infix.left)
			w.infix(c.Functor)
			w.operand(c.Args[1], f.infix.right)
		})
	case len(c.Args) == 1 && f.prefix.priority > 0 && isBare(c.Functor):
		w.bracketed(f.prefix.priority > limit, func() {
			w.token(c.Functor)
			w.afterPrefix = true
			w.operand(c.Args[0], f.prefix.right)
		})
	case len(c.Args) == 1 && f.postfix.priority > 0:
		w.bracketed(f.postfix.priority > limit, func() {
			w.operand(c.Args[0], f.postfix.left)
			w.token(c.Functor)
		})
	default:
		return false
	}
	return true
}

func (w *writer) infix(name Atom) {
	switch {
	case name == ",":
		w.comma()
	case name == "|":
		w.punctuation('|')
	case w.token(name):
		w.punctuation(' ')
	}
}

func (w *writer) operand(t Term, limit int16) {
	name, isAtom := t.(Atom)
	w.bracketed(isAtom && w.Operators.entries()[name].highest() > 0, func() { w.term(t, limit) })
}

func (w *writer) bracketed(needed bool, write func()) {
	if needed {
		w.open('(')
	}
	write()
	if needed {
		w.punctuation(')')
	}
}
