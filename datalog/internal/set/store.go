package set

import (
	"hash/maphash"
	"math/bits"
	"unsafe"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// Keep returns a set that lasts: s itself, unless that is borrowed.
func (w *Worker) Keep(s Set) Set {
	switch {
	case !s.Borrowed():
		return s
	case s.kind() == list:
		return w.FromList(unsafe.Slice((*uint32)(s.data), s.count))
	case s.kind() == span:
		return w.FromWords(s.span())
	}
	words, places := s.sparse()
	w.words, w.places = w.words[:0], w.places[:0]
	for i, word := range words {
		if word != 0 {
			w.words, w.places = append(w.words, word), append(w.places, places[i])
		}
	}
	return w.fromSparse(w.words, w.places, s.Len())
}

// kindFor chooses how to hold count members, which fall in so many words, of a range of so many.
func kindFor(count, words, extent int) kind {
	const fewMembers = 8
	switch {
	case count <= fewMembers || count < 2*words && count < 2*extent/3:
		return list
	case extent <= 2*words+4 || count < 2*words:
		return span
	}
	return sparse
}

// FromList returns the set of ascending members, which it copies.
func (w *Worker) FromList(members []uint32) Set {
	if len(members) < 2 {
		return OfList(members)
	}
	if Scattered(members) {
		return w.intern(OfList(members))
	}
	w.words, w.places = w.words[:0], w.places[:0]
	for _, member := range members {
		if last := len(w.places) - 1; last >= 0 && w.places[last] == member/64 {
			w.words[last] |= 1 << (member % 64)
		} else {
			w.words, w.places = append(w.words, 1<<(member%64)), append(w.places, member/64)
		}
	}
	return w.fromSparse(w.words, w.places, len(members))
}

// Scattered reports whether ascending members are best held as the list that they are.
func Scattered(members []uint32) bool {
	if kindFor(len(members), 0, 0) == list {
		return true
	}
	words := 1
	for i, member := range members[1:] {
		words += int(min((member^members[i])/64, 1))
	}
	return kindFor(len(members), words, int(members[len(members)-1]/64-members[0]/64)+1) == list
}

// FromWords returns the set of the bits in words, the first of which has the given place. It copies them.
func (w *Worker) FromWords(words []uint64, first int) Set {
	w.Spend(len(words))
	for len(words) > 0 && words[0] == 0 {
		words, first = words[1:], first+1
	}
	for len(words) > 0 && words[len(words)-1] == 0 {
		words = words[:len(words)-1]
	}
	count, filled := countWords(words), 0
	for _, word := range words {
		filled += int((word | -word) >> 63)
	}
	if kindFor(count, filled, len(words)) == span {
		w.memory = append(append(w.memory[:0], uint64(first)), words...)
		return w.intern(ofWords(span, w.memory, len(words), count))
	}
	// One spare slot lets the loop store before it knows whether to advance.
	w.words, w.places = work.Grow(&w.Meter, w.words[:0], filled+1)[:filled+1], work.Grow(&w.Meter, w.places[:0], filled+1)[:filled+1]
	n := 0
	for i, word := range words {
		w.words[n], w.places[n] = word, uint32(first+i)
		n += int((word | -word) >> 63)
	}
	return w.fromSparse(w.words[:n], w.places[:n], count)
}

// fromSparse returns the set of words that are not zero.
func (w *Worker) fromSparse(words []uint64, places []uint32, count int) Set {
	if count < 2 {
		if count == 0 {
			return Set{}
		}
		return Single(64*places[0] + uint32(bits.TrailingZeros64(words[0])))
	}
	first, extent := places[0], int(places[len(places)-1]-places[0])+1
	switch kindFor(count, len(words), extent) {
	case list:
		w.members = w.members[:0]
		for i, word := range words {
			w.members = appendWord(w.members, word, places[i])
		}
		return w.intern(OfList(w.members))
	case span:
		w.memory = work.Extend(&w.Meter, w.memory[:0], 1+extent)
		w.memory[0] = uint64(first)
		for i, word := range words {
			w.memory[1+places[i]-first] = word
		}
		return w.intern(ofWords(span, w.memory, extent, count))
	}
	n := memoryWords(sparse, len(words))
	w.memory = work.Grow(&w.Meter, w.memory[:0], n)[:n]
	w.memory[n-1] = 0
	s := ofWords(sparse, w.memory, len(words), count)
	toWords, toPlaces := s.sparse()
	copy(toWords, words)
	copy(toPlaces, places)
	return w.intern(s)
}

func (s Set) bytes() string {
	if s.kind() == list {
		return unsafe.String((*byte)(s.data), 4*s.Len())
	}
	return unsafe.String((*byte)(s.data), 8*memoryWords(s.kind(), s.wordCount()))
}

var hashSeed = maphash.MakeSeed()

// intern returns a lasting set that equals one in scratch memory.
func (w *Worker) intern(s Set) Set {
	// Sharing small sets, or the few sets of a small evaluation, saves less than it costs.
	const leastMembers, leastSets, shards = 12, 32, 64
	text := s.bytes()
	w.Spend(40 + len(text)/16)
	if w.made++; s.count < leastMembers || w.made < leastSets {
		return w.clone(s)
	}
	t := w.team
	t.once.Do(func() { t.shards = make([]shard, shards) })
	hash := maphash.String(hashSeed, text)
	shard := &t.shards[hash%shards]
	shard.Lock()
	known := shard.sets[hash]
	shard.Unlock()
	if known.count == s.count && known.shape == s.shape && known.bytes() == text {
		return known
	}
	s = w.clone(s)
	t.held.Add(int64(len(text)))
	shard.Lock()
	defer shard.Unlock()
	if shard.sets == nil {
		shard.sets = map[uint64]Set{}
	}
	shard.sets[hash] = s
	return s
}

func (w *Worker) clone(s Set) Set {
	const overhead = 48
	w.Reserve(len(s.bytes()) + overhead)
	if s.kind() == list {
		s.data = unsafe.Pointer(&append([]uint32(nil), unsafe.Slice((*uint32)(s.data), s.count)...)[0])
	} else {
		s.data = unsafe.Pointer(&append([]uint64(nil), s.memory()...)[0])
	}
	return s
}
