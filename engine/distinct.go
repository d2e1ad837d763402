package engine

import (
	"math/bits"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// distinctRows lists each of a matrix's non-empty rows once, so that costly
// work on rows is done once for a whole strongly connected component.
type distinctRows struct {
	matrix *Matrix
	rows   []rows.Row
	count  int64 // the facts in rows

	places []uint32 // for each non-empty row of the matrix in turn, its place in rows
	before []uint32 // for each page, how many non-empty rows come before it
}

func (j *job) distinctRows(m *Matrix) *distinctRows {
	d := &distinctRows{matrix: m, rows: allocate[rows.Row](j, int(m.filled))[:0],
		places: allocate[uint32](j, int(m.filled))[:0], before: make([]uint32, len(m.table))}
	// The hash table holds a place plus one under the upper half of its row's hash.
	table := allocate[uint64](j, 2<<bits.Len64(uint64(m.filled)))
	j.write(m.cols, func(w *rows.Writer) {
		// A row is first looked up by its address, so that a long shared row is hashed only once.
		var recent [256]uint32
		for p, page := range m.table {
			d.before[p] = uint32(len(d.places))
			for _, r := range page.All() {
				place := &recent[r.Identity()>>56]
				if int(*place) >= len(d.rows) || d.rows[*place] != r {
					if !w.Spend(rowWork + int(r.Cost())) {
						return
					}
					*place = d.find(table, r)
				}
				d.places = append(d.places, *place)
			}
		}
	})
	return d
}

// find returns the place of a row, adding it if it is new.
func (d *distinctRows) find(table []uint64, r rows.Row) uint32 {
	hash, mask := r.Hash(), uint64(len(table)-1)
	for at := hash & mask; ; at = (at + 1) & mask {
		entry := table[at]
		if entry == 0 {
			d.rows, d.count = append(d.rows, r), d.count+int64(r.Len())
			table[at] = hash>>32<<32 | uint64(len(d.rows))
			return uint32(len(d.rows) - 1)
		}
		if place := uint32(entry) - 1; entry>>32 == hash>>32 && r.Twin(d.rows[place]) {
			return place
		}
	}
}

// expand returns a matrix over cols that has makeRow(k) wherever distinct row k stands.
func (j *job) expand(d *distinctRows, cols *Domain, makeRow func(w worker, place uint32) rows.Row) *Matrix {
	return j.mapRows(d.matrix, cols, 8*d.matrix.filled, func(w worker, i uint32, _ rows.Row) rows.Row {
		p := i / rows.PageRows
		earlier := bits.OnesCount64(d.matrix.table[p].Filled & (1<<(i%rows.PageRows) - 1))
		return makeRow(w, d.places[int(d.before[p])+earlier])
	})
}
