package plain

import (
	"bytes"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/swar"
	"github.com/bmlp-go/bmlp/internal/values"
)

// shortPairs is the fastest path. It reads a run of binary facts of the last functor whose
// arguments are bare names or numbers of up to eight bytes, and returns where the run ends.
func (s *Scanner) shortPairs(at, to int) int {
	const longestFact = 16 + 2*(8+2) + 8
	f := s.functor
	to = min(to, len(s.Text)-longestFact)
	if at >= to || f == nil || f.relations[2] == nil || len(f.text) > 16 || s.Text[at] != f.text[0] {
		return at
	}
	if s.batch == nil {
		s.batch = new(gather.Batch)
	}
	for n := len(s.batch); n == len(s.batch); {
		n, at = scanPairs(s.Text, at, to, f.text, s.batch)
		f.relations[2].AddShorts(s.batch[:n])
	}
	return at
}

// shortTuples is shortPairs for the arity of the last fact, which is not two.
func (s *Scanner) shortTuples(at, to int) int {
	f, arity := s.functor, len(s.args)
	if f == nil || arity >= len(f.relations) || f.relations[arity] == nil {
		return at
	}
	if s.batch == nil {
		s.batch = new(gather.Batch)
	}
	to = min(to, len(s.Text)-len(f.text)-arity*(8+2)-8)
	for more := true; more; {
		n := 0
		for ; n+arity <= len(s.batch); n += arity {
			if more = at < to && bytes.HasPrefix(s.Text[at:], f.text); !more {
				break
			}
			next := scanTuple(s.Text, at+len(f.text), s.batch[n:n+arity])
			if more = next != refused; !more {
				break
			}
			at = next
		}
		f.relations[arity].AddShortTuples(s.batch[:n])
	}
	return at
}

// scanTuple reads the arguments of one fact and its end, and returns the offset of the next line.
func scanTuple(text []byte, at int, args []values.Short) int {
	for i := range args {
		delimiter, size := byte(','), 0
		if i == len(args)-1 {
			delimiter = ')'
		}
		if text[at] == ' ' {
			at++
		}
		if args[i], size = short(swar.Load(text, at), delimiter); size == 0 || text[at+size] != delimiter {
			return refused
		}
		at += size + 1
	}
	switch {
	case text[at] == '.' && text[at+1] == '\n':
		return at + 2
	case text[at] == '.' && text[at+1] == '\r' && text[at+2] == '\n':
		return at + 3
	}
	return refused
}

// A prefix is up to 16 bytes that a fact may start with.
type prefix struct{ word0, word1, mask0, mask1 uint64 }

func prefixOf(word0, word1 uint64, n int) prefix {
	return prefix{word0, word1, swar.Keep(1<<64-1, min(n, 8)), swar.Keep(1<<64-1, max(n-8, 0))}
}

func (p prefix) differs(word0, word1 uint64) bool {
	return (word0^p.word0)&p.mask0|(word1^p.word1)&p.mask1 != 0
}

// scanPairs fills a batch, and returns how many constants are in it and where it stopped.
// The functor is part of the text, so that 16 bytes can be loaded from it.
func scanPairs(text []byte, at, to int, functor []byte, batch *gather.Batch) (n, end int) {
	name := prefixOf(swar.Load(functor[:16], 0), swar.Load(functor[:16], 8), len(functor))
	for n < len(batch) && at < to {
		word0, word1, next := swar.Load(text, at), swar.Load(text, at+8), at+len(functor)
		first, size := short(swar.Load(text, next), ',')
		if name.differs(word0, word1) || size == 0 || text[next+size] != ',' {
			break
		}
		if next += size + 1; text[next] == ' ' {
			next++
		}
		before := n
		if n, at = scanRow(text, at, to, next-at, first, batch, n); n == before {
			break
		}
	}
	return n, at
}

// scanRow is scanPairs for the facts that open with the same bytes as the first, up to its second argument.
// Facts tend to come in such rows.
func scanRow(text []byte, at, to, openingSize int, first values.Short, batch *gather.Batch, n int) (_, end int) {
	opening := prefixOf(swar.Load(text, at), swar.Load(text, at+8), min(openingSize, 16))
	if openingSize > 16 {
		to = at + 1
	}
	// Each fact must wait for the size of the one before, so as little as can be lies between the two.
	next, gap := at+openingSize, len(").\n")+openingSize
	for {
		word := swar.Load(text, next)
		closing := swar.Equal(word, ')')
		size := swar.First(closing)
		ending, second := uint32(swar.Load(text, next+size)), values.Short(word&swar.Before(closing))
		if byte(word)-'a' >= 26 || swar.NonWord(word)&swar.Before(closing) != 0 {
			if size == 0 || swar.NonDigits(word)&swar.Before(closing) != 0 {
				break
			}
			second = values.ShortInt(swar.Decimal(word, size))
		}
		if ending&0xffffff != ')'|'.'<<8|'\n'<<16 {
			if ending != ')'|'.'<<8|'\r'<<16|'\n'<<24 {
				break
			}
			next++
		}
		batch[n], batch[n+1], n, next = first, second, n+2, next+gap+size
		if at = next - openingSize; n == len(batch) || at >= to {
			break
		}
		if fact := text[at : at+16]; opening.differs(swar.Load(fact, 0), swar.Load(fact, 8)) {
			break
		}
	}
	return n, at
}

// short returns the name or the number that a word holds before a delimiter, and its size, which is 0 if it is neither.
func short(word uint64, delimiter byte) (values.Short, int) {
	marks := swar.Equal(word, delimiter)
	token, size := swar.Before(marks), swar.First(marks)
	switch {
	case byte(word)-'a' < 26 && swar.NonWord(word)&token == 0:
		return values.Short(word & token), size
	case swar.NonDigits(word)&token == 0:
		return values.ShortInt(swar.Decimal(word, size)), size
	}
	return gather.NoShort, 0
}
