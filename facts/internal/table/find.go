package table

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// InColumn reports whether some row has this cell in a column, counted from 0.
func (l *Layout) InColumn(cell string, column int) bool {
	return l.find([]byte(cell), l.Start, column, false) >= 0
}

// Line returns the first line that has a cell in a column, or 0. If bare, one in quotes does not count.
func (l *Layout) Line(cell string, column int, bare bool) int {
	if at := l.find([]byte(cell), l.Start, column, bare); at >= 0 {
		return text.LineAt(l.text, at)
	}
	return 0
}

// find returns the offset of a cell, or -1. It cuts only the lines where the cell may stand. The column -1 is any.
func (l *Layout) find(cell []byte, from, column int, bare bool) int {
	s := l.splitter()
	isEdge := func(at int) bool {
		return at < 0 || at >= len(l.text) || l.text[at] <= '"' || l.text[at] == l.Separator || l.text[at] >= utf8.RuneSelf
	}
	for at := from; len(cell) > 0; at++ {
		n := bytes.Index(l.text[at:], cell)
		if n < 0 {
			break
		}
		if at += n; !isEdge(at-1) || !isEdge(at+len(cell)) || bare && at > 0 && l.text[at-1] == '"' {
			continue
		}
		start := from + bytes.LastIndexAny(l.text[from:at], "\r\n") + 1
		cells, next, f := s.row(start)
		for i, other := range cells {
			if bytes.Equal(other, cell) && (column < 0 || i == column) && (!bare || !slices.Contains(s.quotedCells, i)) {
				return at
			}
		}
		// The line may be the end of a row that starts above it, in a quoted cell.
		if f != nil || len(cells) <= column && bytes.IndexByte(l.text[start:next], '"') >= 0 {
			return at
		}
		at = max(at, next-1)
	}
	return -1
}
