package table

import (
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/swar"
	"github.com/bmlp-go/bmlp/internal/values"
)

// needsCare marks the bytes that, at the start of a cell, may begin padding, a quote, a comment or a byte-order mark.
var needsCare = [256]bool{' ': true, '"': true, '#': true, '%': true, '/': true, 0xc2: true, 0xef: true}

// PlainRow is the fast path of [Splitter.Row]. It fills cells from a row of exactly that many,
// none of them empty, quoted or padded, with single separators. For any other row it returns -1.
func (s *Splitter) PlainRow(at int, separator byte, cells [][]byte) (next int) {
	const longestCell = 1 << 12
	data := s.Text
	for i := range cells {
		start := at
		for n := 8; n == 8; at += n {
			if at+10 > len(data) || at-start > longestCell {
				return -1
			}
			word := swar.Load(data, at)
			n = swar.First(swar.Equal(word, separator) | swar.Below(word, '\r'+1))
		}
		if at == start || mayBePadding[data[at-1]] || needsCare[data[start]] && (data[start] != '/' || data[start+1] == '/') {
			return -1
		}
		if cells[i] = data[start:at]; (data[at] == separator) != (i < len(cells)-1) {
			return -1
		}
		at++
	}
	switch {
	case data[at-1] == '\r' && data[at] == '\n':
		return at + 1
	case data[at-1] == '\n' || data[at-1] == '\r':
		return at
	}
	return -1
}

// ShortPairs is the fastest path: it adds plain rows of two cells of up to eight bytes each,
// which start before to. It returns the offset at which it stopped.
func (s *Splitter) ShortPairs(at, to int, separator byte, pairs *gather.Relation) int {
	const longestRow = 2 * (8 + 2)
	if s.batch == nil {
		s.batch = new(gather.Batch)
	}
	for n := len(s.batch); n == len(s.batch); {
		n, at = scanPairs(s.Text, at, min(to, len(s.Text)-longestRow), separator, s.batch)
		pairs.AddShorts(s.batch[:n])
	}
	return at
}

// scanPairs fills a batch, and returns how many constants are in it and where it stopped.
func scanPairs(data []byte, at, to int, separator byte, batch *gather.Batch) (count, stop int) {
	for count < len(batch) && at < to {
		opening := swar.Load(data, at)
		n := swar.First(swar.Equal(opening, separator) | swar.Below(opening, '\r'+1))
		if n == 0 || data[at+n] != separator || !startsShort[byte(opening)] || mayBePadding[data[at+n-1]] {
			break
		}
		mask := swar.Keep(1<<64-1, n)
		first := values.Short(opening & mask)
		if isInteger(opening, mask) {
			first = values.ShortInt(swar.Decimal(opening, n))
		}
		// Facts tend to come in rows, so the next is likely to have the same first cell.
		for {
			word := swar.Load(data, at+n+1)
			marks := swar.Equal(word, separator) | swar.Below(word, '\r'+1)
			m, cell := swar.First(marks), swar.Before(marks)
			second, end := values.Short(word&cell), at+n+1+m
			if m > 0 && isInteger(word, cell) {
				second = values.ShortInt(swar.Decimal(word, m))
			} else if m == 0 || !startsShort[byte(word)] || mayBePadding[data[end-1]] {
				return count, at
			}
			if data[end] != '\n' {
				if end++; data[end-1] != '\r' || data[end] != '\n' {
					return count, at
				}
			}
			batch[count], batch[count+1], count, at = first, second, count+2, end+1
			if count == len(batch) || at >= to || (swar.Load(data, at)^opening)&mask != 0 || data[at+n] != separator {
				break
			}
		}
	}
	return count, at
}

// ShortRows is [Splitter.ShortPairs] for rows of any other width. A cell may be [Empty] if its column has a bit in gaps.
func (s *Splitter) ShortRows(at, to int, separator byte, width int, gaps uint64, rows *gather.Relation) int {
	if s.batch == nil {
		s.batch = new(gather.Batch)
	}
	to = min(to, len(s.Text)-width*(8+2))
	for more := width <= len(s.batch); more; {
		n := 0
		for ; n+width <= len(s.batch); n += width {
			if more = at < to; !more {
				break
			}
			next := scanRow(s.Text, at, separator, gaps, s.batch[n:n+width])
			if more = next >= 0; !more {
				break
			}
			at = next
		}
		rows.AddShortTuples(s.batch[:n])
	}
	return at
}

// scanRow reads one row of short cells. It returns the offset of the next, or -1.
func scanRow(data []byte, at int, separator byte, gaps uint64, cells []values.Short) int {
	for i := range cells {
		word := swar.Load(data, at)
		n := swar.First(swar.Equal(word, separator) | swar.Below(word, '\r'+1))
		switch {
		case (data[at+n] == separator) != (i < len(cells)-1):
			return -1
		case n > 0 && startsShort[byte(word)] && !mayBePadding[data[at+n-1]]:
			cells[i] = short(word, n)
		case n == 0 && i > 0 && gaps>>i&1 != 0:
			cells[i] = values.Short(Empty[0])
		default:
			return -1
		}
		at += n + 1
	}
	switch {
	case data[at-1] == '\n':
		return at
	case data[at-1] == '\r' && data[at] == '\n':
		return at + 1
	}
	return -1
}

// startsShort marks the first bytes of the cells that [short] takes.
var startsShort = func() (set [256]bool) {
	for c := range set {
		set[c] = !needsCare[c] && c != '-'
	}
	return set
}()

// isInteger reports whether the bytes of a word that a mask keeps are digits, with no needless zero first.
func isInteger(word, mask uint64) bool {
	return (byte(word)-'1' < 9 || byte(word) == '0' && mask == 0xff) && swar.NonDigits(word)&mask == 0
}

// short returns the cell in the first n bytes of word, which has no minus sign first.
func short(word uint64, n int) values.Short {
	if isInteger(word, swar.Keep(1<<64-1, n)) {
		return values.ShortInt(swar.Decimal(word, n))
	}
	return values.Short(swar.Keep(word, n))
}
