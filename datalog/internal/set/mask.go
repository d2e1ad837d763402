package set

import "github.com/bmlp-go/bmlp/datalog/internal/work"

// A Buffer holds the result of an intersection or a difference. The result is
// borrowed until the buffer's next operation, of which it may be an operand.
type Buffer struct {
	members [2][]uint32
	memory  [2][]uint64
	turn    int
}

// And returns the members that both sets have.
func (b *Buffer) And(w *Worker, x, y Set) Set {
	if x.count > y.count {
		x, y = y, x
	}
	switch {
	case x.Empty() || x == y:
		return x
	case x.isList():
		return b.filter(w, x, y, false)
	case y.isList():
		return b.filter(w, y, x, false)
	case x.wordCount() > y.wordCount():
		x, y = y, x
	}
	return b.mask(w, x, y, false)
}

// AndNot returns the members of x that y lacks.
func (b *Buffer) AndNot(w *Worker, x, y Set) Set {
	switch {
	case x == y:
		return Set{}
	case x.Empty() || y.Empty():
		return x
	case x.isList():
		return b.filter(w, x, y, true)
	case y.data == nil && !x.Has(y.shape):
		return x
	}
	return b.mask(w, x, y, true)
}

// filter returns the members of the list x that y has or, if negated, lacks.
func (b *Buffer) filter(w *Worker, x, y Set, negated bool) Set {
	if x.data == nil {
		if w.Spend(4); y.Has(x.shape) == negated {
			return Set{}
		}
		return x
	}
	members := x.list()
	w.Spend(2 * len(members))
	kept := work.Grow(&w.Meter, b.members[b.turn][:0], len(members))[:len(members)]
	b.members[b.turn] = kept
	n, flip := 0, flipFor(negated)
	switch {
	case y.isList():
		n = filterByList(kept, members, y.list(), negated)
	case y.kind() == span:
		words, first := y.span()
		for _, member := range members {
			word := flip
			if at := uint(int(member/64) - first); at < uint(len(words)) {
				word ^= words[at]
			}
			kept[n] = member
			n += int(word >> (member % 64) & 1)
		}
	default:
		words, places := y.sparse()
		at := 0
		for _, member := range members {
			word := flip
			if at = seek(places, at, member/64); at < len(places) && places[at] == member/64 {
				word ^= words[at]
			}
			kept[n] = member
			n += int(word >> (member % 64) & 1)
		}
	}
	if n == len(members) {
		return x
	}
	return b.lend(OfList(kept[:n]))
}

func filterByList(kept, members, other []uint32, negated bool) (n int) {
	const lopsided = 8
	if len(other) > lopsided*len(members) {
		at := 0
		for _, member := range members {
			if at = seek(other, at, member); (at < len(other) && other[at] == member) != negated {
				kept[n], n = member, n+1
			}
		}
		return n
	}
	// A merge in arithmetic, since its branches could not be predicted.
	i, j, flip := 0, 0, int(flipFor(negated))
	for i < len(members) && j < len(other) {
		difference := int64(members[i]) - int64(other[j])
		before, after := int(uint64(difference)>>63), int(uint64(-difference)>>63)
		kept[n] = members[i]
		n += before&flip | (1-before-after)&^flip
		i, j = i+1-after, j+1-before
	}
	if negated {
		n += copy(kept[n:], members[i:])
	}
	return n
}

// lend marks a result as borrowed, and leaves its memory alone for the next operation.
func (b *Buffer) lend(s Set) Set {
	if s.data != nil {
		s.shape, b.turn = s.shape|borrowed, 1-b.turn
	}
	return s
}

// mask copies the words of x, and keeps the bits that y has or, if negated, lacks. Only a negated y may be a list.
func (b *Buffer) mask(w *Worker, x, y Set, negated bool) Set {
	memory := append(work.Grow(&w.Meter, b.memory[b.turn][:0], len(x.memory())), x.memory()...)
	b.memory[b.turn] = memory
	result := ofWords(x.kind(), memory, x.wordCount(), 0)
	var words []uint64
	if x.kind() == span {
		var first int
		words, first = result.span()
		w.Spend(16 + maskSpan(words, first, y, negated))
	} else {
		var places []uint32
		words, places = result.sparse()
		maskSparse(words, places, y, negated)
		w.Spend(16 + 2*len(words))
	}
	switch result.count = uint32(countWords(words)); result.count {
	case 0:
		return Set{}
	case x.count:
		return x
	}
	if !negated && result.count == y.count {
		return y
	}
	return b.lend(result)
}

// maskSpan returns the work that it took.
func maskSpan(words []uint64, first int, y Set, negated bool) int {
	end := first + len(words)
	switch {
	case y.isList():
		members := y.list()
		for _, member := range members[search(members, uint32(64*first)):] {
			if int(member/64) >= end {
				break
			}
			words[int(member/64)-first] &^= 1 << (member % 64)
		}
		return len(words)/2 + len(members)
	case y.kind() == span:
		other, start := y.span()
		from := min(max(first, start), end)
		to := max(from, min(end, start+len(other)))
		if from < to {
			maskWords(words[from-first:to-first], other[from-start:to-start], negated)
		}
		if !negated {
			clear(words[:from-first])
			clear(words[to-first:])
		}
		return len(words) / 2
	}
	other, places := y.sparse()
	next, flip := 0, flipFor(negated)
	for i := search(places, uint32(first)); i < len(places) && int(places[i]) < end; i++ {
		at := int(places[i]) - first
		if !negated {
			clear(words[next:at])
		}
		words[at] &= other[i] ^ flip
		next = at + 1
	}
	if !negated {
		clear(words[next:])
	}
	return len(words)/2 + len(places)
}

func maskSparse(words []uint64, places []uint32, y Set, negated bool) {
	at, flip := 0, flipFor(negated)
	switch {
	case y.isList():
		for _, member := range y.list() {
			if at = seek(places, at, member/64); at == len(places) {
				return
			}
			if places[at] == member/64 {
				words[at] &^= 1 << (member % 64)
			}
		}
	case y.kind() == span:
		other, first := y.span()
		for i, place := range places {
			word := flip
			if at := uint(int(place) - first); at < uint(len(other)) {
				word ^= other[at]
			}
			words[i] &= word
		}
	default:
		other, otherPlaces := y.sparse()
		for i, place := range places {
			word := flip
			if at = seek(otherPlaces, at, place); at < len(otherPlaces) && otherPlaces[at] == place {
				word ^= other[at]
				at++
			}
			words[i] &= word
		}
	}
}

// Grow returns old with the members of fresh, none of which it has. The result
// is borrowed from a span of its own, and a later call changes that span in
// place: a large row that gains a little in each of many rounds is not copied in each.
func (w *Worker) Grow(old, fresh Set) Set {
	from, to := old.wordRange()
	freshFrom, freshTo := fresh.wordRange()
	if !old.Borrowed() || freshFrom < from || freshTo > to {
		slack := (max(to, freshTo) - min(from, freshFrom)) / 2
		if freshFrom < from {
			from = max(0, freshFrom-slack)
		}
		if freshTo > to {
			to = freshTo + slack
		}
		memory := work.Make[uint64](&w.Meter, 1+to-from)
		memory[0] = uint64(from)
		own := ofWords(span, memory, to-from, 0)
		own.shape |= borrowed
		old = own.insert(w, old)
	}
	return old.insert(w, fresh)
}

// Insert adds a new member to a set that [Worker.Grow] made, and reports whether there was room for it.
func (s *Set) Insert(member uint32) bool {
	words, first := s.span()
	at := uint(int(member/64) - first)
	if at >= uint(len(words)) {
		return false
	}
	words[at] |= 1 << (member % 64)
	s.count++
	return true
}

func (s Set) insert(w *Worker, fresh Set) Set {
	words, first := s.span()
	w.Spend(fresh.Len())
	for _, member := range fresh.Members(&w.members) {
		words[int(member/64)-first] |= 1 << (member % 64)
	}
	s.count += fresh.count
	return s
}
