package declared

import (
	"fmt"
	"strings"
)

// A splitter cuts the text of a file into rows of cells.
type splitter struct {
	*File
	width      int // the cells that a row needs
	allSymbols bool
	// brackets says that no cell ends within square brackets, as Soufflé has it for a comma.
	brackets bool

	at, next int // where the last line that was read starts, and the next one
	row      []string
}

func (s *splitter) start(f *File, at int) {
	*s = splitter{File: f, allSymbols: true, brackets: !f.Quotes && strings.Contains(f.Delimiter, ","), next: at, row: s.row}
	for _, a := range f.Attributes {
		s.width, s.allSymbols = max(s.width, a.Column+1), s.allSymbols && a.Parse == nil
	}
}

func (s *splitter) fault(format string, args ...any) error {
	return &rowError{s.at, fmt.Sprintf(format, args...)}
}

func (s *splitter) nextLine() (line string) {
	s.at = s.next
	line, s.next = s.line(s.at)
	return line
}

// split reads the next row, unless its line is blank and spells no row of symbols.
func (s *splitter) split() (isRow bool, err error) {
	line := s.nextLine()
	if s.row = s.row[:0]; len(s.Delimiter) == 1 && !s.Quotes && !s.brackets {
		s.splitPlain(line)
	} else if err := s.splitAny(line); err != nil {
		return false, err
	}
	mayBeBlank := line == "" || line[0] <= ' ' || line[0] >= 0x80
	if mayBeBlank && (len(s.row) < s.width || !s.allSymbols) && strings.TrimSpace(line) == "" {
		return false, nil
	}
	if len(s.row) < s.width {
		return false, s.fault("%s needs %d cells separated by %q, and this line has %d", s.Name, s.width, s.Delimiter, len(s.row))
	}
	return true, nil
}

func (s *splitter) splitPlain(line string) {
	row, delimiter := s.row, s.Delimiter[0]
	for len(row) < s.width {
		end := strings.IndexByte(line, delimiter)
		if end < 0 {
			row = append(row, strings.TrimSuffix(line, "\r"))
			break
		}
		row, line = append(row, line[:end]), line[end+1:]
	}
	s.row = row
}

// splitAny finds the first cells of a row. Further ones are ignored, but quotes in them may take more lines.
func (s *splitter) splitAny(line string) (err error) {
	for more := true; more && (s.Quotes || len(s.row) < s.width); {
		var cell string
		if s.Quotes && strings.HasPrefix(line, `"`) {
			if cell, line, err = s.quotedCell(line[1:]); err != nil {
				return err
			}
			if line, more = strings.CutPrefix(line, s.Delimiter); !more && line != "" && line != "\r" {
				return s.fault("expected %q after a cell in quotes", s.Delimiter)
			}
		} else if cell, line, more = s.cut(line); !more {
			cell = strings.TrimSuffix(cell, "\r")
		}
		s.row = append(s.row, cell)
	}
	return nil
}

// cut returns a cell that has no quotes.
func (s *splitter) cut(line string) (cell, rest string, more bool) {
	cell, rest, more = strings.Cut(line, s.Delimiter)
	for piece, depth := cell, 0; s.brackets && more; {
		if depth += strings.Count(piece, "[") - strings.Count(piece, "]"); depth <= 0 {
			break
		}
		piece, rest, more = strings.Cut(rest, s.Delimiter)
		cell = line[:len(cell)+len(s.Delimiter)+len(piece)]
	}
	return cell, rest, more
}

// quotedCell reads from just after an opening quote, and returns what follows the closing one on its line.
func (s *splitter) quotedCell(line string) (cell, rest string, err error) {
	start := s.at + len(s.lastLine()) - len(line)
	end := start
	for {
		n := strings.IndexByte(s.text[end:], '"')
		if n < 0 {
			return "", "", s.fault("a quote is never closed")
		}
		if end += n; !strings.HasPrefix(s.text[end+1:], `"`) {
			break
		}
		end += 2
	}
	for s.next <= end {
		s.nextLine()
	}
	return strings.ReplaceAll(s.text[start:end], `""`, `"`), s.lastLine()[end+1-s.at:], nil
}

func (s *splitter) lastLine() string { return strings.TrimSuffix(s.text[s.at:s.next], "\n") }
