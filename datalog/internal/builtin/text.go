package builtin

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// textOf returns the text of an atomic constant.
func textOf(t term.Term) (string, error) {
	switch t := t.(type) {
	case term.Atom:
		return string(t), nil
	case *term.Compound:
		return "", rule.Errorf(rule.Arithmetic, t, "%s is not atomic, and so has no text", rule.Show(t))
	}
	return term.Text(t), nil
}

// ofTexts returns a function of so many texts.
func ofTexts(inputs int, many bool, call func(texts []string, yield func(term.Term) bool) error) *rule.Function {
	return &rule.Function{Inputs: inputs, Many: many, Call: func(in []term.Term, yield func(term.Term) bool) (err error) {
		texts := make([]string, len(in))
		for i, t := range in {
			if texts[i], err = textOf(t); err != nil {
				return err
			}
		}
		return call(texts, yield)
	}}
}

// mapping returns a function of so many texts that has at most one value, and nil for none.
func mapping(inputs int, result func(texts []string) term.Term) *rule.Function {
	return ofTexts(inputs, false, func(texts []string, yield func(term.Term) bool) error {
		if t := result(texts); t != nil {
			yield(t)
		}
		return nil
	})
}

func atomIf(text string, ok bool) term.Term {
	if !ok {
		return nil
	}
	return term.Atom(text)
}

func checkLength(bytes int) error {
	if bytes > term.MaxTokenLength {
		return rule.Errorf(rule.TooLarge, nil, "an atom longer than %d bytes", term.MaxTokenLength)
	}
	return nil
}

func joined(texts []string, separator string, yield func(term.Term) bool) error {
	bytes := 0
	for _, text := range texts {
		bytes += len(text) + len(separator)
	}
	err := checkLength(bytes)
	if err == nil {
		yield(term.Atom(strings.Join(texts, separator)))
	}
	return err
}

// Concat joins so many texts.
func Concat(inputs int) *rule.Function {
	return ofTexts(inputs, false, func(texts []string, yield func(term.Term) bool) error { return joined(texts, "", yield) })
}

// Conversions are the built-ins of arity two that run only from left to right.
var Conversions = map[term.Atom]*rule.Function{
	"atom_length":   mapping(1, func(t []string) term.Term { return term.Int(utf8.RuneCountInString(t[0])) }),
	"upcase_atom":   mapping(1, func(t []string) term.Term { return term.Atom(strings.ToUpper(t[0])) }),
	"downcase_atom": mapping(1, func(t []string) term.Term { return term.Atom(strings.ToLower(t[0])) }),
	"length": {Inputs: 1, Call: func(in []term.Term, yield func(term.Term) bool) error {
		items, err := listOf(in[0])
		if err == nil {
			yield(term.Int(len(items)))
		}
		return err
	}},
}

func listOf(t term.Term) ([]term.Term, error) {
	items, tail := term.Items(t)
	if tail != (term.Nil{}) {
		return nil, rule.Errorf(rule.Arithmetic, t, "%s is not a list", rule.Show(t))
	}
	return items, nil
}

// The other ways to run atom_concat/3 and atom_number/2, each of which takes the whole text first.
var (
	After    = mapping(2, func(t []string) term.Term { return atomIf(strings.CutPrefix(t[0], t[1])) })
	Before   = mapping(2, func(t []string) term.Term { return atomIf(strings.CutSuffix(t[0], t[1])) })
	Prefixes = eachPlace(1, func(t []string, _, offset int) term.Term { return term.Atom(t[0][:offset]) })

	AtomNumber = &rule.Function{Inputs: 1, Call: func(in []term.Term, yield func(term.Term) bool) error {
		if !is[term.Atom](in[0]) && !is[term.String](in[0]) {
			return rule.Errorf(rule.Arithmetic, in[0], "%s is not an atom", rule.Show(in[0]))
		}
		if n := terms.ParseNumber(term.Text(in[0])); n != nil {
			yield(n)
		}
		return nil
	}}
	NumberAtom = &rule.Function{Inputs: 1, Call: func(in []term.Term, yield func(term.Term) bool) error {
		if !terms.IsNumber(in[0]) {
			return rule.Errorf(rule.NotNumber, in[0], "%s is not a number", rule.Show(in[0]))
		}
		yield(term.Atom(term.Text(in[0])))
		return nil
	}}
)

// eachPlace returns a function that may have a value for each place between the characters of its first text, and at either end.
func eachPlace(inputs int, result func(texts []string, place, offset int) term.Term) *rule.Function {
	return ofTexts(inputs, true, func(texts []string, yield func(term.Term) bool) error {
		for place, offset := 0, 0; offset <= len(texts[0]); place++ {
			if t := result(texts, place, offset); t != nil && !yield(t) {
				break
			}
			_, size := utf8.DecodeRuneInString(texts[0][offset:])
			offset += max(1, size)
		}
		return nil
	})
}

// The parts of sub_atom/5. Given a text and two of the three lengths, Rest gives the third, and Cut the text between the first two.
var (
	Places      = eachPlace(1, func(_ []string, place, _ int) term.Term { return term.Int(place) })
	Occurrences = eachPlace(2, func(t []string, place, offset int) term.Term {
		if !strings.HasPrefix(t[0][offset:], t[1]) {
			return nil
		}
		return term.Int(place)
	})
	Rest = ofLengths(func(text []rune, a, b int) term.Term { return term.Int(len(text) - a - b) })
	Cut  = ofLengths(func(text []rune, before, length int) term.Term { return term.Atom(text[before:][:length]) })
)

func ofLengths(result func(text []rune, a, b int) term.Term) *rule.Function {
	return &rule.Function{Inputs: 3, Call: func(in []term.Term, yield func(term.Term) bool) error {
		text, err := textOf(in[0])
		for _, n := range in[1:] {
			if err == nil {
				_, err = integer(n)
			}
		}
		a, isSmall := in[1].(term.Int)
		b, is := in[2].(term.Int)
		if runes := []rune(text); err == nil && isSmall && is && min(a, b) >= 0 && a <= term.Int(len(runes))-b {
			yield(result(runes, int(a), int(b)))
		}
		return err
	}}
}

// Join is atomic_list_concat/3. Split is the same from right to left: it takes the whole text, and then the separator.
var (
	Join = &rule.Function{Inputs: 2, Call: func(in []term.Term, yield func(term.Term) bool) error {
		items, err := listOf(in[0])
		if err != nil {
			return err
		}
		return ofTexts(0, false, func(texts []string, yield func(term.Term) bool) error {
			return joined(texts[1:], texts[0], yield)
		}).Call(slices.Concat(in[1:], items), yield)
	}}
	Split = ofTexts(2, false, func(texts []string, yield func(term.Term) bool) error {
		if texts[1] == "" {
			return rule.Errorf(rule.Unbound, nil, "an empty separator cannot split a text")
		}
		var parts []term.Term
		for part := range strings.SplitSeq(texts[0], texts[1]) {
			parts = append(parts, term.Atom(part))
		}
		yield(term.List(parts...))
		return nil
	})
)

// Spread returns a function that takes so many items in place of the list that is the first input of another.
func Spread(f *rule.Function, items int) *rule.Function {
	return &rule.Function{Inputs: items + f.Inputs - 1, Call: func(in []term.Term, yield func(term.Term) bool) error {
		return f.Call(append([]term.Term{term.List(in[:items]...)}, in[items:]...), yield)
	}}
}
