package plain

import "github.com/bmlp-go/bmlp/facts/internal/swar"

// argument numbers the constant at an offset and returns where it ends. The caller
// checks what follows: a token such as 1.5 or f(x) is read in part, and refused there.
func (s *Scanner) argument(at int) (id uint32, end int) {
	if at == refused {
		return 0, refused
	}
	c := s.Text[at]
	switch {
	case c-'a' < 26:
		if end = s.wordEnd(at); end != refused && s.functor.wanted {
			id = s.Shard.AddAtom(s.Text[at:end])
		}
	case c == '\'':
		if end = s.quoteEnd(at); end != refused && s.functor.wanted {
			id = s.Shard.AddAtom(s.Text[at+1 : end-1])
		}
	case c == '"' && s.Strings:
		if end = s.quoteEnd(at); end != refused && s.functor.wanted {
			id = s.Shard.AddString(s.Text[at+1 : end-1])
		}
	default:
		var n int64
		if n, end = s.integer(at); end != refused && s.functor.wanted {
			id = s.Shard.AddInt(n)
		}
	}
	return id, end
}

// limit is the last offset at which a token that starts at start may be examined.
func (s *Scanner) limit(start int) int { return min(len(s.Text)-margin, start+longestToken) }

func (s *Scanner) wordEnd(start int) int {
	for at, limit := start, s.limit(start); at <= limit; at += 8 {
		if n := swar.First(swar.NonWord(swar.Load(s.Text, at))); n < 8 {
			return at + n
		}
	}
	return refused
}

// quoteEnd returns the offset after the closing quote, unless an escape or a control character comes first.
func (s *Scanner) quoteEnd(start int) int {
	quote := s.Text[start]
	for at, limit := start+1, s.limit(start); at <= limit; at += 8 {
		word := swar.Load(s.Text, at)
		if n := swar.First(swar.Equal(word, quote) | swar.Equal(word, '\\') | swar.Below(word, ' ')); n < 8 {
			if s.Text[at+n] != quote {
				break
			}
			return at + n + 1
		}
	}
	return refused
}

// integer reads up to 18 digits, which cannot overflow.
func (s *Scanner) integer(at int) (n int64, end int) {
	sign := int64(1)
	if s.Text[at] == '-' {
		sign, at = -1, at+1
	}
	for end = at; end < at+18 && end+margin <= len(s.Text) && s.Text[end]-'0' < 10; end++ {
		n = n*10 + int64(s.Text[end]-'0')
	}
	if end == at {
		return 0, refused
	}
	return sign * n, end
}
