package table

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const settleHeader = "if it is a header give the option header(true), and if not, header(false)"

// doubtData warns of a first row that is read as data, and may be a header.
func (l *Layout) doubtData(row sampleRow, below []sampleRow) {
	var why string
	switch {
	case row.cells == nil || len(below) == 0:
		return
	case len(below) >= 9 && l.Width > 1:
		why = "none of its cells occurs again"
	case looksLikeNames(row, below):
		why = "it looks like the names of the columns"
	default:
		return
	}
	if !l.anyOccurs(row) {
		l.doubt(row.offset, "the first row is read as data, though %s; %s", why, settleHeader)
	}
}

// likelyNames are words that often name a column. They give a warning, where [columnNames] make a header.
const likelyNames = " employee manager boss supervisor person people friend author paper citing cited gene protein package dependency " +
	"sender receiver recipient customer product account owner member group category city country term concept class superclass " +
	"ancestor descendant predecessor successor winner loser student teacher course actor movie page link url word "

func looksLikeNames(row sampleRow, below []sampleRow) bool {
	isLikely := func(cell []byte) bool {
		name := strings.ToLower(string(cell[:min(len(cell), 41)]))
		return nameOf(name).role != Unknown || strings.Contains(likelyNames, " "+name+" ") && !strings.Contains(name, " ") ||
			strings.HasSuffix(name, "_id") || strings.HasSuffix(name, "_name") || strings.HasPrefix(name, "?")
	}
	if slices.ContainsFunc(below, func(other sampleRow) bool { return sharesPattern(row, other) }) {
		return false
	}
	if all(row.cells, isLikely) || isNumbered(row.cells) {
		return true
	}
	for column, cell := range row.cells {
		// SPARQL's results have the names of variables above IRIs.
		if len(row.cells) > 1 && all(row.cells, isWord) && holdsIRIs(below, column) {
			return true
		}
		if usual, ok := commonShape(below, column); ok && len(below) >= 2 && len(row.cells) > 1 && all(row.cells, isText) && shape(cell) != usual {
			return true
		}
	}
	return false
}

func isWord(cell []byte) bool { return isText(cell) && !bytes.ContainsAny(cell, ":/ ") }

func holdsIRIs(rows []sampleRow, column int) bool {
	return !slices.ContainsFunc(rows, func(row sampleRow) bool {
		return column >= len(row.cells) || !bytes.Contains(row.cells[column], []byte("://"))
	})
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

// shape stands for how a cell starts: a for lower case, A for upper case, 0 for a digit, or else the character.
func shape(cell []byte) rune {
	switch r, _ := utf8.DecodeRune(cell); {
	case unicode.IsUpper(r):
		return 'A'
	case unicode.IsLetter(r):
		return 'a'
	case unicode.IsDigit(r):
		return '0'
	default:
		return r
	}
}

func commonShape(rows []sampleRow, column int) (common rune, ok bool) {
	for i, row := range rows {
		if column >= len(row.cells) || i > 0 && shape(row.cells[column]) != common {
			return 0, false
		}
		common = shape(row.cells[column])
	}
	return common, true
}

// doubtHeader warns of a first row that is a header only by standing above integers, and looks like data.
func (l *Layout) doubtHeader(row sampleRow) {
	isCode := func(cell []byte) bool {
		return bytes.ContainsAny(cell, "0123456789") && nameOf(string(cell)).role == Unknown
	}
	isMarker := func(cell []byte) bool {
		return slices.Contains([]string{"NA", "N/A", "NULL", "null", "None", `\N`}, string(cell))
	}
	if all(row.cells, isCode) && !isNumbered(row.cells) || slices.ContainsFunc(row.cells, isMarker) {
		l.doubt(row.offset, "the first row is read as a header, since it is text above integers; %s", settleHeader)
		l.HeaderLine = 0
	}
}

// doubtWidth warns of the first row that has more cells than the header.
func (l *Layout) doubtWidth(header sampleRow) {
	if i := slices.IndexFunc(l.sample, func(row sampleRow) bool { return len(row.cells) > header.cut }); i >= 0 && l.Width > header.cut {
		l.doubt(l.sample[i].offset, "the row has %d cells where the header has %d, so the columns may be shifted; "+
			"put a cell that holds the separator in quotes, or name every column", len(l.sample[i].cells), header.cut)
	}
}

// AreSureNames reports whether a row has two of the usual names of columns, such as source and target.
func AreSureNames(cells [][]byte) bool {
	return len(cells) == 2 && all(cells, func(cell []byte) bool { return nameOf(string(cell)).sure })
}
