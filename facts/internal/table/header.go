package table

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// A Role is what a column's name says that it holds.
type Role uint8

// The roles of the usual column names.
const (
	Unknown Role = iota
	From
	To
	Label // the name of a relation
	Other
)

type columnName struct {
	role Role
	sure bool // seldom the name of a constant
}

var columnNames = func() map[string]columnName {
	names := map[string]columnName{}
	add := func(role Role, sure bool, list string) {
		for name := range strings.FieldsSeq(list) {
			names[name] = columnName{role, sure}
		}
	}
	add(From, true, "from source src head subject")
	add(To, true, "to target dst dest destination tail object")
	add(Label, true, "relation predicate rel")
	add(Other, true, "value")
	add(From, false, "start origin subj")
	add(To, false, "end tgt obj")
	add(Label, false, "pred property relationship")
	add(Other, false, "id name node vertex entity item column col field parent child first second left right "+
		"weight type label key constant user follower followee caller callee distance cost")
	return names
}()

// nameOf looks up a cell, whatever its case, spacing and ending: FromNodeId is from, and node_1 is node.
func nameOf(cell string) columnName {
	if len(cell) > 40 {
		return columnName{}
	}
	plain := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, cell)
	stem := strings.TrimRight(plain, "0123456789")
	name, numbered := columnNames[stem], stem != plain
	for _, ending := range []string{"id", "name", "node", "vertex", "entity"} {
		if name.role == Unknown {
			stem = strings.TrimSuffix(stem, ending)
			name = columnNames[stem]
		}
	}
	name.sure = name.sure && !numbered
	return name
}

// Column returns the one column, counted from 0, to which the header gives a role, or -1.
func (l *Layout) Column(role Role) int {
	hasRole := func(cell string) bool { return nameOf(cell).role == role }
	column := slices.IndexFunc(l.Header, hasRole)
	if slices.ContainsFunc(l.Header[column+1:], hasRole) {
		return -1
	}
	return column
}

// findHeader moves the start past a title and a header.
func (l *Layout) findHeader(hints Hints) {
	l.dropComments()
	if len(l.sample) == 0 {
		return
	}
	first := l.titleLength(hints)
	row, below := l.sample[first], l.sample[first+1:]
	isUnderlined := !hints.NoHeader && hints.Kind != Facts && len(below) > 0 && len(below[0].cells) == len(row.cells) && isRuler(below[0]) &&
		!slices.ContainsFunc(below[1:], func(other sampleRow) bool { return sharesCell(below[0], other) })
	isHeader := hints.HasHeader || isUnderlined || !hints.NoHeader && (hasUsualNames(row, below) || isAboveIntegers(row, below))
	if isHeader && row.cells != nil {
		if isUnderlined {
			row.next, below = below[0].next, below[1:]
		}
		l.Start, l.sample = row.next, below
		l.Width, _ = usualWidth(below)
		l.Width = max(l.Width, len(row.cells))
		for _, cell := range row.cells {
			l.Header = append(l.Header, string(cell))
		}
		if !hints.HasHeader {
			if l.HeaderLine = (&text.Lines{Text: l.text}).At(row.offset); !isUnderlined && !hasUsualNames(row, below) {
				l.doubtHeader(row)
			}
		}
		l.doubtWidth(row)
		return
	}
	if first > 0 {
		l.doubt(l.sample[0].offset, "%d line(s) above the first full row are taken as a title and left out", first)
		l.Start, l.sample = row.offset, l.sample[first:]
	}
	if !hints.NoHeader {
		l.doubtData(row, below)
	}
}

// titleLength counts the rows above the header, or above the data if there is no header.
func (l *Layout) titleLength(hints Hints) int {
	if hasUsualNames(l.sample[0], l.sample[1:]) && len(l.sample[0].cells) >= l.Width {
		return 0
	}
	allOdd := true // no row so far could be data
	for i := 1; i < min(len(l.sample), titleRows+1) && !hints.NoHeader; i++ {
		row := l.sample[i]
		allOdd = allOdd && len(l.sample[i-1].cells) != len(row.cells) && l.sample[i-1].cells != nil
		if (allOdd && len(row.cells) > 1 || row.afterBlank && i <= 3) && hasUsualNames(row, l.sample[i+1:]) {
			return i
		}
	}
	// In a table with blanks for separators, a title is any number of cells.
	n := 0
	for n < min(len(l.sample)-1, titleRows) && l.Width > 1 && l.sample[n].cells != nil && len(l.sample[n].cells) != l.Width &&
		(len(l.sample[n].cells) == 1 || l.Separator == Blanks || l.sample[n+1].afterBlank) {
		n++
	}
	if len(l.sample[n].cells) != l.Width {
		return 0
	}
	return n
}

// hasUsualNames holds for names such as from,to; and for ones such as node1,node2 if they are not met again.
func hasUsualNames(row sampleRow, below []sampleRow) bool {
	known, sure, filled := 0, 0, 0
	for _, cell := range row.cells {
		name := nameOf(string(cell))
		if len(cell) > 0 {
			filled++
		}
		if name.role != Unknown {
			known++
		}
		if name.sure {
			sure++
		}
	}
	if filled == 0 || known < filled && sure < 2 {
		return false
	}
	if sure >= min(2, filled) {
		return true
	}
	return !slices.ContainsFunc(below, func(other sampleRow) bool { return sharesCell(row, other) || sharesPattern(row, other) })
}

func sharesCell(row, other sampleRow) bool {
	return slices.ContainsFunc(other.cells, func(cell []byte) bool {
		return slices.ContainsFunc(row.cells, func(c []byte) bool { return bytes.Equal(c, cell) })
	})
}

// sharesPattern holds for node1 above node7.
func sharesPattern(row, other sampleRow) bool {
	stem := func(r sampleRow) []byte { return bytes.TrimRight(r.cells[0], "0123456789") }
	return len(other.cells) > 0 && bytes.Equal(stem(row), stem(other))
}

func isAboveIntegers(row sampleRow, below []sampleRow) bool {
	for _, cell := range row.cells {
		if len(cell) > 0 && !isText(cell) {
			return false
		}
	}
	for column := range row.cells {
		if holdsIntegers(below, column) {
			return true
		}
	}
	return false
}

// isText holds for a cell with a letter, unless it is a number such as 1e3 or 0x1A.
func isText(cell []byte) bool {
	_, notFloat := strconv.ParseFloat(string(cell), 64)
	_, notInt := strconv.ParseInt(string(cell), 0, 64)
	return bytes.ContainsFunc(cell, unicode.IsLetter) && notFloat != nil && notInt != nil
}

// HoldsIntegers reports whether the first rows have nothing but integers in a column.
func (l *Layout) HoldsIntegers(column int) bool { return holdsIntegers(l.sample, column) }

func holdsIntegers(rows []sampleRow, column int) (found bool) {
	for _, row := range rows {
		if column < len(row.cells) && len(row.cells[column]) > 0 {
			if found = IsInteger(row.cells[column]); !found {
				break
			}
		}
	}
	return found
}

// anyOccurs reports whether a cell of the first row of data is met again.
func (l *Layout) anyOccurs(row sampleRow) bool {
	return slices.ContainsFunc(l.sample[1:], func(other sampleRow) bool { return sharesCell(row, other) }) ||
		slices.ContainsFunc(row.cells[:min(len(row.cells), 8)], func(cell []byte) bool { return l.find(cell, row.next, nil) >= 0 })
}

// InColumn reports whether some row has this cell in a column, counted from 0.
func (l *Layout) InColumn(cell string, column int) bool {
	return l.Find(cell, []int{column}) >= 0
}

// Find returns the offset of a cell that stands in one of some columns of the data, or -1.
func (l *Layout) Find(cell string, columns []int) int { return l.find([]byte(cell), l.Start, columns) }

// find searches the text, and cuts only the lines where the cell may stand by itself. With no columns, any will do.
func (l *Layout) find(cell []byte, from int, columns []int) int {
	s := l.splitter()
	isEdge := func(at int) bool {
		return at < 0 || at >= len(l.text) || l.text[at] <= '"' || l.text[at] == l.Separator
	}
	for at := from; len(cell) > 0; at++ {
		n := bytes.Index(l.text[at:], cell)
		if n < 0 {
			break
		}
		if at += n; !isEdge(at-1) || !isEdge(at+len(cell)) {
			continue
		}
		start := from + bytes.LastIndexAny(l.text[from:at], "\r\n") + 1
		cells, next, _ := s.row(start)
		for i, other := range cells {
			if bytes.Equal(other, cell) && (columns == nil || slices.Contains(columns, i)) && !s.IsComment(start) {
				return at
			}
		}
		at = max(at, next-1)
	}
	return -1
}
