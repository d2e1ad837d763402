package set

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// fewLoose is the number of members up to which sorting beats a pass through the bits.
const fewLoose = 24

// fewBeside is the number of sets up to which merging them into shared blocks does.
const fewBeside = 4

// A Union gathers sets. Between unions all its bits are zero.
//
// Its members are those of largest, beside, loose and bits.
type Union struct {
	w *Worker
	// largest is returned, and so shared, if the other sets add nothing to it.
	largest Set
	beside  []Set
	loose   []uint32

	open     bool // whether any bit is set
	bits     []uint64
	touched  []uint64 // a bit for each word of bits that is in use, unless dense
	from, to int      // the range of those words
	dense    bool

	// recent holds sets that were added to this union, so that adding one again costs nothing.
	recent [64]Set
	listed uint64 // a bit for each of recent that is in use
	stack  []uint32
}

// Union returns an empty union, which [Union.Release] gives back.
func (w *Worker) Union() *Union {
	if last := len(w.unions) - 1; last >= 0 {
		u := w.unions[last]
		w.unions = w.unions[:last]
		return u
	}
	u := spareUnions.Get().(*Union)
	u.w = w
	return u
}

// spareUnions spares a small call the bits of a union, which reach as far as the greatest constant.
var spareUnions = sync.Pool{New: func() any { return new(Union) }}

// Close hands the team's scratch memory on to other teams. No worker may be running.
func (t *Team) Close() {
	for _, w := range t.workers {
		for _, u := range w.unions {
			clear(u.beside[:cap(u.beside)])
			u.w = nil
			spareUnions.Put(u)
		}
		w.unions = nil
	}
}

// Release returns all that was added, and gives the union back to its worker.
func (u *Union) Release() Set {
	s := u.Take()
	u.w.unions = append(u.w.unions, u)
	return s
}

// Unite returns the union of two sets.
func (w *Worker) Unite(a, b Set) Set {
	u := w.Union()
	u.Add(a)
	u.Add(b)
	return u.Release()
}

// AddMember adds one member.
func (u *Union) AddMember(member uint32) {
	if !u.open && len(u.loose) < fewLoose {
		u.loose = append(u.loose, member)
		return
	}
	place := int(member / 64)
	u.cover(place, place+1)
	u.bits[place] |= 1 << (member % 64)
	u.touched[place/64] |= 1 << (place % 64)
}

// Add adds a set, which may be borrowed.
func (u *Union) Add(s Set) {
	if member, ok := s.Only(); ok {
		u.AddMember(member)
		return
	}
	if !s.Borrowed() {
		if s.Empty() || s == u.largest || s.Len() > fewLoose && u.seen(s) {
			return
		}
		if s.Len() > u.largest.Len() {
			if s, u.largest = u.largest, s; s.Empty() {
				return
			}
		}
	}
	switch {
	case !u.open && len(u.loose)+s.Len() <= fewLoose:
		u.loose = s.AppendTo(u.loose)
	case len(u.beside) < fewBeside && isLongAndShared(u.largest) && !s.Borrowed():
		u.beside = append(u.beside, s)
	default:
		u.setBits(s)
	}
}

// AddAscending adds ascending members, which it does not keep.
func (u *Union) AddAscending(members []uint32) { u.Add(rows.OfList(members).Lend()) }

// AddAll is Add for sets that are mostly short lists. It is the inner loop of a product.
func (u *Union) AddAll(sets []Set) {
	for ; !u.open && len(sets) > 0; sets = sets[1:] {
		u.Add(sets[0])
	}
	if len(sets) == 0 {
		return
	}
	words, touched, low, high := u.bits, u.touched, uint32(u.from), uint32(u.to-1)
	for i := range sets {
		s := &sets[i]
		if s.Len() <= fewLoose && s.Kind() == rows.List {
			if members := s.List(); len(members) == 0 || int(members[len(members)-1]/64) < len(words) {
				for _, member := range members {
					words[member/64] |= 1 << (member % 64)
					touched[member/4096] |= 1 << (member / 64 % 64)
					low, high = min(low, member/64), max(high, member/64)
				}
				continue
			}
		}
		u.from, u.to = int(low), int(high)+1
		u.Add(*s)
		words, touched, low, high = u.bits, u.touched, uint32(u.from), uint32(u.to-1)
	}
	u.from, u.to = int(low), int(high)+1
}

// seen reports whether a set is known to have been added, and notes that it has.
func (u *Union) seen(s Set) bool {
	slot := s.Identity() >> 58
	if u.recent[slot] == s {
		return true
	}
	u.recent[slot], u.listed = s, u.listed|1<<slot
	return false
}

// cover makes the bits reach over a range of words.
func (u *Union) cover(from, to int) {
	if !u.open {
		u.open, u.from, u.to = true, from, to
	}
	if u.from, u.to = min(u.from, from), max(u.to, to); to > len(u.bits) {
		u.grow(to)
	}
}

func (u *Union) grow(words int) {
	u.bits = work.Extend(&u.w.Meter, u.bits, max(words, 2*len(u.bits)))
	u.touched = work.Extend(&u.w.Meter, u.touched, len(u.bits)/64+1)
}

func (u *Union) setBits(s Set) {
	from, to := s.WordRange()
	u.cover(from, to)
	words, touched := u.bits, u.touched
	switch size := s.Size(); {
	case s.IsConsecutive():
		u.w.Spend(8 + size/4)
		s.OrInto(words)
		u.touchRange(from, to)
	case s.Kind() == rows.Shared:
		u.w.Spend(8 + size/2)
		s.OrInto(words)
		for _, ref := range s.Refs() {
			touched[ref.Index()/8] |= 0xff << (ref.Index() % 8 * 8)
		}
	case u.dense || 2*size > u.to-u.from && size > fewLoose:
		// A pass over all the bits will cost less than keeping track.
		u.w.Spend(size)
		u.dense = true
		s.OrInto(words)
	case s.Kind() == rows.List:
		u.w.Spend(2 * size)
		for _, member := range s.List() {
			words[member/64] |= 1 << (member % 64)
			touched[member/4096] |= 1 << (member / 64 % 64)
		}
	default:
		u.w.Spend(2 * size)
		from, places := s.Sparse()
		for i, place := range places {
			words[place] |= from[i]
			touched[place/64] |= 1 << (place % 64)
		}
	}
}

func (u *Union) touchRange(from, to int) {
	if u.dense = u.dense || 4*(to-from) > u.to-u.from && to-from > fewLoose; u.dense {
		return
	}
	for from < to {
		n := min(to-from, 64-from%64)
		u.touched[from/64] |= ^uint64(0) >> (64 - n) << (from % 64)
		from += n
	}
}

// spill moves every member into the bits.
func (u *Union) spill() {
	if len(u.loose) > 0 {
		u.cover(int(u.loose[0]/64), int(u.loose[0]/64)+1)
		for _, member := range u.loose {
			u.AddMember(member)
		}
		u.loose = u.loose[:0]
	}
	for _, s := range u.beside {
		u.setBits(s)
	}
	if u.beside = u.beside[:0]; !u.largest.Empty() {
		u.setBits(u.largest)
	}
}

// Take returns all that was added since the last call.
func (u *Union) Take() (s Set) {
	switch {
	case !u.open && len(u.loose)+len(u.beside) == 0:
		s = u.largest
	case !u.open && isLongAndShared(u.largest):
		slices.Sort(u.loose)
		s, u.beside = u.w.uniteShared(append(u.beside, u.largest, u.w.FromList(slices.Compact(u.loose)))), u.beside[:0]
	case u.open || len(u.beside) > 0:
		s = u.takeBits()
	default:
		s = u.takeLoose()
	}
	for ; u.listed != 0; u.listed &= u.listed - 1 {
		u.recent[bits.TrailingZeros64(u.listed)] = Set{}
	}
	u.largest, u.loose = Set{}, u.loose[:0]
	return s
}

func (u *Union) takeLoose() Set {
	u.w.Spend(8 * len(u.loose))
	if !u.largest.Empty() {
		if u.loose = slices.DeleteFunc(u.loose, u.largest.Has); len(u.loose) == 0 {
			return u.largest
		}
		if u.largest.Len() > fewLoose {
			return u.takeBits()
		}
		u.loose = u.largest.AppendTo(u.loose)
	}
	if len(u.loose) == 1 {
		return Single(u.loose[0])
	}
	slices.Sort(u.loose)
	return u.w.FromList(slices.Compact(u.loose))
}

func (u *Union) takeBits() Set {
	u.spill()
	s, w, touched := u.largest, u.w, u.touched[u.from/64:(u.to+63)/64]
	if u.dense {
		words := u.bits[u.from:u.to]
		if w.Spend(len(words) / 4); rows.CountWords(words) != s.Len() {
			s = w.FromWords(words, u.from)
		}
		clear(words)
		clear(touched)
		u.open, u.dense = false, false
		return s
	}
	words, places, count := w.words[:0], w.places[:0], 0
	for i, marks := range touched {
		for ; marks != 0; marks &= marks - 1 {
			place := (u.from/64+i)*64 + bits.TrailingZeros64(marks)
			if word := u.bits[place]; word != 0 {
				words, places, count = append(words, word), append(places, uint32(place)), count+bits.OnesCount64(word)
				u.bits[place] = 0
			}
		}
		touched[i] = 0
	}
	w.words, w.places, u.open = words, places, false
	if w.Spend(len(touched) + 3*len(words)); count != s.Len() {
		s = w.fromSparse(words, places, count)
	}
	return s
}

// Reach adds a set, and all that steps lead to from those of its members that are new.
// It takes what the union already holds to be closed under the steps.
func (u *Union) Reach(start Set, steps func(member uint32) Set) {
	if start.Empty() || start == u.largest {
		return
	}
	u.spill()
	u.discover(start)
	for len(u.stack) > 0 {
		last := len(u.stack) - 1
		next := steps(u.stack[last])
		u.stack = u.stack[:last]
		if u.w.Spend(6); !next.Empty() && (next.Len() <= fewLoose || next.Borrowed() || !u.seen(next)) {
			u.discover(next)
		}
	}
	if start.Len() > u.largest.Len() && !start.Borrowed() {
		u.largest = start
	}
}

// discover adds a set, and puts its new members on the stack.
func (u *Union) discover(s Set) {
	u.cover(s.WordRange())
	u.w.Spend(s.Size())
	switch {
	case s.Kind() == rows.List:
		for _, member := range s.List() {
			if bit := uint64(1) << (member % 64); u.bits[member/64]&bit == 0 {
				u.bits[member/64] |= bit
				u.touched[member/4096] |= 1 << (member / 64 % 64)
				u.stack = append(u.stack, member)
			}
		}
	case s.Kind() != rows.Sparse:
		for first, words := range s.WordsFrom(0) {
			for i, have := range u.bits[first:][:len(words)] {
				if fresh := words[i] &^ have; fresh != 0 {
					u.discoverWord(fresh, first+uint32(i))
				}
			}
		}
	default:
		words, places := s.Sparse()
		for i, place := range places {
			if fresh := words[i] &^ u.bits[place]; fresh != 0 {
				u.discoverWord(fresh, place)
			}
		}
	}
}

func (u *Union) discoverWord(fresh uint64, place uint32) {
	u.bits[place] |= fresh
	u.touched[place/64] |= 1 << (place % 64)
	u.stack = rows.AppendWord(u.stack, fresh, 64*place)
}

// AddEvery adds the first of some numbers, and every so many after it.
func (u *Union) AddEvery(numbers []uint32, stride int) {
	low, high := ^uint32(0), uint32(0)
	for at := 0; at < len(numbers); at += stride {
		low, high = min(low, numbers[at]), max(high, numbers[at])
	}
	if int(high-low)/64 >= len(numbers)/stride || len(numbers) < fewLoose*stride {
		for at := 0; at < len(numbers); at += stride {
			u.AddMember(numbers[at])
		}
		return
	}
	u.cover(int(low/64), int(high/64)+1)
	u.touchRange(int(low/64), int(high/64)+1)
	for at, words := 0, u.bits; at < len(numbers); at += stride {
		rows.SetBit(words, numbers[at])
	}
}
