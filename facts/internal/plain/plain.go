// Package plain is the fast path through Prolog text. It reads facts whose
// arguments are simple atoms, integers and strings, and stops at anything else,
// which is left to package term.
package plain

import (
	"bytes"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

const (
	refused      = -1      // in place of an offset: this is not a plain fact
	longestToken = 1 << 12 // longer ones are left to the reader that knows the limits
	mostArgs     = 64      // and so are facts with more arguments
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
	args     []uint32
	batch    *gather.Batch
}

type functor struct {
	name   term.Atom
	text   []byte // the name and its bracket
	wanted bool
	// relations holds, by arity, those that are wanted and have had a fact.
	relations [9]*gather.Relation
}

// Scan reads layout, comments and plain facts that start before to. It returns the offset at which it stopped.
func (s *Scanner) Scan(at, to int) int {
	for at < to {
		next := at + 1
		switch c := s.Text[at]; {
		case c-'a' < 26:
			if len(s.args) == 2 {
				next = s.shortPairs(at, to)
			} else {
				next = s.shortTuples(at, to)
			}
			if next == at {
				next = s.fact(at)
			}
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

func isLayout(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

func (s *Scanner) blockComment(at int) int {
	if body, ok := bytes.CutPrefix(s.Text[at:], []byte("/*")); ok {
		if end := bytes.Index(body, []byte("*/")); end >= 0 {
			return at + end + len("/**/")
		}
	}
	return refused
}

// fact reads one plain fact of any arity.
func (s *Scanner) fact(start int) int {
	if (s.functor == nil || !bytes.HasPrefix(s.Text[start:], s.functor.text)) && !s.readFunctor(start) {
		return refused
	}
	s.args = s.args[:0]
	at := start + len(s.functor.text) - 1
	for more := true; more; more = at != refused && s.Text[at] == ',' && len(s.args) < mostArgs {
		id, end := s.argument(s.skipSpaces(at + 1))
		s.args, at = append(s.args, id), s.skipSpaces(end)
	}
	if at == refused || s.Text[at] != ')' || s.Text[at+1] != '.' || !isLayout(s.Text[at+2]) {
		return refused
	}
	if relation := s.relation(len(s.args)); relation != nil {
		relation.Add(s.args)
	}
	return at + 2
}

// relation returns the place for a fact of the current functor, or nil if it is not wanted.
func (s *Scanner) relation(arity int) *gather.Relation {
	f := s.functor
	if arity < len(f.relations) && f.relations[arity] != nil {
		return f.relations[arity]
	}
	p := term.Indicator{Name: f.name, Arity: arity}
	if !f.wanted || !s.Wants(p) {
		return nil
	}
	relation := s.Shard.Relation(p)
	if arity < len(f.relations) {
		f.relations[arity] = relation
	}
	return relation
}

func (s *Scanner) readFunctor(start int) bool {
	end := s.wordEnd(start)
	if end == refused || s.Text[end] != '(' {
		return false
	}
	if s.functor = s.functors[string(s.Text[start:end])]; s.functor == nil {
		name := term.Atom(s.Text[start:end])
		s.functor = &functor{name: name, text: s.Text[start : end+1], wanted: s.Wants(term.Indicator{Name: name, Arity: -1})}
		if s.functors == nil {
			s.functors = map[string]*functor{}
		}
		s.functors[string(name)] = s.functor
		s.Shard.Charge(len(name))
	}
	return true
}

func (s *Scanner) skipSpaces(at int) int {
	for ; at != refused && at+margin <= len(s.Text); at++ {
		if s.Text[at] != ' ' {
			return at
		}
	}
	return refused
}
