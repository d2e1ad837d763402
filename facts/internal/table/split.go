// Package table reads rows of cells, and works out how a table is laid out.
package table

import (
	"bytes"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// Blanks is the separator that stands for runs of tabs or, in a line with no tab, runs of spaces.
const Blanks = ' '

// MaxColumns is the most cells that a row may have.
const MaxColumns = 1 << 16

const noBreakSpace = "\u00a0"

// A Dialect says how a line is cut into cells.
type Dialect struct {
	Separator byte
	Verbatim  bool  // cells are neither quoted nor padded
	Comments  *bool // as in [Hints]
	// QuotesDecimals writes an atom such as '1.10' in quotes, which shows that it is meant to stand among names.
	QuotesDecimals bool
	// quotesAreSure lets a quoted cell of a tab-separated table hold what looks like further rows.
	quotesAreSure bool
	// lineEnd, if set, returns the CR or CRLF with which all the text's lines end, or "". Within quotes that
	// is read as LF, which no other cell can then hold. Any other return is part of its cell.
	lineEnd func() string
}

// A Splitter cuts a text into rows. The cells that it returns last until its next call.
type Splitter struct {
	Dialect
	Text []byte
	// Reserve, if set, is asked for memory before a very long row is cut.
	Reserve     func(bytes int64) error
	cells       [][]byte
	quotedCells []int // the columns of those that were in quotes
	unquoted    []byte
	batch       *gather.Batch
}

// fault is cheap to make, since guessing the separator meets many.
type fault struct {
	offset  int
	cause   string
	refusal error // from Reserve, in place of a cause
}

// Row returns the cells of the row at an offset, without trailing empty ones, and where the next row starts.
func (s *Splitter) Row(at int) (cells [][]byte, next int, err error) {
	cells, next, f := s.row(at)
	if f != nil && f.refusal != nil {
		return nil, 0, f.refusal
	} else if f != nil {
		return nil, 0, text.ErrorAt(s.Text, f.offset, "%s", f.cause)
	}
	return cells, next, nil
}

// Cut returns how many cells the last row had, trailing empty ones included.
func (s *Splitter) Cut() int { return len(s.cells) }

// CountLine returns the cells of the line at an offset, taken by itself, without and with the empty ones at its end.
func (s *Splitter) CountLine(at int) (cells, cut int) {
	line := Splitter{Dialect: s.Dialect, Text: s.Text[at:text.LineEnd(s.Text, at)], cells: s.cells, Reserve: s.Reserve}
	row, _, f := line.row(0)
	if f != nil {
		return 0, 0
	}
	return len(row), line.Cut()
}

func (s *Splitter) row(start int) (cells [][]byte, next int, f *fault) {
	s.cells, s.quotedCells, s.unquoted = s.cells[:0], s.quotedCells[:0], s.unquoted[:0]
	at := start
	// Files that were joined end to end keep their byte-order marks.
	if bytes.HasPrefix(s.Text[at:], []byte(text.ByteOrderMark)) {
		at += len(text.ByteOrderMark)
	}
	end, separator := s.line(at)
	if f := s.reserve(end - at); f != nil {
		return nil, 0, f
	}
	for ; ; at++ {
		var cell []byte
		if cell, at, f = s.cell(at, end, separator); f != nil {
			return nil, 0, f
		}
		if s.cells = append(s.cells, cell); len(s.cells) > MaxColumns || len(cell) > term.MaxTokenLength {
			return nil, 0, &fault{offset: start, cause: "the row is past the limit of 65,536 cells, or 16 MiB in a cell"}
		}
		if at > end {
			end, separator = s.line(at)
		}
		if at == end {
			break
		}
	}
	if bytes.IndexByte(s.Text[start:end], 0) >= 0 {
		return nil, 0, &fault{offset: start, cause: "the row holds a zero byte; if the file is text, name its encoding with the option encoding(E)"}
	}
	for cells = s.cells; len(cells) > 0 && len(cells[len(cells)-1]) == 0; {
		cells = cells[:len(cells)-1]
	}
	return cells, text.NextLine(s.Text, end), nil
}

// reserve allows for cells of so many bytes to be unquoted, numbered and kept.
func (s *Splitter) reserve(length int) *fault {
	if length > 256<<10 && s.Reserve != nil {
		if err := s.Reserve(4 * int64(length)); err != nil {
			return &fault{refusal: err}
		}
	}
	return nil
}

// line returns where the line at an offset ends, and the byte that separates the cells up to there.
func (s *Splitter) line(at int) (end int, separator byte) {
	end = text.LineEnd(s.Text, at)
	if s.Separator == Blanks && bytes.IndexByte(trim(s.Text[at:end]), '\t') >= 0 {
		return end, '\t'
	}
	return end, s.Separator
}

// cell returns the cell at an offset, and the offset of the separator or line end after it.
func (s *Splitter) cell(at, lineEnd int, separator byte) ([]byte, int, *fault) {
	if !s.Verbatim {
		at = s.skipPadding(at, s.Separator == Blanks)
		if at < lineEnd && s.Text[at] == '"' {
			cell, end, f := s.quoted(at, separator)
			if f == nil && separator == '\t' && !s.quotesAreSure && looksLikeRows(values.View(cell)) {
				f = &fault{offset: at, cause: "a quote is closed only on a later line, past a tab; if quotes are part of the names " +
					`give the option format(facts), with header(true) for any header, and if the cell is meant, separator('\t')`}
			}
			// Tabs need no quoting, so a cell such as `"Weird" Al` is meant as typed.
			if f == nil || separator != '\t' || end > lineEnd {
				s.quotedCells = append(s.quotedCells, len(s.cells))
				return cell, end, f
			}
		}
	}
	end := lineEnd
	if n := bytes.IndexByte(s.Text[at:lineEnd], separator); n >= 0 {
		end = at + n
	}
	if s.Verbatim {
		return s.Text[at:end], end, nil
	}
	return trim(s.Text[at:end]), end, nil
}

// looksLikeRows holds for a cell that may be rows between two stray quotes.
func looksLikeRows(cell string) bool {
	return strings.Contains(cell, "\t") && strings.ContainsAny(cell, "\r\n")
}

func (s *Splitter) skipPadding(at int, overSeparators bool) int {
	for at < len(s.Text) && (s.Text[at] == ' ' || s.Text[at] == '\t') && (overSeparators || s.Text[at] != s.Separator) {
		at++
	}
	return at
}

func trim(cell []byte) []byte {
	if n := len(cell); n == 0 || !mayBePadding[cell[0]] && !mayBePadding[cell[n-1]] {
		return cell
	}
	return bytes.Trim(cell, " \t"+noBreakSpace)
}

var mayBePadding = [256]bool{' ': true, '\t': true, 0xc2: true, 0xa0: true}

func (s *Splitter) quoted(open int, separator byte) ([]byte, int, *fault) {
	at, start := open+1, len(s.unquoted)
	limit := min(len(s.Text), open+2*term.MaxTokenLength+2) // a cell of nothing but doubled quotes
	for {
		n := bytes.IndexByte(s.Text[at:limit], '"')
		if n < 0 {
			return nil, len(s.Text) + 1, &fault{offset: open, cause: "a quote is opened and never closed; format(facts) reads tab-separated cells with no quoting"}
		}
		if len(s.unquoted)+n >= cap(s.unquoted) {
			if f := s.reserve(len(s.unquoted) + n); f != nil {
				return nil, len(s.Text) + 1, f
			}
		}
		s.appendUnquoted(s.Text[at : at+n])
		if at += n + 1; at == limit || s.Text[at] != '"' {
			break
		}
		s.unquoted, at = append(s.unquoted, '"'), at+1
	}
	for ; at < len(s.Text); at++ {
		if c := s.Text[at]; c == separator || c == '\n' || c == '\r' || c == '\t' && separator == Blanks {
			break
		} else if c != ' ' && c != '\t' {
			return nil, at, &fault{offset: open, cause: `text follows the quote that closes a cell; write a quote within quotes as ""`}
		}
	}
	return s.unquoted[start:], at, nil
}

func (s *Splitter) appendUnquoted(part []byte) {
	if s.lineEnd != nil && bytes.IndexByte(part, '\r') >= 0 && s.lineEnd() != "" {
		part = bytes.ReplaceAll(part, []byte(s.lineEnd()), []byte("\n"))
	}
	s.unquoted = append(s.unquoted, part...)
}
