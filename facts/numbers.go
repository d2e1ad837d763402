package facts

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/internal/advice"
	"github.com/bmlp-go/bmlp/term"
)

const askNumbers = "the option numbers(typed) keeps such cells as names, and numbers(value) reads each as its number"

// holdsNumerals reports whether a column has cells such as 9.5 that are to become numbers.
func (s *sheet) holdsNumerals(arg int, kinds cellKind) bool {
	return s.cells.Numbers == "" && kinds&(numeralCell|infiniteCell) != 0 && kinds&numberCells != 0 && kinds&nameCell == 0 && (s.format != Parquet || s.isDecimal[arg])
}

// checkStrays refuses a column of decimals with a stray cell, such as ? or <0.1, which would make names of them all.
func (s *sheet) checkStrays(arg int) error {
	const most = 3
	strays := s.texts(nameCell, most+1)
	if len(strays) > most || s.cells.Numbers != "" || s.format == Parquet || s.format == Souffle {
		return nil
	}
	decimals := s.texts(numeralCell, most+1)
	if len(decimals) <= len(strays) || len(strays) == 0 || s.line(decimals[0], s.columns[arg], true) == 0 {
		return nil
	}
	return s.fault(strays[0], arg, "%s has decimals, and also %s, which is no number; if that means no value give the option %s; otherwise %s",
		s.columnName(arg), brief(term.Atom(strays[0])), advice.Missing(strays[0]), askNumbers)
}

// checkEnds refuses a cell that would stay a name at one end of an edge though its number is at an end too, so that no path went through it.
func (s *sheet) checkEnds(kinds []cellKind) error {
	for arg, kind := range kinds {
		if kind&numeralCell == 0 || kind&nameCell == 0 || s.cells.Numbers != "" || s.format == Parquet {
			continue
		}
		if err := s.visit(arg); err != nil {
			return err
		}
		names := s.texts(numeralCell, math.MaxInt)
		for other := range kinds {
			if err := s.visit(other); err != nil {
				return err
			}
			for _, name := range names {
				value, _ := s.cells.value(name)
				if _, isInt := value.(term.Int); isInt && s.has(value) || s.holdsNumerals(other, kinds[other]) && s.has(term.Atom(name)) {
					return s.fault(name, arg, "%s is among the names of %s, whereas %s has it as a number; %s", name, s.columnName(arg), s.columnName(other), askNumbers)
				}
			}
		}
	}
	return nil
}

// A spelt number is a cell that is not the usual spelling of its value, and so may be one of two.
type spelt struct {
	cell  string
	value term.Term
}

// makeNumbers replaces the numerals of the column in hand by their values, unless that is ambiguous or would merge two cells.
// If all the table's numerals become numbers, those that it brought are needed no more.
func (s *sheet) makeNumbers(arg int, areAll bool) error {
	var mu sync.Mutex
	var unusual []spelt
	err := s.inShards(func(in *survey) error {
		var found []spelt
		in.floats = slices.Grow(in.floats, len(in.visited))
		for id := range in.ofKind(infiniteCell) {
			value, _ := numeral.Infinity(in.At(id).Text)
			in.replace(id, value)
		}
		for id := range in.ofKind(numeralCell) {
			cell := in.At(id).Text
			value, ok := s.cells.value(cell)
			isUsual := numeral.IsUsual(cell, value)
			if !isUsual {
				found = append(found, spelt{cell, value})
			}
			if isUsual && areAll && id >= in.firstNew && len(cell) > 8 && numeral.HasNoExponent(value) {
				in.floats = append(in.floats, numbered{id, value})
			} else if ok {
				in.replace(id, value)
			}
			if id%4096 == 0 {
				if err := cmp.Or(s.ctx.Err(), in.Reserve(s.Engine), s.Engine.Reserve(32*int64(len(found)))); err != nil {
					return err
				}
			}
		}
		mu.Lock()
		defer mu.Unlock()
		unusual = append(unusual, found...)
		return nil
	})
	if err = cmp.Or(err, s.checkCommas(arg, unusual)); err != nil {
		return err
	}
	if one, other := s.twins(unusual); one != "" {
		return s.fault(one, arg, "%s has %s and %s, which would be one number; %s", s.columnName(arg), one, other, askNumbers)
	}
	return nil
}

// checkCommas takes a comma for a decimal point between semicolons, if some cell shows that it does not group thousands.
func (s *sheet) checkCommas(arg int, cells []spelt) error {
	first, isShown, areNumbers := "", false, true
	for _, c := range cells {
		if c.value == nil || strings.Contains(c.cell, ",") {
			_, isGrouped := numeral.Parse(c.cell, true)
			first, isShown, areNumbers = min(cmp.Or(first, c.cell), c.cell), isShown || !isGrouped, areNumbers && c.value != nil
		}
	}
	switch {
	case first == "" || s.cells.decimalCommas && isShown && areNumbers:
		return nil
	case !areNumbers:
		return s.fault(first, arg, "%s looks like numbers, but %s is not read as one; write them with a decimal point and nothing between thousands, "+
			"or keep the cells as names with the option numbers(typed)", s.columnName(arg), first)
	}
	meaning := map[bool]string{true: "a decimal point", false: "a mark between thousands"}[s.cells.decimalCommas]
	return s.fault(first, arg, "a comma among numbers, as in %s, may be a decimal point or stand between thousands; the option numbers(value) reads it as %s, "+
		"and numbers(typed) keeps the cell as a name", first, meaning)
}

// twins returns two cells of the column in hand that have one value, or "". Of several such pairs it returns the first.
func (s *sheet) twins(cells []spelt) (one, other string) {
	note := func(a, b string) {
		if a != b && (one == "" || cmp.Or(strings.Compare(a, one), strings.Compare(b, other)) < 0) {
			one, other = a, b
		}
	}
	keyOf := func(value term.Term) term.Term {
		if _, isBig := value.(term.BigInt); isBig {
			return term.Atom(term.Text(value))
		}
		return value
	}
	least := make(map[term.Term]string, len(cells))
	for _, c := range cells {
		least[keyOf(c.value)] = min(cmp.Or(least[keyOf(c.value)], c.cell), c.cell)
	}
	for _, c := range cells {
		note(c.cell, least[keyOf(c.value)])
		usual := c.value
		if f, isFloat := usual.(term.Float); isFloat {
			usual = term.Atom(strconv.FormatFloat(float64(f), 'f', -1, 64))
		}
		if s.has(usual) {
			note(c.cell, term.Text(usual))
		}
	}
	return one, other
}

// wasWidened holds for a column of integers that pandas has made floats, as it does to hold a missing value.
func (s *sheet) wasWidened(arg int, kinds cellKind) bool {
	return s.format == Parquet && s.hadNull[arg] && kinds&^emptyCell == wholeCell && s.cells.Numbers == ""
}
