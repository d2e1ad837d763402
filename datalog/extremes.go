package datalog

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/advice"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// checkExtremes refuses a min or max of a column whose numbers the standard order would misplace.
func (c *columns) checkExtremes(body rule.Body) (err *rule.Error) {
	for _, not := range body.Nots {
		err = cmp.Or(err, c.checkExtremes(not))
	}
	for _, a := range body.Aggregates {
		isOrdered := (a.Op == "min" || a.Op == "max") && a.Value.Operands == nil && a.Value.IsVar()
		for _, inner := range a.Alternatives {
			err = cmp.Or(err, c.checkExtremes(inner))
			if from := slices.IndexFunc(inner.Atoms, func(atom rule.Atom) bool {
				return isOrdered && slices.ContainsFunc(atom.Args, a.Value.Equal)
			}); from >= 0 {
				err = cmp.Or(err, c.checkOrder(column{inner.Atoms[from].Pred, slices.IndexFunc(inner.Atoms[from].Args, a.Value.Equal)}))
			}
		}
	}
	return err
}

// isStray holds for a mark that stands where a number should, such as ? or <1.
func isStray(v values.Value) bool {
	return isAtom(v) && v.Text != "" && strings.ContainsRune("?-<>.*", rune(v.Text[0])) && !strings.ContainsFunc(v.Text, unicode.IsLetter)
}

func (c *columns) checkOrder(at column) *rule.Error {
	if _, isKnown := c.spellings.ordered.Load(at); isKnown || len(c.numerals()) == 0 && !c.spellings.hasStrays {
		return nil
	}
	var numbers, texts []numeral
	var stray term.Term
	names, hasDecimals := 0, false
	c.isAll(c.originOf(at), func(v values.Value) bool {
		if f, is := floatOf(v); is {
			numbers = append(numbers, numeral{f, ""})
		} else if f, is := numeralOf(v); is {
			texts, hasDecimals = append(texts, numeral{f, v.Text}), hasDecimals || strings.Contains(v.Text, ".") || strings.Contains(strings.ToLower(v.Text), "e-")
		} else if isStray(v) {
			stray = v.Term()
		} else {
			names++
		}
		return true
	})
	// The standard order has the numbers first, and then the texts by their letters.
	slices.SortFunc(texts, func(a, b numeral) int { return cmp.Compare(a.text, b.text) })
	byValue := func(a, b numeral) int { return cmp.Compare(a.value, b.value) }
	// Where most values are names, the least is wanted only as one that stands for the rest.
	if hasDecimals && names <= len(numbers)+len(texts) && (!slices.IsSortedFunc(texts, byValue) || len(numbers) > 0 && slices.MaxFunc(numbers, byValue).value > texts[0].value) {
		text := term.Atom(texts[len(texts)-1].text)
		return rule.Errorf(rule.Invalid, text, "%s has numbers as text, such as %s, which min and max would not order by value; if they are cells "+
			"of a table, the option numbers(value) reads them as numbers; a formula such as max(X+0) takes nothing but numbers", at, rule.Show(text))
	}
	if stray != nil && names == 0 && len(numbers)+len(texts) > 0 {
		return rule.Errorf(rule.Invalid, stray, "%s has numbers, and also %s, which min and max would put above them all; if it is a table's cell "+
			"that means no value, give the option %s", at, rule.Show(stray), advice.Missing(string(stray.(term.Atom))))
	}
	c.spellings.ordered.Store(at, true)
	return nil
}
