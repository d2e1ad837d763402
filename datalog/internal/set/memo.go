package set

import (
	"sync"

	"github.com/bmlp-go/bmlp/internal/memory"
)

// A MemoKey names a computation by its operands.
type MemoKey struct {
	// Operation tells computations apart. [Team.NewOperation] gives a new one.
	Operation uint32
	Numbers   [3]uint32
	Sets      [2]Set // none is borrowed
}

// A memo remembers answers for all of a team's workers, so that equal rows are worked on once.
type memo struct {
	operations uint32
	shards     []memoShard
	once       sync.Once
}

type memoShard struct {
	sync.Mutex
	entries []memoEntry // open addressing; Operation 0 marks a free slot
	used    int
	_       [24]byte // a cache line for each lock
}

type memoEntry struct {
	MemoKey
	answer Set
}

// NewOperation returns a number that no operation has had yet. No worker may be running.
func (t *Team) NewOperation() uint32 {
	t.memo.operations++
	return t.memo.operations
}

func (q *MemoKey) hash() uint64 {
	const odd = 0xff51afd7ed558ccd
	h := (q.Sets[0].Identity() ^ uint64(q.Operation)<<32 ^ uint64(q.Numbers[0])) * odd
	h = (h ^ h>>29 ^ q.Sets[1].Identity() ^ uint64(q.Numbers[1])<<32 ^ uint64(q.Numbers[2])) * odd
	return h ^ h>>32
}

const memoShards = 16

func (m *memo) shard(hash uint64) *memoShard {
	m.once.Do(func() { m.shards = make([]memoShard, memoShards) })
	return &m.shards[hash>>60]
}

func (s *memoShard) slot(q *MemoKey, hash uint64) *memoEntry {
	for at := hash; ; at++ {
		if entry := &s.entries[at&uint64(len(s.entries)-1)]; entry.Operation == 0 || entry.MemoKey == *q {
			return entry
		}
	}
}

// Recall returns the result for a key, if a worker has given it since the last [Team.ClearMemo].
func (w *Worker) Recall(q *MemoKey) (answer Set, known bool) {
	hash := q.hash()
	s := w.team.memo.shard(hash)
	s.Lock()
	if s.used > 0 {
		entry := s.slot(q, hash)
		answer, known = entry.answer, entry.Operation != 0
	}
	s.Unlock()
	w.Spend(25)
	return answer, known
}

// Remember notes the result for a key, which is not borrowed.
func (w *Worker) Remember(q *MemoKey, answer Set) {
	// A full memo starts again, so that it never takes more than 16 MB.
	const least, most, entryBytes = 8, 1 << 14, 64
	w.Reserve(2 * entryBytes)
	hash := q.hash()
	s := w.team.memo.shard(hash)
	s.Lock()
	defer s.Unlock()
	switch old := s.entries; {
	case 4*s.used < 3*len(old):
	case len(old) == most:
		clear(old)
		s.used = 0
	default:
		s.entries = memory.Make[memoEntry](max(least, 2*len(old)))
		for i := range old {
			if old[i].Operation != 0 {
				*s.slot(&old[i].MemoKey, old[i].hash()) = old[i]
			}
		}
	}
	entry := s.slot(q, hash)
	if entry.Operation == 0 {
		s.used++
	}
	*entry = memoEntry{*q, answer}
	w.remembers = true
}

// ClearMemo forgets every answer. No worker may be running.
func (t *Team) ClearMemo() {
	remembers := false
	for _, w := range t.workers {
		remembers, w.remembers = remembers || w.remembers, false
	}
	for i := 0; remembers && i < len(t.memo.shards); i++ {
		// A table that is mostly empty would cost more to clear than to make again.
		if s := &t.memo.shards[i]; 16*s.used < len(s.entries) && len(s.entries) > 16 {
			s.entries, s.used = nil, 0
		} else if s.used > 0 {
			clear(s.entries)
			s.used = 0
		}
	}
}
