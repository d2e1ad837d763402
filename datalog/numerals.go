package datalog

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// spellings keeps what the checks for slips have found out about a program's first facts.
type spellings struct {
	kinds sync.Map // from a column to the values.Kind of one of its values, or nil
	// ordered has the columns of which min and max may be taken.
	ordered   sync.Map
	once      sync.Once
	hasStrays bool
	// numerals are the atoms such as '007' and '1.10', by their values. Most programs have none.
	numerals []numeral
}

type numeral struct {
	value float64
	text  string
}

func isAtom(v values.Value) bool    { return v.Kind == values.Atom }
func isInteger(v values.Value) bool { return v.Kind == values.Integer }

func isNumber(v values.Value) bool {
	return isInteger(v) || v.Kind == values.Other && terms.IsNumber(v.Term())
}

func isWholeFloat(v values.Value) bool {
	f, is := floatOf(v)
	return is && !isInteger(v) && f == math.Trunc(f)
}

func isPlainInteger(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	return digits != "" && (digits[0] != '0' || text == "0") && !strings.ContainsFunc(digits, func(r rune) bool { return r < '0' || r > '9' })
}

// floatOf returns the value of a number, if a float has it exactly.
func floatOf(v values.Value) (float64, bool) {
	if v.Kind != values.Other {
		return float64(v.Int), isInteger(v) && max(v.Int, -v.Int) < 1<<53
	}
	f, is := v.Term().(term.Float)
	return float64(f), is
}

// numeralOf returns the value of an atom such as '007' or '1.10'.
func numeralOf(v values.Value) (float64, bool) {
	if !isAtom(v) || v.Text == "" || v.Text[0] > '9' || isPlainInteger(v.Text) || strings.Count(v.Text, "-") > 1 && !strings.ContainsAny(v.Text, "eE") ||
		strings.ContainsFunc(v.Text, func(r rune) bool { return !strings.ContainsRune("0123456789.+-eE", r) }) {
		return 0, false
	}
	f, err := strconv.ParseFloat(v.Text, 64)
	return f, err == nil
}

func (p *Program) numerals() []numeral {
	s := p.spellings
	s.once.Do(func() {
		for domain, i := p.Domain(), 0; i < domain.Len(); i++ {
			if v := domain.Value(i); isAtom(v) {
				if f, is := numeralOf(v); is {
					s.numerals = append(s.numerals, numeral{f, v.Text})
				} else if isStray(v) {
					s.hasStrays = true
				}
			}
		}
		slices.SortFunc(s.numerals, func(a, b numeral) int { return cmp.Compare(a.value, b.value) })
	})
	return s.numerals
}

// numeralsOf returns the program's atoms that spell a number.
func (p *Program) numeralsOf(number term.Term) (atoms []term.Term) {
	f, is := floatOf(values.Of(number))
	if !is {
		return nil
	}
	all := p.numerals()
	at, _ := slices.BinarySearchFunc(all, f, func(n numeral, f float64) int { return cmp.Compare(n.value, f) })
	for ; at < len(all) && all[at].value == f; at++ {
		atoms = append(atoms, term.Atom(all[at].text))
	}
	return atoms
}

// sharedNumeral returns a number of one column that another has only as text, and that text; or nil.
func (c *columns) sharedNumeral(numbers, others *origin) (number, text term.Term) {
	if len(c.numerals()) == 0 {
		return nil, nil
	}
	texts := map[float64]string{}
	c.isAll(others, func(v values.Value) bool {
		if f, is := numeralOf(v); is {
			texts[f] = v.Text
		}
		return true
	})
	c.isAll(numbers, func(v values.Value) bool {
		if f, is := floatOf(v); is && texts[f] != "" && !c.holds(others, v.Term()) {
			number, text = v.Term(), term.Atom(texts[f])
		}
		return text == nil && len(texts) > 0
	})
	return number, text
}
