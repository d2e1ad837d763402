package text

import (
	"bytes"
	"fmt"
)

// An Error is a fault at some place in a text.
type Error struct {
	Line  int // 0 if the fault is the whole file's
	Cause string
}

func (e *Error) Error() string { return e.Cause }

// Errorf returns a fault of the whole file.
func Errorf(format string, args ...any) error { return &Error{Cause: fmt.Sprintf(format, args...)} }

// ErrorAt returns the fault at an offset of text.
func ErrorAt(text []byte, offset int, format string, args ...any) error {
	return &Error{LineAt(text, offset), fmt.Sprintf(format, args...)}
}

// LineAt returns the line, from 1, that an offset is on.
func LineAt(text []byte, offset int) int { return (&Lines{Text: text}).At(offset) }

// LineEnd returns the offset of the first LF or CR at or after an offset, or the length of the text.
func LineEnd(text []byte, at int) int {
	// A window at a time, so that the search for LF does not run through a file that has only CR.
	for ; at < len(text); at += 256 {
		window := text[at:min(at+256, len(text))]
		end := bytes.IndexByte(window, '\n')
		if end >= 0 {
			window = window[:end]
		}
		if cr := bytes.IndexByte(window, '\r'); cr >= 0 {
			return at + cr
		}
		if end >= 0 {
			return at + end
		}
	}
	return len(text)
}

// NextLine returns the offset at which the next line starts, or the length of the text.
func NextLine(text []byte, at int) int {
	at = LineEnd(text, at)
	if at+1 < len(text) && text[at] == '\r' && text[at+1] == '\n' {
		at++
	}
	return min(at+1, len(text))
}

// Lines finds line numbers when they are needed, which keeps counting out of the fast paths.
type Lines struct {
	Text         []byte
	offset, ends int
}

// At returns the line, from 1, that an offset is on. Rising offsets cost one pass in all.
func (l *Lines) At(offset int) int {
	if offset < l.offset {
		l.offset, l.ends = 0, 0
	}
	l.ends += bytes.Count(l.Text[l.offset:offset], []byte{'\n'})
	for {
		cr := bytes.IndexByte(l.Text[l.offset:offset], '\r')
		if cr < 0 {
			break
		}
		if l.offset += cr + 1; l.offset == len(l.Text) || l.Text[l.offset] != '\n' {
			l.ends++
		}
	}
	l.offset = offset
	return l.ends + 1
}
