package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// AskHeader ends a message about a first row that could be either.
const AskHeader = "if it is a header give the option header(true), and if not, header(false)"

// findHeader moves the start past a title and a header.
func (l *Layout) findHeader(hints Hints) error {
	first := l.titleLength(hints)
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
		l.HeaderLine = (&text.Lines{Text: l.text}).At(row.offset)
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
		l.Title = &text.Error{Line: (&text.Lines{Text: l.text}).At(l.sample[0].offset),
			Cause: fmt.Sprintf("%d line(s) above the first full row are taken as a title and left out", first)}
		l.Start, l.sample = l.sample[first].offset, l.sample[first:]
	} else if first > 0 && l.sample[first].afterBlank {
		l.Start, l.sample = l.sample[first].offset, l.sample[first:]
	}
	row, below := l.sample[0], l.sample[1:]
	if hints.NoHeader || len(below) == 0 || row.cells == nil {
		return nil
	}
	if why := whyNames(row, below); why != "" && !l.anyOccurs(row) {
		return text.ErrorAt(l.text, row.offset, "the first row may be a header, since %s; %s", why, AskHeader)
	}
	return nil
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
		if name.role != Unknown && !name.doubtful {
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

// sharesPattern holds for node1 above node7.
func sharesPattern(row, other sampleRow) bool {
	stem := func(cell []byte) []byte { return bytes.TrimRight(cell, "0123456789") }
	for i, cell := range row.cells[:min(len(row.cells), len(other.cells))] {
		if bytes.Equal(stem(cell), stem(other.cells[i])) && len(stem(cell)) < len(cell) {
			return true
		}
	}
	return false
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

// mayBeData holds for a row of codes, such as V22,V23, or one with a cell that is met again below it.
func mayBeData(row sampleRow, below []sampleRow) bool {
	isCode := func(cell []byte) bool {
		return bytes.ContainsAny(cell, "0123456789") && nameOf(string(cell)).role == Unknown
	}
	repeats := func(other sampleRow) bool {
		return sharesCell(row, other) && !slices.EqualFunc(row.cells, other.cells, bytes.Equal)
	}
	return all(row.cells, isCode) && !isNumbered(row.cells) || slices.ContainsFunc(below, repeats)
}

// whyNames says why a first row whose cells do not occur again may name the columns. It returns "" if the row is like those below it.
func whyNames(row sampleRow, below []sampleRow) string {
	const enoughToRecur = 9
	isLikely := func(cell []byte) bool {
		name := strings.ToLower(string(cell[:min(len(cell), 41)]))
		return nameOf(name).role != Unknown || strings.HasSuffix(name, "_id") || strings.HasSuffix(name, "_name") || strings.HasPrefix(name, "?")
	}
	isUsual := func(cell []byte) bool { return isLikely(cell) && !nameOf(string(cell)).doubtful }
	switch {
	case slices.ContainsFunc(below, func(other sampleRow) bool { return sharesPattern(row, other) }):
		return ""
	case all(row.cells, isLikely) || isNumbered(row.cells):
		return "it looks like the names of columns"
	case len(row.cells) < 2 || !all(row.cells, isWord):
		return ""
	case len(below) >= enoughToRecur || slices.ContainsFunc(row.cells, isUsual):
		return "none of its cells occurs again"
	}
	for i, other := range below {
		if slices.ContainsFunc(below[:i], func(earlier sampleRow) bool { return sharesCell(earlier, other) }) {
			return "none of its cells occurs again, as others do"
		}
	}
	for column, cell := range row.cells {
		if usual, ok := commonShape(below, column); ok && shape(cell) != usual && (len(below) >= 2 || usual.isIRI) {
			return "it is unlike the rows below it"
		}
	}
	return ""
}

// isText holds for a cell with a letter, unless it is a number such as 1e3 or 0x1A.
func isText(cell []byte) bool {
	_, notInt := strconv.ParseInt(string(cell), 0, 64)
	return bytes.ContainsFunc(cell, unicode.IsLetter) && !numeral.Spells(string(cell)) && notInt != nil
}

func isWord(cell []byte) bool { return isText(cell) && !bytes.ContainsAny(cell, ":/@") }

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

// A cellShape is how a cell looks, whatever it says.
type cellShape struct {
	first            rune // a for lower case, A for upper case, 0 for a digit, or else the character
	hasDigits, isIRI bool
}

func shape(cell []byte) cellShape {
	first, _ := utf8.DecodeRune(cell)
	switch {
	case unicode.IsUpper(first):
		first = 'A'
	case unicode.IsLetter(first):
		first = 'a'
	case unicode.IsDigit(first):
		first = '0'
	}
	return cellShape{first, bytes.ContainsFunc(cell, unicode.IsDigit), bytes.Contains(cell, []byte("://"))}
}

func commonShape(rows []sampleRow, column int) (common cellShape, ok bool) {
	for i, row := range rows {
		if column >= len(row.cells) || i > 0 && shape(row.cells[column]) != common {
			return common, false
		}
		common = shape(row.cells[column])
	}
	return common, true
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

// anyOccurs reports whether a cell of the first row of data is met again.
func (l *Layout) anyOccurs(row sampleRow) bool {
	return slices.ContainsFunc(row.cells[:min(len(row.cells), 8)], func(cell []byte) bool { return l.find(cell, row.next, -1, false) >= 0 })
}
