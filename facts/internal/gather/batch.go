package gather

import "github.com/bmlp-go/bmlp/internal/values"

// A Batch holds the arguments of each of some facts.
type Batch [values.BatchSize]values.Short

// NoShort is equal to no constant, since it is not UTF-8.
const NoShort = ^values.Short(0)

// AddShorts records binary facts, given as the first argument and the second of each.
func (r *Relation) AddShorts(keys []values.Short) {
	ids := r.shard.numberBatch(keys)
	for i, square, side := 1, r.square, r.side; i < len(ids); i += 2 {
		if row, col := ids[i-1], ids[i]; row < side && col < side {
			square[(uint64(row)*uint64(side)+uint64(col))/64] |= 1 << (col % 64)
		} else {
			r.list(row, col)
			square, side = r.square, r.side
		}
	}
}

// AddShortTuples records whole facts of an arity other than 2, given end to end.
func (r *Relation) AddShortTuples(keys []values.Short) { r.addTuples(r.shard.numberBatch(keys)) }

func (s *Shard) numberBatch(keys []values.Short) []uint32 {
	ids := s.batch[:len(keys)]
	s.AddShorts(keys, ids)
	return ids
}
