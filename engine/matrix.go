package engine

import (
	"iter"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/term"
)

// A Matrix is an immutable relation between two domains. Row i has column j if
// the relation holds between constant i of Rows and constant j of Cols.
type Matrix struct {
	rows, cols *Domain
	table      rows.Table
	totals
	bytes int64

	// A matrix whose rows are often selected gains an index: see flattened.
	selections atomic.Int64
	flat       atomic.Pointer[rows.Flat]
	// The indexes of meetBySifting.
	signatures atomic.Pointer[[]uint64]
	listed     atomic.Pointer[[]Pair]
}

func newMatrix(over, cols *Domain, table rows.Table, bytes int64) *Matrix {
	m := &Matrix{rows: over, cols: cols, table: table, bytes: bytes + tableBytes(table)}
	for _, page := range table {
		m.add(page, 1)
	}
	return m
}

func tableBytes(table rows.Table) int64 { return 8 * int64(len(table)) }

// totals are sums over a matrix's pages.
type totals struct {
	count  int64
	filled int64 // rows that are not empty
	cost   int64 // the work of adding every row to a union
}

func (t *totals) add(page *rows.Page, sign int64) {
	if page != nil {
		t.count += sign * page.Count
		t.filled += sign * int64(len(page.Rows))
		t.cost += sign * page.Cost
	}
}

// Zero returns the matrix with no facts.
func Zero(rowDomain, colDomain *Domain) *Matrix {
	return newMatrix(rowDomain, colDomain, make(rows.Table, rows.Pages(rowDomain.Len())), 0)
}

// Rows returns the domain of the rows.
func (m *Matrix) Rows() *Domain { return m.rows }

// Cols returns the domain of the columns.
func (m *Matrix) Cols() *Domain { return m.cols }

// IsVector reports whether the matrix's one row is over [Unit].
func (m *Matrix) IsVector() bool { return m.rows == unit }

// Count returns the number of facts.
func (m *Matrix) Count() int64 { return m.count }

// Bytes returns the memory that was allocated for the matrix, without what it
// shares with its operands.
func (m *Matrix) Bytes() int64 { return m.bytes }

// row returns row i, which is empty outside the matrix.
func (m *Matrix) row(i int) rows.Row {
	if uint(i) >= uint(m.rows.Len()) {
		return rows.Row{}
	}
	return m.table.Row(uint32(i))
}

// width returns the number of blocks in a packed row.
func (m *Matrix) width() int { return rows.Width(m.cols.Len()) }

// work estimates the cost of a pass over the matrix.
func (m *Matrix) work() int64 { return 4*m.cost + rowWork*m.filled }

// Has reports whether row i has column j.
func (m *Matrix) Has(i, j int) bool {
	return uint(j) < uint(m.cols.Len()) && m.row(i).Has(uint32(j))
}

// RowCount returns the number of facts in row i.
func (m *Matrix) RowCount(i int) int { return m.row(i).Len() }

// NextRow returns the first row at or after i that is not empty, or -1.
func (m *Matrix) NextRow(i int) int { return m.table.Next(max(i, 0)) }

// NextInRow returns the first column of row i at or after j, or -1.
func (m *Matrix) NextInRow(i, j int) int {
	if j >= m.cols.Len() {
		return -1
	}
	return m.row(i).Next(uint32(max(j, 0)))
}

// AppendRow appends the columns of row i to dst, in ascending order.
func (m *Matrix) AppendRow(dst []uint32, i int) []uint32 { return m.row(i).AppendTo(dst) }

// CopyRowBits fills dst with row i, column j being bit j%64 of word j/64. It
// needs a bit for every column.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (m *Matrix) CopyRowBits(dst []uint64, i int) { m.row(i).CopyTo(dst) }

// Table returns the rows as they are stored. The caller must not change it.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (m *Matrix) Table() rows.Table { return m.table }

// A RowKey is equal for rows that are stored once. Rows with different keys may still be equal.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type RowKey struct{ row rows.Row }

// RowKey returns the key of row i.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (m *Matrix) RowKey(i int) RowKey { return RowKey{m.row(i)} }

// Pairs yields the row and column of every fact, row by row.
func (m *Matrix) Pairs() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		var buffer []uint32
		for i, r := range m.table.All() {
			for _, j := range r.Members(&buffer) {
				if !yield(int(i), int(j)) {
					return
				}
			}
		}
	}
}

// All yields the two constants of every fact, row by row. For a vector, only
// the second means anything.
func (m *Matrix) All() iter.Seq2[term.Term, term.Term] {
	return func(yield func(term.Term, term.Term) bool) {
		for i, j := range m.Pairs() {
			if !yield(m.rows.At(i), m.cols.At(j)) {
				return
			}
		}
	}
}
