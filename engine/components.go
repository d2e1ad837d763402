package engine

import (
	"math/bits"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// A componentSearch is Tarjan's search for strongly connected components, with
// a stack of its own so that a path may be as long as the graph.
//
// Other packages use internal/graph, which takes one edge at a time. This search
// takes packed rows a word at a time, so a dense graph costs far less than its
// edges. BenchmarkComponents compares the two.
type componentSearch struct {
	graph rows.Table
	// found hears of each component after all those that it reaches, and says whether to go on.
	found      func(members []uint32) bool
	stopped    bool
	components uint32

	// place is a node's position in open, plus one, and later closed plus the
	// number of its component. It is 0 for a node that has not been entered. One
	// with no edge never is, and starts as closed.
	place     []uint32
	open      []uint32 // visited nodes whose component is not found yet
	path      []searchFrame
	unvisited []uint64
	isOpen    []uint64
	// staysInside has nodes whose successors are known to be all in their own component.
	staysInside []uint64
	remaining   int    // unvisited nodes
	visited     uint32 // leading words of unvisited that are zero
}

const closed = 1 << 31

// bytesToSearchOne is the most that a search holds for each node.
const bytesToSearchOne = 25

type searchFrame struct {
	node uint32
	next uint32 // the list position or word at which to go on
	low  uint32 // the least place known to be reachable
	seen uint32 // has the bit closed if a successor may be in another component
}

func newComponentSearch(m *Matrix) *componentSearch {
	words := m.width() * len(rows.Block{})
	s := &componentSearch{
		graph: m.table, remaining: int(m.filled), place: make([]uint32, len(m.table)*rows.PageRows),
		unvisited: make([]uint64, words), isOpen: make([]uint64, words), staysInside: make([]uint64, words),
		open: make([]uint32, 0, m.filled), path: make([]searchFrame, 0, m.filled),
	}
	for p, page := range s.graph {
		s.unvisited[p] = page.Slots()
		for slot := range rows.Ones(^page.Slots()) {
			s.place[p*rows.PageRows+int(slot)] = closed
		}
	}
	return s
}

// component returns the number of a node's component, counting from 1 in the
// order found. It is 0 if the node has no edge or its component is not found yet.
func (s *componentSearch) component(node uint32) uint32 { return max(s.place[node], closed) - closed }

// run calls found for every component that has an edge.
func (s *componentSearch) run(w *rows.Writer, found func(members []uint32) bool) {
	s.found = found
	for p := range s.graph {
		for s.unvisited[p] != 0 && !s.stopped && w.Err() == nil {
			s.enter(uint32(64*p + bits.TrailingZeros64(s.unvisited[p])))
			for len(s.path) > 0 && !s.stopped && w.Spend(rowWork) {
				s.step()
			}
		}
	}
}

func (s *componentSearch) enter(node uint32) {
	s.open = append(s.open, node)
	s.place[node] = uint32(len(s.open))
	s.path = append(s.path, searchFrame{node: node, low: s.place[node]})
	rows.ClearBit(s.unvisited, node)
	rows.SetBit(s.isOpen, node)
	s.remaining--
}

// step enters the next unvisited successor of the deepest node, or else leaves that node.
func (s *componentSearch) step() {
	frame := &s.path[len(s.path)-1]
	if row := s.graph.Row(frame.node); row.Kind() == rows.List {
		place, low, seen := s.place, frame.low, frame.seen
		for k, successor := range row.List()[frame.next:] {
			at := place[successor]
			if at == 0 {
				frame.next, frame.low, frame.seen = frame.next+uint32(k)+1, low, seen
				s.enter(successor)
				return
			}
			low, seen = min(low, at), seen|at
		}
		frame.low, frame.seen = low, seen
	} else if frame.seen = closed; s.remaining > 0 || frame.low > 1 { // otherwise its edges can tell nothing new
		if successor, ok := s.scanPacked(frame, row); ok {
			s.enter(successor)
			return
		}
		frame.low = s.lowestOpen(row, frame.low)
	}
	s.leave(frame)
}

func (s *componentSearch) scanPacked(frame *searchFrame, row rows.Row) (uint32, bool) {
	for int(s.visited) < len(s.unvisited) && s.unvisited[s.visited] == 0 {
		s.visited++
	}
	for first, words := range row.WordsFrom(max(frame.next, s.visited)) {
		for k, word := range words {
			if word &= s.unvisited[int(first)+k]; word != 0 {
				frame.next = first + uint32(k)
				return 64*frame.next + uint32(bits.TrailingZeros64(word)), true
			}
		}
	}
	return 0, false
}

// lowestOpen returns the least of low and the places of a packed row's open nodes.
func (s *componentSearch) lowestOpen(row rows.Row, low uint32) uint32 {
	// In a dense graph one of the oldest open nodes is a successor.
	for k, node := range s.open[:min(low-1, 32)] {
		if row.Has(node) {
			return uint32(k) + 1
		}
	}
	if low <= 33 {
		return low
	}
	for first, words := range row.WordsFrom(0) {
		for k, word := range words {
			at := first + uint32(k)
			for bit := range rows.Ones(word & s.isOpen[at]) {
				low = min(low, s.place[64*at+bit])
			}
		}
	}
	return low
}

func (s *componentSearch) leave(frame *searchFrame) {
	s.staysInside[frame.node/64] |= uint64(^frame.seen/closed) << (frame.node % 64)
	s.path = s.path[:len(s.path)-1]
	if frame.low < s.place[frame.node] {
		parent := &s.path[len(s.path)-1]
		parent.low = min(parent.low, frame.low)
		return
	}
	if len(s.path) > 0 {
		s.path[len(s.path)-1].seen = closed
	}
	members := s.open[frame.low-1:]
	s.open = s.open[:frame.low-1]
	s.components++
	for _, member := range members {
		s.place[member] = closed + s.components
		rows.ClearBit(s.isOpen, member)
	}
	s.stopped = !s.found(members)
}
