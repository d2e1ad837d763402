package set

import (
	"math/bits"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// Keep returns a set that lasts: s itself, unless that is borrowed.
func (w *Worker) Keep(s Set) Set {
	switch {
	case !s.Borrowed():
		return s
	case s.Kind() == rows.List:
		return w.FromList(s.Members(&w.members))
	case s.IsConsecutive():
		return w.FromWords(s.Span())
	}
	words, places := s.Sparse()
	w.words, w.places = w.words[:0], w.places[:0]
	for i, word := range words {
		if word != 0 {
			w.words, w.places = append(w.words, word), append(w.places, places[i])
		}
	}
	return w.fromSparse(w.words, w.places, s.Len())
}

var fewMembers = tuning.Threshold(8, 1)

// kindFor chooses how to hold count members, which fall in so many words, of a range of so many.
func kindFor(count, words, extent int) rows.Kind {
	switch {
	case count <= *fewMembers || count < 2*words && count < 2*extent/3:
		return rows.List
	case extent <= 2*words+4 || count < 2*words:
		return rows.Span
	}
	return rows.Sparse
}

// FromList returns the set of ascending members, which it copies.
func (w *Worker) FromList(members []uint32) Set {
	if len(members) < 2 {
		return rows.OfList(members)
	}
	if Scattered(members) {
		return w.intern(rows.OfList(members))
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
	if kindFor(len(members), 0, 0) == rows.List {
		return true
	}
	words := 1
	for i, member := range members[1:] {
		words += int(min((member^members[i])/64, 1))
	}
	return kindFor(len(members), words, int(members[len(members)-1]/64-members[0]/64)+1) == rows.List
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
	// Past half of all the bits, over half the words are filled, and that is all that the choice of a kind asks.
	count, filled := rows.CountWords(words), len(words)
	if count <= 32*len(words) {
		filled = 0
		for _, word := range words {
			filled += int((word | -word) >> 63)
		}
	}
	if kindFor(count, filled, len(words)) == rows.Span {
		w.memory = append(append(w.memory[:0], uint64(first)), words...)
		return w.intern(rows.OfMemory(rows.Span, w.memory, len(words), count))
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
	case rows.List:
		w.members = w.members[:0]
		for i, word := range words {
			w.members = rows.AppendWord(w.members, word, 64*places[i])
		}
		return w.intern(rows.OfList(w.members))
	case rows.Span:
		w.memory = work.Extend(&w.Meter, w.memory[:0], 1+extent)
		w.memory[0] = uint64(first)
		for i, word := range words {
			w.memory[1+places[i]-first] = word
		}
		return w.intern(rows.OfMemory(rows.Span, w.memory, extent, count))
	}
	n := rows.MemoryWords(rows.Sparse, len(words))
	w.memory = work.Grow(&w.Meter, w.memory[:0], n)[:n]
	w.memory[n-1] = 0
	s := rows.OfMemory(rows.Sparse, w.memory, len(words), count)
	toWords, toPlaces := s.Sparse()
	copy(toWords, words)
	copy(toPlaces, places)
	return w.intern(s)
}

// Sharing small sets, or the few sets of a small evaluation, saves less than it costs.
var leastMembers, leastSets = tuning.Threshold(12, 2), tuning.Threshold(32, 0)

// intern returns a lasting set that equals one in scratch memory.
func (w *Worker) intern(s Set) Set {
	const shards = 64
	w.Spend(40 + s.Bytes()/16)
	if w.made++; s.Len() < *leastMembers || w.made < *leastSets {
		return w.clone(s)
	}
	t := w.team
	t.once.Do(func() { t.shards = make([]shard, shards) })
	hash := s.Hash()
	shard := &t.shards[hash%shards]
	shard.Lock()
	known := shard.find(hash)
	shard.Unlock()
	if known.Twin(s) || known.Kind() == rows.Shared && known.Len() == s.Len() && w.buffer.AndNot(w, s, known).Empty() {
		return known
	}
	if shared, ok := w.shareBlocks(s); ok {
		s = shared
	} else {
		s = w.clone(s)
	}
	shard.Lock()
	defer shard.Unlock()
	shard.put(hash, s)
	w.held += int64(s.Bytes())
	return s
}

func (w *Worker) clone(s Set) Set {
	const overhead = 48
	w.Reserve(s.Bytes() + overhead)
	kept := s.Clone()
	if w.cloned += s.Bytes(); w.cloned >= rows.ManyApart {
		kept.ExpectMore(w.team.size)
	}
	return kept
}

// A shard has some of the sets that a team has made, by the hash of their memory.
type shard struct {
	sync.Mutex
	entries []internedSet // open addressing; an empty set marks a free slot
	used    int
	_       [24]byte // a cache line for each lock
}

type internedSet struct {
	hash uint64
	set  Set
}

func (s *shard) slot(hash uint64) *internedSet {
	for at := hash >> 32; ; at++ {
		if entry := &s.entries[at&uint64(len(s.entries)-1)]; entry.hash == hash || entry.set.Empty() {
			return entry
		}
	}
}

func (s *shard) find(hash uint64) Set {
	if s.used == 0 {
		return Set{}
	}
	return s.slot(hash).set
}

func (s *shard) put(hash uint64, set Set) {
	if old := s.entries; 4*s.used >= 3*len(old) {
		s.entries = memory.Make[internedSet](max(8, 2*len(old)))
		clear(s.entries) // as in memory.Zeroed
		for _, entry := range old {
			if !entry.set.Empty() {
				*s.slot(entry.hash) = entry
			}
		}
	}
	*s.slot(hash), s.used = internedSet{hash, set}, s.used+1
}
