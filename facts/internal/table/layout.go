package table

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// A Kind is a family of tables, known by its usual separator.
type Kind uint8

// The kinds of table.
const (
	Facts Kind = iota
	TSV
	CSV
	Text
)

// Dialect returns the dialect in which tables of this kind are written, and usually read.
func (k Kind) Dialect() Dialect {
	return Dialect{Separator: [...]byte{'\t', '\t', ',', Blanks}[k], Verbatim: k == Facts}
}

// Hints are what the caller knows of a table.
type Hints struct {
	Kind                Kind
	Separator           byte // 0 if not known
	HasHeader, NoHeader bool
	Comments            *bool                   // whether every line that starts with a marker is one, or none; nil if not known
	Names               []string                // some that the header has, if they are not empty
	Arity               int                     // of the relation that is wanted; 0 if not known
	Reserve             func(bytes int64) error // as in a [Splitter]
}

// A Layout says where a table's data is, and how to cut it.
type Layout struct {
	Dialect
	Start      int      // the offset of the first row of data
	Width      int      // cells in a row; 0 if there are no rows
	Cut        int      // the same, with the columns at the end that are empty so far
	Header     []string // nil if there is none
	HeaderText []byte   // with its line end
	// HeaderLine is the line of a header that only its words show to be one, or else 0.
	HeaderLine int
	// Title tells of lines that are left out above a table with no header.
	Title *text.Error
	// IsSPARQL holds for the results of a query, whose header names variables and whose cells are RDF terms.
	IsSPARQL bool

	reserve func(bytes int64) error
	text    []byte
	sample  []sampleRow // the first rows of data
}

// The layout is judged from this much of a table.
const (
	sampleRows  = 200
	sampleBytes = 1 << 20
	titleRows   = 10
)

type sampleRow struct {
	offset, next int
	cells        [][]byte
	afterBlank   bool
	cut          int // cells, with the empty ones at the end
}

// Detect works out the layout of a table.
func Detect(data []byte, hints Hints) (*Layout, error) {
	l := &Layout{Dialect: hints.Kind.Dialect(), text: data, reserve: hints.Reserve}
	l.lineEnd = sync.OnceValue(func() string { return onlyLineEnd(data) })
	if declared, next := declaredSeparator(data); declared != 0 && hints.Kind != Facts {
		hints.Separator, l.Start = cmp.Or(hints.Separator, declared), next
	}
	l.Comments, l.quotesAreSure = hints.Comments, hints.Separator != 0
	if l.IsSPARQL = hints.Kind == TSV && sparqlHeader().Match(data[:min(len(data), 4096)]); l.IsSPARQL {
		l.Verbatim, hints.Separator = true, '\t'
	}
	if err := l.chooseSeparator(hints); err != nil {
		return nil, err
	}
	switch l.dropComments(); {
	case len(l.sample) == 0:
	case hints.Kind == Facts && !hints.HasHeader:
		// A first row of spaces for tabs is the odd one out; otherwise it sets the width.
		if first := l.sample[0]; first.cut != l.Cut {
			l.Width = max(len(first.cells), min(l.Width, 2))
			l.Cut = l.Width
		}
	default:
		if err := l.findHeader(hints); err != nil {
			return nil, err
		}
	}
	if len(l.sample) > 0 && l.sample[0].cells == nil {
		_, _, err := l.splitter().Row(l.FirstRow())
		return nil, err
	}
	return l, nil
}

var sparqlHeader = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\?\w+(\t\?\w+)*[\r\n]`) })

// measure finds the width. A column that is mostly empty counts if the rows have a separator for it.
func (l *Layout) measure(rows []sampleRow) {
	l.Width, _ = usualWidth(rows)
	cuts := map[int]int{}
	l.Cut = 0
	for _, row := range rows {
		if cuts[row.cut]++; cuts[row.cut] > cuts[l.Cut] || cuts[row.cut] == cuts[l.Cut] && row.cut > l.Cut {
			l.Cut = row.cut
		}
	}
	for _, row := range rows {
		if row.cut == l.Cut {
			l.Width = max(l.Width, len(row.cells))
		}
	}
	l.Cut = max(l.Cut, l.Width)
}

func (l *Layout) splitter() *Splitter {
	return &Splitter{Dialect: l.Dialect, Text: l.text, Reserve: l.reserve}
}

// onlyLineEnd returns CRLF or CR if rows end so and the text has no other line feed, and otherwise "".
func onlyLineEnd(data []byte) string {
	for at, isQuoted := 0, false; at < len(data); at++ {
		if isQuoted = isQuoted != (data[at] == '"'); isQuoted || data[at] != '\r' {
			continue
		}
		switch feeds := bytes.Count(data, []byte("\n")); feeds {
		case 0:
			return "\r"
		case bytes.Count(data, []byte("\r\n")):
			return "\r\n"
		}
		break
	}
	return ""
}

// declaredSeparator reads the line sep=; that spreadsheets understand.
func declaredSeparator(data []byte) (separator byte, next int) {
	if len(data) > 4 && bytes.EqualFold(data[:4], []byte("sep=")) && text.LineEnd(data, 0) == 5 && data[4] != '"' {
		return data[4], text.NextLine(data, 0)
	}
	return 0, 0
}

// chooseSeparator takes the one that gives the most rows the same number of cells.
func (l *Layout) chooseSeparator(hints Hints) error {
	if hints.Separator != 0 {
		l.Separator = hints.Separator
	} else if hints.Arity == 1 && hints.Kind == Text {
		l.Separator = '\t'
	}
	l.sample = l.readSample(l.Separator)
	if hints.Separator != 0 || hints.Kind == Facts {
		return nil
	}
	best := agreement(l.sample)
	if l.Separator == '\t' && 2*best > len(l.sample) {
		return nil
	}
	for _, candidate := range l.candidates(hints) {
		sample := l.readSample(candidate)
		score := agreement(sample)
		if score < max(best, 1) || 2*score <= len(sample)-leadingLoners(sample) {
			continue
		}
		// A list of names may hold a few separators, but hardly one on every line.
		if score > best && (hints.Arity != 1 || score == len(sample)) || score == best && l.yieldsTo(candidate) {
			l.Separator, l.sample, best = candidate, sample, score
		} else if score == best && l.Separator != '\t' && (l.Separator != Blanks || !l.hasTabs()) {
			return text.ErrorAt(l.text, sample[0].offset,
				"cells could be separated by %q or by %q; say which with the option separator(Char)", l.Separator, candidate)
		}
	}
	return nil
}

// yieldsTo breaks a tie: a tab is seldom within a cell, and in "a, b" the space is only padding.
func (l *Layout) yieldsTo(candidate byte) bool {
	if l.Separator != Blanks {
		return candidate == '\t'
	}
	endsWithIt := func(cell []byte) bool { return bytes.HasSuffix(cell, []byte{candidate}) }
	return !l.hasTabs() && slices.ContainsFunc(l.sample[len(l.sample)-1].cells, endsWithIt)
}

// candidates lists the other separators that are worth a try.
func (l *Layout) candidates(hints Hints) (found []byte) {
	head := l.text[:min(len(l.text), 16<<10)]
	for _, c := range []byte("\t,;|") {
		if c != l.Separator && bytes.IndexByte(head, c) >= 0 && (c != '\t' || l.Separator != Blanks) {
			found = append(found, c)
		}
	}
	if hints.Arity == 2 && l.Separator != Blanks && len(found) == 0 && agreement(l.sample) == 0 {
		found = append(found, Blanks)
	}
	return found
}

// hasTabs reports whether the last row of the sample has a tab.
func (l *Layout) hasTabs() bool {
	if len(l.sample) == 0 {
		return false
	}
	last := l.sample[len(l.sample)-1]
	return bytes.IndexByte(l.text[last.offset:last.next], '\t') >= 0
}

// readSample returns the first rows that are neither blank nor surely comments. One that cannot be cut has no cells.
func (l *Layout) readSample(separator byte) (rows []sampleRow) {
	s := l.splitter()
	s.Separator = separator
	afterBlank := false
	for at, first := l.Start, -1; at < len(l.text) && len(rows) < sampleRows && (first < 0 || at-first < sampleBytes); {
		if s.IsComment(at) {
			at = text.NextLine(l.text, at)
			continue
		}
		s.unquoted = nil // the rows keep theirs
		cells, next, f := s.row(at)
		if f != nil {
			return append(rows, sampleRow{offset: at, next: text.NextLine(l.text, at)})
		}
		if len(cells) > 0 {
			rows = append(rows, sampleRow{at, next, slices.Clone(cells), afterBlank, s.Cut()})
			first = rows[0].offset
		}
		at, afterBlank = next, len(cells) == 0
	}
	return rows
}

// usualWidth returns the commonest number of cells, the greater in a tie, and how many rows have it.
func usualWidth(rows []sampleRow) (width, count int) {
	counts := map[int]int{}
	for _, row := range rows {
		if len(row.cells) == 0 {
			width = max(width, 1)
			continue
		}
		n := len(row.cells)
		if counts[n]++; counts[n] > count || counts[n] == count && n > width {
			width, count = n, counts[n]
		}
	}
	return width, count
}

// agreement counts the rows that have the usual number of cells, among those with more than one.
func agreement(rows []sampleRow) int {
	_, count := usualWidth(slices.DeleteFunc(slices.Clone(rows), func(row sampleRow) bool { return len(row.cells) <= 1 }))
	return count
}

// leadingLoners counts the rows of one cell at the top, which may be a title.
func leadingLoners(rows []sampleRow) (n int) {
	for n < min(len(rows), titleRows) && len(rows[n].cells) == 1 {
		n++
	}
	return n
}

// IsComment reports whether the line at an offset is a comment whatever it holds:
// #, % or //, and then a space or nothing. Without quoting, no line is.
func (s *Splitter) IsComment(at int) bool {
	if s.Comments != nil {
		return *s.Comments && hasMarker(s.Text[s.skipPadding(at, false):])
	} else if s.Verbatim {
		return false
	}
	line := s.Text[s.skipPadding(at, false):]
	if !hasMarker(line) {
		return false
	}
	rest := bytes.TrimLeft(line, string(line[:1]))
	return len(rest) == 0 || rest[0] == ' ' || rest[0] == '\n' || rest[0] == '\r'
}

// hasMarker reports whether a line starts as a comment may. It is one if it does not fit the table.
func hasMarker(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' || line[0] == '%' || len(line) > 1 && line[0] == '/' && line[1] == '/')
}

// MayBeComment reports whether the line at an offset is a comment unless it fits the table.
func (d Dialect) MayBeComment(line []byte) bool { return d.Comments == nil && hasMarker(line) }

// dropComments takes out of the sample the marked lines that do not fit the table, and measures the rest.
func (l *Layout) dropComments() {
	isMarked := func(row sampleRow) bool { return l.MayBeComment(l.text[row.offset:]) }
	if unmarked := slices.DeleteFunc(slices.Clone(l.sample), isMarked); len(unmarked) > 0 {
		l.measure(unmarked)
	} else {
		l.measure(l.sample)
	}
	l.sample = slices.DeleteFunc(l.sample, func(row sampleRow) bool { return isMarked(row) && !l.Fits(len(row.cells), row.cut) })
}

// Fits reports whether a row of so many cells, without and with the empty ones at its end, is one of the table's.
func (l *Layout) Fits(cells, cut int) bool { return cells <= l.Width && l.Width <= cut }

// PlainSeparator returns the separator for [Splitter.PlainRow].
func (l *Layout) PlainSeparator() byte {
	if l.Separator == Blanks && l.Width > 1 && l.hasTabs() {
		return '\t'
	}
	return l.Separator
}

// FirstRow returns the offset of the first row of data.
func (l *Layout) FirstRow() int {
	if len(l.sample) == 0 {
		return l.Start
	}
	return l.sample[0].offset
}

// Fault returns an error in the table as a whole, placed at its first row of data.
func (l *Layout) Fault(format string, args ...any) error {
	return text.ErrorAt(l.text, l.FirstRow(), format, args...)
}
