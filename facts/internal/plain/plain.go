// Package plain is the fast path through Prolog text. It reads facts whose
// arguments are simple atoms, integers and strings, and stops at anything else,
// which is left to package term.
package plain

import (
	"bytes"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/swar"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

const (
	refused      = -1      // in place of an offset: this is not a plain fact
	longestToken = 1 << 12 // longer ones are left to the reader that knows the limits
	// margin is how many bytes must follow any offset that the scanner looks at.
	margin = 16
)

// A Scanner adds the plain facts of one text to a shard.
type Scanner struct {
	Text    []byte
	Shard   *gather.Shard
	Wants   func(term.Indicator) bool // for an arity of -1: whether any arity is wanted
	Strings bool                      // whether double quotes make a string

	functors map[string]*functor
	functor  *functor // that of the last fact
	opening  prefix   // the last fact up to its first comma
	first    uint32   // the argument in opening
	args     []uint32
}

type functor struct {
	name   term.Atom
	text   prefix // the name and its bracket
	wanted bool
	pairs  *gather.Relation
}

// A prefix is text that the next fact is likely to start with. The zero value matches nothing.
type prefix struct {
	words, masks [2]uint64
	text         []byte
}

func (p *prefix) set(text []byte, from, to int) {
	p.text = text[from:to]
	p.masks[0], p.masks[1] = swar.Keep(1<<64-1, min(to-from, 8)), swar.Keep(1<<64-1, min(max(to-from-8, 0), 8))
	p.words[0], p.words[1] = swar.Load(text, from), swar.Load(text, from+8)
}

func (p *prefix) differs(w0, w1 uint64) bool {
	return (w0^p.words[0])&p.masks[0]|(w1^p.words[1])&p.masks[1] != 0
}

func (p *prefix) tailMatches(text []byte) bool {
	return uint(len(p.text)-1) < 16 || len(p.text) > 0 && bytes.HasPrefix(text, p.text)
}

// Scan reads layout, comments and plain facts that start before to. It returns the offset at which it stopped.
func (s *Scanner) Scan(at, to int) int {
	for at < to {
		next := at + 1
		switch c := s.Text[at]; {
		case c-'a' < 26:
			next = s.fact(at)
		case c == '%':
			next = text.LineEnd(s.Text, at)
		case c == '/':
			next = s.blockComment(at)
		case !isLayout(c):
			next = refused
		}
		if next == refused {
			break
		}
		at = next
	}
	return at
}

// Forget drops what the scanner remembers of the last fact. Call it after a change of Strings.
func (s *Scanner) Forget() { s.opening.text = nil }

func isLayout(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

func (s *Scanner) blockComment(at int) int {
	if body, ok := bytes.CutPrefix(s.Text[at:], []byte("/*")); ok {
		if end := bytes.Index(body, []byte("*/")); end >= 0 {
			return at + end + len("/**/")
		}
	}
	return refused
}

func (s *Scanner) fact(start int) int {
	text := s.Text
	if start+margin > len(text) {
		return refused
	}
	w0, w1 := swar.Load(text, start), swar.Load(text, start+8)
	at := start + len(s.opening.text)
	if s.opening.differs(w0, w1) || !s.opening.tailMatches(text[start:]) {
		s.opening.text = nil
		if f := s.functor; (f == nil || f.text.differs(w0, w1) || !f.text.tailMatches(text[start:])) && !s.readFunctor(start) {
			return refused
		}
		if s.first, at = s.argument(start + len(s.functor.text.text)); at == refused {
			return refused
		}
		if text[at] != ',' {
			return s.finish(append(s.args[:0], s.first), at)
		}
		at++
		s.opening.set(text, start, at)
	}
	second, at := s.argument(at)
	if at == refused {
		return refused
	}
	if pairs := s.functor.pairs; pairs != nil && text[at] == ')' && text[at+1] == '.' && isLayout(text[at+2]) {
		pairs.AddPair(s.first, second)
		return at + 3
	}
	return s.finish(append(s.args[:0], s.first, second), at)
}

func (s *Scanner) readFunctor(start int) bool {
	end := s.wordEnd(start)
	if end == refused || s.Text[end] != '(' {
		return false
	}
	if s.functor = s.functors[string(s.Text[start:end])]; s.functor == nil {
		name := term.Atom(s.Text[start:end])
		s.functor = &functor{name: name, wanted: s.Wants(term.Indicator{Name: name, Arity: -1})}
		s.functor.text.set(s.Text, start, end+1)
		if s.functors == nil {
			s.functors = map[string]*functor{}
		}
		s.functors[string(name)] = s.functor
	}
	return true
}

// finish reads the remaining arguments and the full stop, and records the fact.
func (s *Scanner) finish(args []uint32, at int) int {
	for at = s.skipSpaces(at); at != refused && s.Text[at] == ','; at = s.skipSpaces(at) {
		var id uint32
		id, at = s.argument(at + 1)
		args = append(args, id)
	}
	s.args = args
	if at == refused || s.Text[at] != ')' || s.Text[at+1] != '.' || !isLayout(s.Text[at+2]) {
		return refused
	}
	if p := (term.Indicator{Name: s.functor.name, Arity: len(args)}); s.functor.wanted && s.Wants(p) {
		relation := s.Shard.Relation(p)
		relation.Add(args)
		if len(args) == 2 {
			s.functor.pairs = relation
		}
	}
	return at + 2
}

func (s *Scanner) skipSpaces(at int) int {
	for ; at != refused && at+margin <= len(s.Text); at++ {
		if s.Text[at] != ' ' {
			return at
		}
	}
	return refused
}
