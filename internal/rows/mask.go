package rows

import "slices"

// A Buffer holds the result of an intersection or a difference. The result is
// borrowed until the buffer's next operation, of which it may be an operand.
type Buffer struct {
	members [2][]uint32
	memory  [2][]uint64
	turn    int
}

// And returns the members that both rows have, and the work that this took.
func (b *Buffer) And(x, y Row) (Row, int) {
	if x.count > y.count {
		x, y = y, x
	}
	switch {
	case x.Empty() || x == y:
		return x, 0
	case x.Kind() == List:
		return b.filter(x, y, false)
	case y.Kind() == List:
		return b.filter(y, x, false)
	case x.Size() > y.Size():
		x, y = y, x
	}
	return b.mask(x, y, false)
}

// AndNot returns the members of x that y lacks, and the work that this took.
func (b *Buffer) AndNot(x, y Row) (Row, int) {
	switch {
	case x == y:
		return Row{}, 0
	case x.Empty() || y.Empty():
		return x, 0
	case x.Kind() == List:
		return b.filter(x, y, true)
	case y.data == nil && !x.Has(y.shape):
		return x, 0
	}
	return b.mask(x, y, true)
}

// filter returns the members of the list x that y has or, if negated, lacks.
func (b *Buffer) filter(x, y Row, negated bool) (Row, int) {
	if x.data == nil {
		if y.Has(x.shape) == negated {
			x = Row{}
		}
		return x, 4
	}
	members := x.List()
	kept := grown(b.members[b.turn], len(members))
	b.members[b.turn] = kept
	n, flip := 0, flipFor(negated)
	switch y.Kind() {
	case List:
		n = filterByList(kept, members, y.List(), negated)
	case Sparse:
		words, places := y.Sparse()
		at := 0
		for _, member := range members {
			word := flip
			if at = seekPlace(places, at, member/64); at < len(places) && places[at] == member/64 {
				word ^= words[at]
			}
			kept[n] = member
			n += int(word >> (member % 64) & 1)
		}
	case Shared:
		others := newCursor(y)
		for _, member := range members {
			kept[n] = member
			n += int((others.word(member/64) ^ flip) >> (member % 64) & 1)
		}
	default:
		words, first := y.Span()
		for _, member := range members {
			word := flip
			if at := uint(int(member/64) - first); at < uint(len(words)) {
				word ^= words[at]
			}
			kept[n] = member
			n += int(word >> (member % 64) & 1)
		}
	}
	if n < len(members) {
		x = b.lend(OfList(kept[:n]))
	}
	return x, 2 * len(members)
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
func (b *Buffer) lend(r Row) Row {
	if r.data != nil {
		b.turn = 1 - b.turn
	}
	return r.Lend()
}

// mask copies the words of x, and keeps the bits that y has or, if negated, lacks. Only a negated y may be a list.
func (b *Buffer) mask(x, y Row, negated bool) (result Row, work int) {
	var words []uint64
	if result = b.copy(x); result.Kind() == Sparse {
		var places []uint32
		words, places = result.Sparse()
		maskSparse(words, places, y, negated)
		work = 16 + 2*len(words)
	} else {
		var first int
		words, first = result.Span()
		work = 16 + maskSpan(words, first, y, negated)
	}
	switch result.count = uint32(CountWords(words)); {
	case result.count == 0:
		return Row{}, work
	case result.count == x.count:
		return x, work
	case result.count == y.count && !negated:
		return y, work
	}
	return b.lend(result), work
}

// copy returns the words of a row that is no List, in the buffer.
func (b *Buffer) copy(x Row) Row {
	memory := &b.memory[b.turn]
	if x.Kind() != Shared {
		*memory = append((*memory)[:0], x.memory()...)
		return OfMemory(x.Kind(), *memory, x.size(), 0)
	}
	from, to := x.WordRange()
	kind, size := Span, to-from
	if size > 2*x.Size() {
		kind, size = Sparse, x.Size()
	}
	*memory = slices.Grow((*memory)[:0], MemoryWords(kind, size))[:MemoryWords(kind, size)]
	result := OfMemory(kind, *memory, size, 0)
	if kind == Span {
		clear(*memory)
		(*memory)[0] = uint64(from)
		for index, block := range x.Blocks(0) {
			*(*Block)((*memory)[1+int(index)*BlockWords-from:]) = *block
		}
		return result
	}
	words, places := result.Sparse()
	for index, block := range x.Blocks(0) {
		for k := range block {
			words[k], places[k] = block[k], index*BlockWords+uint32(k)
		}
		words, places = words[BlockWords:], places[BlockWords:]
	}
	return result
}

// maskSpan returns the work that it took.
func maskSpan(words []uint64, first int, y Row, negated bool) int {
	end := first + len(words)
	switch {
	case y.Kind() == List:
		members := y.List()
		for _, member := range members[search(members, uint32(64*first)):] {
			if int(member/64) >= end {
				break
			}
			words[int(member/64)-first] &^= 1 << (member % 64)
		}
		return len(words)/2 + len(members)
	case y.IsConsecutive():
		other, start := y.Span()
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
	case y.Kind() == Shared:
		others := newCursor(y)
		for i := range words {
			words[i] &= others.word(uint32(first+i)) ^ flipFor(negated)
		}
		return 2 * len(words)
	}
	other, places := y.Sparse()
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

func maskSparse(words []uint64, places []uint32, y Row, negated bool) {
	at, flip := 0, flipFor(negated)
	switch {
	case y.Kind() == List:
		for _, member := range y.List() {
			if at = seekPlace(places, at, member/64); at == len(places) {
				return
			}
			if places[at] == member/64 {
				words[at] &^= 1 << (member % 64)
			}
		}
	case y.IsConsecutive():
		other, first := y.Span()
		for i, place := range places {
			word := flip
			if at := uint(int(place) - first); at < uint(len(other)) {
				word ^= other[at]
			}
			words[i] &= word
		}
	case y.Kind() == Shared:
		others := newCursor(y)
		for i, place := range places {
			words[i] &= others.word(place) ^ flip
		}
	default:
		other, otherPlaces := y.Sparse()
		for i, place := range places {
			word := flip
			if at = seekPlace(otherPlaces, at, place); at < len(otherPlaces) && otherPlaces[at] == place {
				word ^= other[at]
				at++
			}
			words[i] &= word
		}
	}
}
