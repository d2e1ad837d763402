package table

import (
	"bytes"
	"math/big"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/swar"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// Empty is the atom for an empty cell, until its column has been looked at. It is not UTF-8, so no other cell is equal to it.
const Empty = "\xff"

// IsInteger reports whether a cell is in plain integer form: 7 or -3, but not 007, +7 or -0.
func IsInteger(cell []byte) bool {
	digits := bytes.TrimPrefix(cell, []byte("-"))
	if len(digits) == 0 || digits[0] == '0' && len(cell) > 1 || len(digits) > term.MaxDigits {
		return false
	}
	for _, c := range digits {
		if c-'0' >= 10 {
			return false
		}
	}
	return true
}

// Number numbers the constant in a cell, which is not empty and holds no zero byte.
func Number(c *values.Table, cell []byte) uint32 {
	if n := len(cell); n <= 8 && cap(cell) >= 8 && cell[0] != '-' {
		return c.AddShort(short(swar.Load(cell[:8], 0), n))
	}
	if !IsInteger(cell) {
		return c.AddAtom(cell)
	}
	if n, err := strconv.ParseInt(string(cell), 10, 64); err == nil {
		return c.AddInt(n)
	}
	n, _ := new(big.Int).SetString(string(cell), 10)
	return c.AddTerm(term.NewInteger(n))
}

// AppendCell appends a constant so that a table of this dialect gives it back. If none can, it says why.
func (d Dialect) AppendCell(dst []byte, t term.Term) (out []byte, whyNot string) {
	switch t := t.(type) {
	case term.Int:
		return strconv.AppendInt(dst, int64(t), 10), ""
	case term.BigInt:
		if out = t.Value.Append(dst, 10); IsInteger(out[len(dst):]) {
			return out, ""
		}
		return dst, "it has too many digits"
	case term.Atom:
		if whyNot = d.objection(string(t)); whyNot != "" {
			return dst, whyNot
		}
		if d.Verbatim || !d.needsQuotes(string(t)) {
			return append(dst, t...), ""
		}
		return append(append(append(dst, '"'), strings.ReplaceAll(string(t), `"`, `""`)...), '"'), ""
	}
	return dst, "a table holds only atoms, numbers and RDF literals"
}

func (d Dialect) objection(name string) string {
	switch {
	case name == "" || d.Verbatim && strings.Trim(name, " ") == "":
		return "an empty cell is a missing value"
	case IsInteger([]byte(name)):
		return "it would read back as an integer"
	case !utf8.ValidString(name) || strings.ContainsRune(name, 0) || len(name) > term.MaxTokenLength:
		return "it is not text that fits a cell"
	case d.Verbatim && (strings.ContainsFunc(name, unicode.IsControl) || strings.HasPrefix(name, text.ByteOrderMark)):
		return "a tab, a line end or a control character cannot be quoted there"
	case d.Separator != ',' && looksLikeRows(name):
		return "with a tab and a line end it would look like several rows"
	}
	return ""
}

// LooksLikeFormula reports whether a spreadsheet would run a cell, which is not empty.
func LooksLikeFormula(name string) bool {
	visible := strings.TrimLeftFunc(name, unicode.IsSpace)
	return name[0] == '\t' || name[0] == '\r' || visible != "" && strings.ContainsRune("=+-@", rune(visible[0]))
}

// needsQuotes also covers the separators of other dialects, which must not be taken for this one's.
func (d Dialect) needsQuotes(name string) bool {
	return needsCare[name[0]] && name[0] != '/' || strings.HasPrefix(name, "//") || mayBePadding[name[len(name)-1]] ||
		strings.ContainsAny(name, "\"\t\r\n,;|") || d.Separator == Blanks && strings.Contains(name, " ") ||
		d.QuotesDecimals && numeral.Spells(name) && !numeral.IsCode(name) || IsMarker(name) || d.Separator != ',' && CommentStart(name) >= 0
}

// CommentStart returns where a cell such as `2 # ferry` seems to go on with a comment, or -1.
func CommentStart(cell string) int {
	if strings.IndexByte(cell, ' ') < 0 {
		return -1
	}
	for _, mark := range [...]string{" #", " % ", " // "} {
		if at := strings.Index(cell, mark); at >= 0 {
			return at
		}
	}
	return -1
}
