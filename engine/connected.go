package engine

import "github.com/bmlp-go/bmlp/internal/rows"

// denseDegree is the mean number of successors from which a graph is often one component.
const denseDegree = 8

// isPlainlyConnected reports whether a graph is one strongly connected
// component, if that is quick to see: every node leads to the first, and the
// first to every node. Unlike a depth-first search, it reads the rows in order
// and stops early in each.
func (j *job) isPlainlyConnected(m *Matrix) bool {
	n := int64(m.rows.Len())
	if m.filled < n || m.count < denseDegree*n || !j.allLeadToFirst(m) {
		return false
	}
	reached, _ := j.reach(j.buildVector(m.rows, func(*rows.Writer) rows.Row { return rows.Single(0) }), m)
	return reached.count == n
}

// allLeadToFirst gives up after a pass that leaves over half of the nodes in
// doubt, so that it never tries more than twice the graph's rows.
func (j *job) allLeadToFirst(m *Matrix) bool {
	leading, doubtful := make([]rows.Block, m.width()), m.rows.Len()-1
	words := rows.Words(leading)
	rows.SetBit(words, 0)
	j.write(m.cols, func(w *rows.Writer) {
		for before := 2 * doubtful; doubtful > 0 && 2*doubtful <= before; {
			before = doubtful
			for p, page := range m.table {
				for slot := range rows.Ones(page.Slots() &^ words[p]) {
					if r := page.Row(slot); w.Spend(int(r.Cost())) && r.MeetsBits(leading) {
						words[p] |= 1 << slot
						doubtful--
					}
				}
			}
		}
	})
	return doubtful == 0
}
