package builtin

import (
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

var (
	pair   = machine.Intern("-")
	slash  = machine.Intern("/")
	equals = machine.Intern("=")
)

func is[T any](t cell) bool {
	_, ok := machine.Deref(t).(T)
	return ok
}

// need returns an argument that must have a type, which the error calls kind.
func need[T any](t cell, kind string) T {
	value, ok := machine.Deref(t).(T)
	if !ok {
		panic(machine.TypeError(kind, t))
	}
	return value
}

func needAtom(t cell) atom { return need[atom](t, "atom") }

func needInt(t cell) int {
	if is[term.BigInt](t) {
		panic(machine.Error("representation_error", machine.Intern("int64_t")))
	}
	return int(need[term.Int](t, "integer"))
}

func needNatural(t cell) int {
	if needInt(t) < 0 {
		panic(machine.DomainError("not_less_than_zero", t))
	}
	return needInt(t)
}

func needList(t cell) []cell {
	items, tail := machine.Items(t)
	if machine.IsVar(tail) {
		panic(machine.InstantiationError())
	} else if tail != machine.Nil {
		panic(machine.TypeError("list", t))
	}
	return items
}

// oneOrList returns the elements of a list, or else t alone.
func oneOrList(t cell) []cell {
	if t = machine.Deref(t); t == machine.Nil || machine.Cons.Match(t, 2) != nil {
		return needList(t)
	}
	return []cell{t}
}

// needOptions returns the values in a list of Name(Value) or Name=Value. The first of a name counts.
func needOptions(t cell, domain string) map[string]cell {
	options := map[string]cell{}
	for _, item := range needList(t) {
		if sides := equals.Match(item, 2); sides != nil {
			item = needAtom(sides[0]).Of(sides[1])
		}
		name, args := machine.Callable(item)
		if len(args) != 1 {
			panic(machine.DomainError(domain, item))
		}
		if options[name.String()] == nil {
			options[name.String()] = machine.Deref(args[0])
		}
	}
	return options
}

func list(items []cell) cell { return machine.List(items, machine.Nil) }

func isNumber(t cell) bool {
	switch machine.Deref(t).(type) {
	case term.Int, term.Float, term.BigInt, term.Rational:
		return true
	}
	return false
}

func isAtomic(t cell) bool { return !machine.IsVar(t) && !is[*machine.Struct](t) }

// atomicText returns the text of an atom, a string or a number.
func atomicText(t cell, kind string) string {
	switch t := machine.Deref(t).(type) {
	case atom:
		return t.String()
	case term.String:
		return string(t)
	case term.Term:
		return term.Text(t)
	}
	panic(machine.TypeError(kind, t))
}

// anyText also takes a list of codes or of characters.
func anyText(t cell) string {
	if t = machine.Deref(t); t != machine.Nil && machine.Cons.Match(t, 2) == nil {
		return atomicText(t, "text")
	}
	var text strings.Builder
	for _, item := range needList(t) {
		if is[atom](item) {
			text.WriteRune(needChar(item))
		} else {
			text.WriteRune(needCode(need[term.Int](item, "character_code")))
		}
	}
	return text.String()
}

func needChar(t cell) rune {
	text := need[atom](t, "character").String()
	c, size := utf8.DecodeRuneInString(text)
	if size == 0 || size < len(text) {
		panic(machine.TypeError("character", t))
	}
	return c
}

func needCode(t cell) rune {
	code := needInt(t)
	if code < 0 || code > utf8.MaxRune {
		panic(machine.TypeError("character_code", t))
	}
	return rune(code)
}

// A textForm is one of the ways in which Prolog holds text.
type textForm func(s *solver, text string) cell

// bytesPerItem is the size of a list cell and a small element.
const bytesPerItem = 80

func asAtom(s *solver, text string) cell {
	s.Reserve(len(text), 1)
	return machine.Intern(text)
}

func asString(s *solver, text string) cell {
	s.Reserve(len(text), 1)
	return term.String(text)
}

func asCodes(s *solver, text string) cell { return characters(s, text, codeOf) }
func asChars(s *solver, text string) cell { return characters(s, text, charOf) }
func codeOf(c rune) cell                  { return term.Int(c) }
func charOf(c rune) cell                  { return machine.Intern(string(c)) }

func characters(s *solver, text string, item func(rune) cell) cell {
	s.Reserve(len(text), bytesPerItem)
	items := make([]cell, 0, len(text))
	for _, c := range text {
		items = append(items, item(c))
	}
	return list(items)
}

var textForms = map[string]textForm{"atom": asAtom, "string": asString, "codes": asCodes, "chars": asChars}
