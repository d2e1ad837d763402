package set

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// Lanes is the number of sets whose images [Worker.Images] finds at once.
const Lanes = 64

// A tile has 512 constants of each of 64 sets. Transposed, it has a word for
// each constant, with a bit for each set that holds it.
type tile = [Lanes]kernels.Block

const (
	tileWords     = Lanes * kernels.BlockWords
	tileConstants = 64 * kernels.BlockWords
)

// wordOf returns where a constant's word is, in transposed tiles.
func wordOf(constant uint32) uint32 {
	return constant/tileConstants*tileWords + constant%64*kernels.BlockWords + constant/64%kernels.BlockWords
}

// Edges is a sparse binary relation, laid out so that each fact can act on 64 sets at once.
type Edges struct {
	from, to []uint32 // the words of each fact, by the tile of its source
	ends     []uint32 // of each tile's facts
	targets  [][]uint32
	tiles    int // that the targets span
}

// NewEdges lays out a relation of so many facts, whose sources are below a bound.
func NewEdges(w *Worker, facts, bound int, row func(source uint32) Set) *Edges {
	w.Spend(4 * (facts + bound))
	e := &Edges{from: work.Make[uint32](&w.Meter, facts)[:0], to: work.Make[uint32](&w.Meter, facts)[:0]}
	var buffer []uint32
	u := w.Union()
	for first := 0; first < bound; first += tileConstants {
		for source := uint32(first); source < uint32(first+tileConstants); source++ {
			for _, target := range row(source).Members(&buffer) {
				e.from, e.to = append(e.from, wordOf(source)%tileWords), append(e.to, wordOf(target))
				e.tiles = max(e.tiles, int(target/tileConstants)+1)
				u.AddMember(target / tileConstants)
			}
		}
		e.ends, e.targets = append(e.ends, uint32(len(e.from))), append(e.targets, u.Take().AppendTo(nil))
	}
	u.Release()
	return e
}

// CostOfImages estimates the work of [Worker.Images] for so many sets of a total [Set.Size], and a relation of so many facts over a domain.
func CostOfImages(sets, size, facts, domain int) int {
	const workPerTile, workPerRowOfTile = 700, 12
	tiles := domain/tileConstants + 1
	used := min(tiles, size)
	return used*(workPerTile+workPerRowOfTile*sets) + facts*used/tiles
}

// tiles is a worker's memory for images. Between calls it is all zero.
type tiles struct {
	in, out         []tile
	usedIn, usedOut []uint64 // a bit for each tile
	listed          []uint32
}

func tileWordsOf(tiles []tile) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(tiles))), len(tiles)*tileWords)
}

// Images replaces each of up to [Lanes] sets by the set of all that its members lead to.
func (w *Worker) Images(e *Edges, sets []Set) {
	t := &w.tiles
	t.in, t.out = work.Extend(&w.Meter, t.in, len(e.ends)), work.Extend(&w.Meter, t.out, e.tiles)
	t.usedIn, t.usedOut = work.Extend(&w.Meter, t.usedIn, len(t.in)/64+1), work.Extend(&w.Meter, t.usedOut, len(t.out)/64+1)
	spent := 0
	for lane, s := range sets {
		t.load(s, lane, len(e.ends))
		spent += s.Size()
	}
	out := tileWordsOf(t.out)
	for _, i := range t.take(t.usedIn) {
		kernels.TransposeTiles(&t.in[i])
		start := uint32(0)
		if i > 0 {
			start = e.ends[i-1]
		}
		in, to := (*[tileWords]uint64)(unsafe.Pointer(&t.in[i])), e.to[start:e.ends[i]]
		for k, from := range e.from[start:e.ends[i]] {
			out[to[k]] |= in[from%tileWords]
		}
		rows.SetBits(t.usedOut, e.targets[i])
		t.in[i], spent = tile{}, spent+300+len(to)
	}
	used := t.take(t.usedOut)
	for _, i := range used {
		kernels.TransposeTiles(&t.out[i])
	}
	// The tiles must be zero again even if making a set aborts.
	defer func() {
		for _, i := range used {
			t.out[i] = tile{}
		}
	}()
	w.Spend(spent + (300+8*len(sets))*len(used))
	for lane := range sets {
		sets[lane] = w.fromLane(t.out, used, lane)
	}
}

// load puts a set in one lane of the first so many tiles.
func (t *tiles) load(s Set, lane, tiles int) {
	const across = kernels.BlockWords
	in, limit := tileWordsOf(t.in)[lane*across:], uint32(tiles*across)
	put := func(place uint32, word uint64) {
		if place < limit {
			in[place/across*tileWords+place%across] |= word
			rows.SetBit(t.usedIn, place/across)
		}
	}
	switch {
	case s.Kind() == rows.List:
		for _, member := range s.List() {
			put(member/64, 1<<(member%64))
		}
	case s.Kind() == rows.Shared:
		for index, block := range s.Blocks(0) {
			if int(index) < tiles {
				t.in[index][lane] = *block
				rows.SetBit(t.usedIn, index)
			}
		}
	case s.Kind() == rows.Sparse:
		words, places := s.Sparse()
		for i, place := range places {
			put(place, words[i])
		}
	default:
		words, first := s.Span()
		for place := uint32(first); len(words) > 0 && place < limit; {
			n := 1
			if i := place / across; place%across == 0 && len(words) >= across {
				t.in[i][lane], n = kernels.Block(words), across
				rows.SetBit(t.usedIn, i)
			} else {
				put(place, words[0])
			}
			words, place = words[n:], place+uint32(n)
		}
	}
}

// take lists the tiles that are marked, and clears the marks.
func (t *tiles) take(marks []uint64) []uint32 {
	t.listed = rows.AppendBits(t.listed[:0], marks, 0)
	clear(marks)
	return t.listed
}

func (w *Worker) fromLane(tiles []tile, used []uint32, lane int) Set {
	room := len(used)*kernels.BlockWords + 1
	words, places := slices.Grow(w.words[:0], room)[:room], slices.Grow(w.places[:0], room)[:room]
	n, count := 0, 0
	for _, i := range used {
		b := &tiles[i][lane]
		if rows.IsZero(b) {
			continue
		}
		for k, word := range b {
			words[n], places[n] = word, i*kernels.BlockWords+uint32(k)
			n, count = n+int((word|-word)>>63), count+bits.OnesCount64(word)
		}
	}
	w.words, w.places = words, places
	return w.fromSparse(words[:n], places[:n], count)
}
