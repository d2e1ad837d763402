// Package graph reads the formats in which graphs are published: Matrix Market, DIMACS, and lists of edges such as KONECT's.
package graph

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// A Symmetry says what an entry implies of its mirror image.
type Symmetry uint8

// The kinds of symmetry.
const (
	General Symmetry = iota
	Symmetric
	Skew      // the mirror image has the value negated
	Hermitian // it has the imaginary part negated
)

// A Layout is what the head of a file says of its entries.
type Layout struct {
	Start    int // the offset after the head
	Symmetry Symmetry
	// Rows and Cols bound the ids, which count from 1. They are -1 where an id is any name.
	Rows, Cols int64
	// Entries is how many are declared, on the line SizeLine, or else -1.
	Entries  int64
	SizeLine int
	// Width is the number of fields in an entry, or 0 if there are two or more.
	Width int
	// Field is Matrix Market's type of the values.
	Field string
	// Dense holds if the entries have no ids, and stand column by column.
	Dense bool
	// Tagged holds if a letter starts each line, as in DIMACS.
	Tagged bool
	// HasArcs holds if the first entry of a DIMACS file is directed.
	HasArcs bool
	// Bipartite holds if the ids of the two ends count different nodes.
	Bipartite bool
	// Removals holds if a weight of -1 takes an edge away.
	Removals bool
	// Commas holds if commas separate the fields.
	Commas bool
}

const banner = "%%matrixmarket"

// IsMatrixMarket reports whether a text starts with that format's banner.
func IsMatrixMarket(data []byte) bool {
	return len(data) >= len(banner) && strings.EqualFold(string(data[:len(banner)]), banner)
}

// words returns the first few words of the line at an offset, in lower case.
func words(data []byte, at int) []string {
	return strings.Fields(strings.ToLower(string(data[at:min(text.LineEnd(data, at), at+256)])))
}

// firstLine returns the offset of the first line from an offset on that is not blank and starts with none of some marks.
func firstLine(data []byte, at int, marks string) int {
	for ; at < len(data); at = text.NextLine(data, at) {
		if line := bytes.TrimLeft(data[at:text.LineEnd(data, at)], " \t"); len(line) > 0 && strings.IndexByte(marks, line[0]) < 0 {
			break
		}
	}
	return at
}

func naturals(fields []string, into ...*int64) bool {
	for i := 0; i < len(into) && len(fields) == len(into); i++ {
		n, err := strconv.ParseUint(fields[i], 10, 62)
		if *into[i] = int64(n); err != nil {
			return false
		}
	}
	return len(fields) == len(into)
}

var (
	symmetries = map[string]Symmetry{"general": General, "symmetric": Symmetric, "skew-symmetric": Skew, "hermitian": Hermitian}
	widths     = map[string]int{"pattern": 2, "integer": 3, "unsigned-integer": 3, "real": 3, "double": 3, "complex": 4}
)

// MatrixMarket reads the banner and the size line.
func MatrixMarket(data []byte) (*Layout, error) {
	at := firstLine(data, 0, "")
	head := words(data, at)
	// Some collections write the banner with one %.
	if len(head) != 5 || head[0] != banner && head[0] != banner[1:] || head[1] != "matrix" {
		return nil, text.ErrorAt(data, at, "a Matrix Market file starts with a line such as `%%%%MatrixMarket matrix coordinate pattern general`; "+
			"add that, or for a plain list of edges give the option format(edges)")
	}
	symmetry, isKnown := symmetries[head[4]]
	l := &Layout{Symmetry: symmetry, Field: head[3], Width: widths[head[3]], Dense: head[2] == "array"}
	if !isKnown || l.Width == 0 || !l.Dense && head[2] != "coordinate" || l.Dense && l.Width == 2 {
		return nil, text.ErrorAt(data, at, "`%s` is not a kind of matrix that Matrix Market has", strings.Join(head[2:], " "))
	}
	at = firstLine(data, at, "%")
	sizes := []*int64{&l.Rows, &l.Cols, &l.Entries}
	if l.Dense {
		sizes = sizes[:2]
	}
	if !naturals(words(data, at), sizes...) || l.Dense && max(l.Rows, l.Cols) >= 1<<31 {
		return nil, text.ErrorAt(data, at, "expected the size line: the numbers of rows, of columns and, unless the matrix is an array, of entries")
	}
	if l.Symmetry != General && l.Rows != l.Cols {
		return nil, text.ErrorAt(data, at, "a %s matrix is square, and this one is %d by %d", head[4], l.Rows, l.Cols)
	}
	if l.Dense {
		l.Entries = [...]int64{General: l.Rows * l.Cols, Symmetric: l.Rows * (l.Rows + 1) / 2, Skew: l.Rows * (l.Rows - 1) / 2, Hermitian: l.Rows * (l.Rows + 1) / 2}[l.Symmetry]
	}
	return l.after(data, at), nil
}

func (l *Layout) after(data []byte, sizeLine int) *Layout {
	l.Start, l.SizeLine = text.NextLine(data, sizeLine), text.LineAt(data, sizeLine)
	return l
}

// FirstRow returns the row at which a column of a dense matrix starts.
func (l *Layout) FirstRow(col int64) int64 {
	return [...]int64{General: 1, Symmetric: col, Skew: col + 1, Hermitian: col}[l.Symmetry]
}

// DIMACS reads the problem line.
func DIMACS(data []byte) (*Layout, error) {
	at := firstLine(data, 0, "c")
	l, head := &Layout{Tagged: true}, words(data, at)
	if len(head) != 4 || head[0] != "p" || !naturals(head[2:], &l.Rows, &l.Entries) {
		return nil, text.ErrorAt(data, at, "expected DIMACS's problem line, such as `p sp NODES ARCS`; for a plain list of edges give the option format(edges)")
	}
	l.Cols = l.Rows
	l = l.after(data, at)
	first := words(data, firstLine(data, l.Start, "cn"))
	l.HasArcs = len(first) > 0 && first[0] == "a"
	return l, nil
}

// KONECTKind returns the sym, asym or bip with which KONECT starts a file, or "".
func KONECTKind(data []byte) string {
	if head := words(data, 0); len(head) >= 2 && head[0] == "%" && (head[1] == "sym" || head[1] == "asym" || head[1] == "bip") {
		return head[1]
	}
	return ""
}

// Edges reads KONECT's first line, if there is one, and finds the first edge.
func Edges(data []byte) *Layout {
	kind := KONECTKind(data)
	l := &Layout{Start: firstLine(data, 0, "%#"), Rows: -1, Cols: -1, Entries: -1, Bipartite: kind == "bip"}
	if kind == "sym" {
		l.Symmetry = Symmetric
	}
	if head := words(data, 0); kind != "" && len(head) > 2 {
		l.Removals = head[2] == "dynamic"
	}
	// In `a,x b` the comma is part of a name, and in `a, b` the space is padding.
	first := data[l.Start:text.LineEnd(data, l.Start)]
	before, _, hasComma := bytes.Cut(first, []byte(","))
	fields := words(data, l.Start)
	l.Commas = hasComma && !bytes.ContainsRune(first, '\t') && (len(fields) == 1 || len(fields) > 1 && fields[0] == strings.ToLower(string(bytes.TrimSpace(before)))+",")
	return l
}

// StartsWithCounts reports whether the line at an offset is `NODES EDGES` or `ROWS COLUMNS EDGES` for the lines below it.
// It stops at the first id that is too great, which in a plain list of edges comes soon.
func StartsWithCounts(data []byte, at int) bool {
	var rows, cols, declared int64
	if head := words(data, at); naturals(head, &rows, &declared) {
		cols = rows
	} else if !naturals(head, &rows, &cols, &declared) {
		return false
	}
	var fields [][]byte
	layout, nodes, greatest := Layout{}, max(rows, cols), int64(0)
	for at = text.NextLine(data, at); at < len(data) && declared >= 0; at = text.NextLine(data, at) {
		if fields = layout.Fields(fields[:0], data[at:text.LineEnd(data, at)], 2); len(fields) > 0 {
			declared--
		}
		for _, field := range fields {
			id := ID(field, nodes)
			if greatest = max(greatest, id); id == 0 && string(field) != "0" {
				return false
			}
		}
	}
	return declared == 0 && nodes > 2 && 2*greatest >= nodes
}

// Fields appends up to so many fields of a line, which end at any comment. It returns none for a line that is one.
func (l *Layout) Fields(fields [][]byte, line []byte, most int) [][]byte {
	separator := byte(' ')
	if l.Commas {
		separator = ','
	} else if l.Rows < 0 && bytes.IndexByte(line, '\t') >= 0 && !startsWithIntegers(line) {
		separator = '\t' // names may hold spaces
	}
	for at := 0; len(fields) < most; at++ {
		for at < len(line) && isBlank(line[at]) {
			at++
		}
		if at >= len(line) || (line[at] == '%' || line[at] == '#') && (len(fields) != 1 || at+1 == len(line) || isBlank(line[at+1])) {
			break
		}
		if n := quotedLength(line[at:], separator); n > 0 {
			fields, at = append(fields, line[at+1:at+n-1]), at+n
			continue
		}
		start := at
		for at < len(line) && line[at] != separator && line[at] != '\t' {
			at++
		}
		end := at
		for end > start && isBlank(line[end-1]) {
			end--
		}
		fields = append(fields, line[start:end])
	}
	return fields
}

// quotedLength measures a field that is all in quotes, or returns 0.
func quotedLength(rest []byte, separator byte) int {
	if rest[0] != '"' {
		return 0
	}
	if n := bytes.IndexByte(rest[1:], '"') + 2; n > 1 && (n == len(rest) || rest[n] == separator || isBlank(rest[n])) {
		return n
	}
	return 0
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// startsWithIntegers holds for lines such as KONECT's, which mix tabs with spaces.
func startsWithIntegers(line []byte) bool {
	for integers, at := 0, 0; at < len(line); at++ {
		if line[at]-'0' >= 10 && !isBlank(line[at]) {
			return false
		}
		if line[at]-'0' < 10 && (at+1 == len(line) || isBlank(line[at+1])) {
			if integers++; integers == 2 {
				return true
			}
		}
	}
	return false
}

// ID returns the value of a field that is an id from 1 to most, or else 0.
func ID(field []byte, most int64) (id int64) {
	for _, c := range field {
		if id = id*10 + int64(c-'0'); c-'0' >= 10 || id > most || id > 1<<59 {
			return 0
		}
	}
	return id
}
