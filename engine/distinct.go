package engine

import "github.com/bmlp-go/bmlp/engine/internal/rows"

// distinctRows lists each of a matrix's non-empty rows once, so that costly
// work on rows is done once for a whole strongly connected component.
type distinctRows struct {
	rows  []rows.Row
	rowOf []int32 // for each row of the matrix, its place in rows or -1
	count int64   // the facts in rows
}

func (j *job) distinctRows(m *Matrix) distinctRows {
	d := distinctRows{rowOf: allocate[int32](j, m.rows.Len())}
	const bytesToIndexOne = 96
	if !j.fits(bytesToIndexOne * m.filled) {
		return d
	}
	for i := range d.rowOf {
		d.rowOf[i] = -1
	}
	// Looking up identity first spares hashing a long row that is stored once.
	byIdentity := make(map[rows.Row]int32, m.filled)
	byContent := make(map[uint64]int32, m.filled)
	for i, r := range m.table.All() {
		place, known := byIdentity[r]
		if !known {
			if len(byIdentity)%256 == 0 && j.Err() != nil {
				j.fail(j.Err())
				return d
			}
			hash := r.Hash()
			if place, known = byContent[hash]; !known || !r.Twin(d.rows[place]) {
				place = int32(len(d.rows))
				d.rows, d.count = append(d.rows, r), d.count+int64(r.Count())
				byContent[hash] = place
			}
			byIdentity[r] = place
		}
		d.rowOf[i] = place
	}
	return d
}
