package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"unicode"

	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// AskHeader ends a message about a first row that could be either.
const AskHeader = "if it is a header give the option header(true), and if not, header(false)"

// findHeader moves the start past a title and a header.
func (l *Layout) findHeader(hints Hints) error {
	first := l.titleLength(hints)
	if l.IsSPARQL && !hints.NoHeader {
		first = 0 // its line of variables is never a title
	}
	row, below := l.sample[first], l.sample[first+1:]
	if row.cells == nil {
		return nil
	}
	isUnderlined := !hints.NoHeader && hints.Kind != Facts && len(below) > 0 && len(below[0].cells) == len(row.cells) && isRuler(below[0]) &&
		!slices.ContainsFunc(below[1:], func(other sampleRow) bool { return sharesCell(below[0], other) })
	isAbove := !hints.NoHeader && isAboveNumbers(row, below)
	isPlain := hints.HasHeader || isUnderlined || l.IsSPARQL && !hints.NoHeader
	isNamed := !hints.NoHeader && hasUsualNames(row, below)
	switch {
	case isPlain || isNamed:
	case isAbove && mayBeData(row, below):
		return text.ErrorAt(l.text, row.offset, "the first row is text above numbers, but looks like data; %s", AskHeader)
	case !isAbove:
		return l.startData(first, hints)
	}
	if isUnderlined {
		row.next, below = below[0].next, below[1:]
	}
	if !isPlain && !isAbove {
		l.HeaderLine = text.LineAt(l.text, row.offset)
	}
	// R leaves out the name above the numbers of its rows.
	if width, _ := usualWidth(below); width == row.cut+1 && len(below[0].cells) == width && string(below[0].cells[0]) == "1" {
		l.Header = []string{""}
	}
	for _, cell := range row.cells {
		if l.IsSPARQL {
			cell = cell[1:]
		}
		l.Header = append(l.Header, string(cell))
	}
	l.HeaderText, l.Start, l.sample = l.text[row.offset:row.next], row.next, below
	l.measure(below)
	l.Cut = len(l.Header) + row.cut - len(row.cells)
	l.Width = max(min(l.Width, l.Cut), len(l.Header))
	return nil
}

// startData takes a table to have no header, unless its first row may be one. The rows above that may be a title.
func (l *Layout) startData(first int, hints Hints) error {
	// A row that has all its separators may be data that lacks values.
	if first > 0 && !slices.ContainsFunc(l.sample[:first], func(row sampleRow) bool { return row.cut >= l.Width }) {
		l.Title = &text.Error{Line: text.LineAt(l.text, l.sample[0].offset),
			Cause: fmt.Sprintf("%d line(s) above the first full row are taken as a title and left out", first)}
		l.Start, l.sample = l.sample[first].offset, l.sample[first:]
	} else if first > 0 && l.sample[first].afterBlank {
		l.Start, l.sample = l.sample[first].offset, l.sample[first:]
	}
	row, below := l.sample[0], l.sample[1:]
	// A lone row is data, unless it starts as the header of an empty data frame does.
	if hints.NoHeader || row.cells == nil || len(below) == 0 && (len(row.cells[0]) > 0 || len(row.cells) < 3) {
		return nil
	}
	if !l.isData(row, below) {
		return text.ErrorAt(l.text, row.offset, "the first row may be a header or data; %s", AskHeader)
	}
	return nil
}

// isData holds for a first row that plainly is: one of its cells is like another below it, or is met again.
func (l *Layout) isData(row sampleRow, below []sampleRow) bool {
	switch {
	case slices.ContainsFunc(below, func(other sampleRow) bool { return sharesPattern(row, other) }):
		return true
	case len(below) == 0 || all(row.cells, isUsualName) || isScale(row.cells) && !isScale(below[0].cells):
		return false
	case len(row.cells) == 1 && l.Width == 1: // a list has no reason to repeat a name
		return true
	}
	for column, cell := range row.cells {
		if numeral.Spells(string(cell)) && holdsNumbers(below, column) && !mayNameYear(row, below, column) {
			return true
		}
	}
	for column, cell := range row.cells[:min(len(row.cells), 8)] {
		// The nodes of a graph turn up at either end, whereas in a wide table the name of one column may be a value in another.
		if l.Width <= 3 {
			column = -1
		}
		if at := CommentStart(string(cell)); at >= 0 {
			cell = cell[:at]
		}
		if l.find(cell, row.next, column, false) >= 0 {
			return true
		}
	}
	return false
}

// titleLength counts the rows above the header, or above the data if there is no header.
func (l *Layout) titleLength(hints Hints) int {
	isAsked := func(cell []byte) bool { return len(cell) > 0 && slices.Contains(hints.Names, string(cell)) }
	for i, row := range l.sample[:min(len(l.sample), titleRows+1)] {
		if len(row.cells) >= l.Width && slices.ContainsFunc(row.cells, isAsked) {
			return i
		}
	}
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
	n := 0
	for n < min(len(l.sample)-1, titleRows) && l.Width > 1 && l.sample[n].cells != nil && len(l.sample[n].cells) != l.Width &&
		(len(l.sample[n].cells) == 1 || l.sample[n+1].afterBlank) {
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
		return slices.ContainsFunc(row.cells, func(c []byte) bool { return len(c) > 0 && bytes.Equal(c, cell) })
	})
}

// sharesPattern holds for node1 above node7, and for a URL or an address above another.
func sharesPattern(row, other sampleRow) bool {
	for i, cell := range row.cells[:min(len(row.cells), len(other.cells))] {
		below := other.cells[i]
		bothHave := func(mark string) bool {
			return bytes.Contains(cell, []byte(mark)) && bytes.Contains(below, []byte(mark))
		}
		if stem := withoutDigits(cell); bothHave("://") || bothHave("@") ||
			len(stem) < len(cell) && bytes.Equal(stem, withoutDigits(below)) && !numeral.Spells(string(cell)) {
			return true
		}
	}
	return false
}

func withoutDigits(cell []byte) []byte {
	return slices.DeleteFunc(slices.Clone(cell), func(c byte) bool { return c-'0' < 10 })
}

// isScale holds for a row such as country,1990,2000,2010, whose numbers may well name columns.
func isScale(cells [][]byte) bool {
	var steps []int
	for _, cell := range cells {
		if n, err := strconv.Atoi(string(cell)); err == nil {
			steps = append(steps, n)
		}
	}
	return len(steps) >= 3 && slices.ContainsFunc(cells, isText) && slices.IsSorted(steps) && len(slices.Compact(slices.Clone(steps))) == len(steps)
}

// mayNameYear holds for the 2021 of state,2021, above numbers of which none has four digits.
func mayNameYear(row sampleRow, below []sampleRow, column int) bool {
	isWithin := func(row sampleRow, least, most int) bool {
		if column >= len(row.cells) {
			return false
		}
		n, err := strconv.Atoi(string(row.cells[column]))
		return err == nil && least <= n && n <= most
	}
	return isWithin(row, 1900, 2100) && slices.ContainsFunc(row.cells, isText) &&
		!slices.ContainsFunc(below, func(other sampleRow) bool { return isWithin(other, 1000, 9999) })
}

// isAboveNumbers holds for a row of text, one of whose cells has only numbers below it.
func isAboveNumbers(row sampleRow, below []sampleRow) bool {
	if !all(row.cells, func(cell []byte) bool { return len(cell) == 0 || isText(cell) }) {
		return false
	}
	for column, cell := range row.cells {
		if len(cell) > 0 && !IsMarker(string(cell)) && holdsNumbers(below, column) {
			return true
		}
	}
	return false
}

// mayBeData holds for a short row of codes, such as V22,V23, or one with a cell that is met again below it.
func mayBeData(row sampleRow, below []sampleRow) bool {
	isCode := func(cell []byte) bool {
		return bytes.ContainsAny(cell, "0123456789") && nameOf(string(cell)).role == Unknown
	}
	repeats := func(other sampleRow) bool {
		return sharesCell(row, other) && !slices.EqualFunc(row.cells, other.cells, bytes.Equal)
	}
	return len(row.cells) <= 3 && (all(row.cells, isCode) && !isNumbered(row.cells) || slices.ContainsFunc(below, repeats))
}

// isText holds for a cell with a letter, unless it is a number such as 1e3 or 0x1A.
func isText(cell []byte) bool {
	_, notInt := strconv.ParseInt(string(cell), 0, 64)
	return bytes.ContainsFunc(cell, unicode.IsLetter) && !numeral.Spells(string(cell)) && notInt != nil
}

// isRuler holds for the dashes with which a database's shell underlines the names of the columns.
func isRuler(row sampleRow) bool {
	return all(row.cells, func(cell []byte) bool { return len(cell) > 0 && len(bytes.Trim(cell, "-")) == 0 }) &&
		slices.ContainsFunc(row.cells, func(cell []byte) bool { return len(cell) > 1 }) && len(row.cells) > 1
}

func all(cells [][]byte, holds func([]byte) bool) bool {
	return !slices.ContainsFunc(cells, func(cell []byte) bool { return !holds(cell) })
}

// isNumbered holds for the names that programs make up, such as V1,V2 and 0,1.
func isNumbered(cells [][]byte) bool {
	stem := bytes.TrimRight(cells[0], "0123456789")
	first, err := strconv.Atoi(string(cells[0][len(stem):]))
	for i, cell := range cells {
		if err != nil || string(cell) != string(stem)+strconv.Itoa(first+i) {
			return false
		}
	}
	return len(cells) > 1 && (first == 0 || first == 1 && len(stem) > 0)
}

// HoldsNumbers reports whether the first rows have numbers in a column, and otherwise only missing values.
func (l *Layout) HoldsNumbers(column int) bool { return holdsNumbers(l.sample, column) }

func holdsNumbers(rows []sampleRow, column int) (found bool) {
	for _, row := range rows {
		if column < len(row.cells) && len(row.cells[column]) > 0 && !IsMarker(string(row.cells[column])) {
			if found = numeral.Spells(string(row.cells[column])); !found {
				break
			}
		}
	}
	return found
}
