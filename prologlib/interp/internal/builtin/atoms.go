package builtin

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

func (sys *System) defineAtoms() {
	sys.define(iso, table{
		"atom_length/2": textLength, "char_code/2": charCode,
		"atom_codes/2": conversion("atom", asAtom, asCodes), "atom_chars/2": conversion("atom", asAtom, asChars),
		"number_codes/2": conversion("number", asNumber, asCodes), "number_chars/2": conversion("number", asNumber, asChars),
	})
	sys.define(isoSteering, table{"atom_concat/3": concat(asAtom), "sub_atom/5": subText(asAtom)})
	sys.define(extra, table{
		"string_length/2": textLength, "string_concat/3": concat(asString), "sub_string/5": subText(asString),
		"string_codes/2": conversion("text", asString, asCodes), "string_chars/2": conversion("text", asString, asChars),
		"atom_string/2": conversion("text", asAtom, asString), "string_to_atom/2": conversion("text", asString, asAtom),
		"name/2": conversion("atom", asNumberOrAtom, asCodes), "text_to_string/2": mapping(asString, strings.Clone),
		"upcase_atom/2": mapping(asAtom, strings.ToUpper), "downcase_atom/2": mapping(asAtom, strings.ToLower),
		"string_upper/2": mapping(asString, strings.ToUpper), "string_lower/2": mapping(asString, strings.ToLower),
		"atom_number/2":   func(s *solver, a []cell) bool { return textNumber(s, a[0], a[1], asAtom) },
		"number_string/2": func(s *solver, a []cell) bool { return textNumber(s, a[1], a[0], asString) },
		"split_string/4":  splitString, "atomic_list_concat/3": joinOrSplit, "$char_class/2": charClass,
	})
}

func textLength(s *solver, a []cell) bool {
	n := utf8.RuneCountInString(atomicText(a[0], "text"))
	return (machine.IsVar(a[1]) || needNatural(a[1]) == n) && s.UnifyInt(a[1], n)
}

func charCode(s *solver, a []cell) bool {
	if machine.IsVar(a[0]) {
		return s.Unify(a[0], charOf(needCode(a[1])))
	}
	return s.Unify(a[1], codeOf(needChar(a[0])))
}

// conversion relates two forms of one text. The left is of the kind atom, number or text.
func conversion(kind string, left, right textForm) machine.Builtin {
	return func(s *solver, a []cell) bool {
		switch {
		case machine.IsVar(a[0]):
			return s.Unify(a[0], left(s, anyText(a[1])))
		case kind == "atom" && !isAtomic(a[0]), kind == "number" && !isNumber(a[0]):
			panic(machine.TypeError(kind, a[0]))
		case machine.IsVar(a[1]) || len(variables(s, a[1])) > 0:
			return s.Unify(a[1], right(s, nameText(a[0])))
		}
		return nameText(a[0]) == nameText(left(s, anyText(a[1])))
	}
}

// nameText is anyText, but takes [] as a name.
func nameText(t cell) string {
	if t == machine.Nil {
		return "[]"
	}
	return anyText(t)
}

func mapping(form textForm, change func(string) string) machine.Builtin {
	return func(s *solver, a []cell) bool { return s.Unify(a[1], form(s, change(anyText(a[0])))) }
}

func asNumber(_ *solver, text string) cell {
	n := terms.ParseNumber(strings.TrimLeftFunc(text, unicode.IsSpace))
	if n == nil {
		panic(machine.Error("syntax_error", machine.Intern("illegal_number")))
	}
	return n
}

func asNumberOrAtom(s *solver, text string) cell {
	if n := terms.ParseNumber(text); n != nil {
		return n
	}
	return asAtom(s, text)
}

func textNumber(s *solver, text, number cell, form textForm) bool {
	if machine.IsVar(text) {
		return s.Unify(text, form(s, atomicText(number, "number")))
	}
	digits := anyText(text)
	if is[term.String](text) {
		digits = strings.TrimSpace(digits)
	}
	n := terms.ParseNumber(digits)
	return n != nil && s.Unify(number, n)
}

// unifyText binds t to text, or if t is bound, compares their texts.
func unifyText(s *solver, t cell, text string, form textForm) bool {
	if machine.IsVar(t) {
		return s.Unify(t, form(s, text))
	}
	return atomicText(t, "atom") == text
}

func concat(form textForm) machine.Builtin {
	return func(s *solver, a []cell) bool {
		front, back := a[0], a[1]
		if !machine.IsVar(front) && !machine.IsVar(back) {
			return unifyText(s, a[2], atomicText(front, "atomic")+atomicText(back, "atomic"), form)
		}
		text, at := atomicText(a[2], "atom"), 0
		split := func() bool {
			return at >= 0 && at <= len(text) && unifyText(s, front, text[:at], form) && unifyText(s, back, text[at:], form)
		}
		switch {
		case !machine.IsVar(front):
			at = len(atomicText(front, "atomic"))
		case !machine.IsVar(back):
			at = len(text) - len(atomicText(back, "atomic"))
		default:
			return s.Alternatives(func() (ok, more bool) {
				ok = split()
				_, size := utf8.DecodeRuneInString(text[at:])
				at += size
				return ok, size > 0
			}, nil)
		}
		return split()
	}
}

// subText is sub_atom(Text, Before, Length, After, Part).
func subText(form textForm) machine.Builtin {
	return func(s *solver, a []cell) bool {
		a = slices.Clone(a)
		chars := []rune(atomicText(a[0], "atom"))
		spans := spanSearch{size: len(chars), before: optional(a[1]), length: optional(a[2]), after: optional(a[3])}
		if !machine.IsVar(a[4]) {
			part := []rune(atomicText(a[4], "atom"))
			spans.length = len(part)
			spans.accept = func(from int) bool { return slices.Equal(chars[from:from+len(part)], part) }
		}
		return spans.start() && s.Alternatives(func() (ok, more bool) {
			from, to := spans.from, spans.to
			return s.UnifyInt(a[1], from) && s.UnifyInt(a[2], to-from) && s.UnifyInt(a[3], len(chars)-to) &&
				unifyText(s, a[4], string(chars[from:to]), form), spans.seek(from, to+1)
		}, nil)
	}
}

const unknown = -1

func optional(t cell) int {
	if machine.IsVar(t) {
		return unknown
	}
	return needNatural(t)
}

// A spanSearch walks, in order, the spans of a text that fit what is known of them.
type spanSearch struct {
	size, before, length, after int
	accept                      func(from int) bool
	from, to                    int
}

func (q *spanSearch) start() bool {
	if max(q.before, q.length, q.after) > q.size {
		return false
	}
	if q.before == unknown && q.length != unknown && q.after != unknown {
		q.before = max(q.size-q.length-q.after, 0)
	}
	return q.seek(max(q.before, 0), 0)
}

// seek moves to the first span that is not before from..to.
func (q *spanSearch) seek(from, to int) bool {
	for ; from <= q.size && (q.before == unknown || from == q.before); from, to = from+1, 0 {
		end := max(from, to)
		if q.length != unknown {
			end = from + q.length
		} else if q.after != unknown {
			end = q.size - q.after
		}
		if end >= max(from, to) && end <= q.size && (q.accept == nil || q.accept(from)) {
			q.from, q.to = from, end
			return true
		}
	}
	return false
}

func splitString(s *solver, a []cell) bool {
	text, separators, pad := anyText(a[0]), anyText(a[1]), anyText(a[2])
	var parts []cell
	for text = strings.Trim(text, pad); ; {
		end := strings.IndexAny(text, separators)
		if end < 0 {
			return s.Unify(a[3], list(append(parts, term.String(strings.Trim(text, pad)))))
		}
		parts = append(parts, term.String(strings.Trim(text[:end], pad)))
		_, size := utf8.DecodeRuneInString(text[end:])
		text = strings.TrimLeft(text[end+size:], pad)
	}
}

func joinOrSplit(s *solver, a []cell) bool {
	separator := atomicText(a[1], "text")
	if items, tail := machine.Items(a[0]); !machine.IsVar(tail) && !slices.ContainsFunc(items, machine.IsVar) {
		texts, size := make([]string, len(items)), 0
		for i, item := range needList(a[0]) {
			texts[i] = atomicText(item, "text")
			size += len(texts[i]) + len(separator)
		}
		s.Reserve(size, 1)
		return unifyText(s, a[2], strings.Join(texts, separator), asAtom)
	} else if separator == "" && !machine.IsVar(a[2]) {
		panic(machine.DomainError("non_empty_atom", a[1]))
	}
	var parts []cell
	for part := range strings.SplitSeq(atomicText(a[2], "text"), separator) {
		parts = append(parts, machine.Intern(part))
	}
	return s.Unify(a[0], list(parts))
}

func isWordChar(c rune) bool { return c == '_' || unicode.In(c, unicode.L, unicode.Nd) }

var charClasses = map[string]func(rune) bool{
	"alpha": isWordChar, "csym": isWordChar, "csymf": func(c rune) bool { return c == '_' || unicode.IsLetter(c) },
	"alnum": func(c rune) bool { return c != '_' && isWordChar(c) }, "digit": unicode.IsDigit,
	"space": unicode.IsSpace, "white": func(c rune) bool { return c == ' ' || c == '\t' },
	"upper": unicode.IsUpper, "lower": unicode.IsLower, "cntrl": unicode.IsControl,
	"punct": func(c rune) bool { return unicode.In(c, unicode.P, unicode.S) },
	"graph": func(c rune) bool { return unicode.IsPrint(c) && c != ' ' }, "ascii": func(c rune) bool { return c < utf8.RuneSelf },
	"end_of_line": func(c rune) bool { return c == '\n' || c == '\r' },
}

func charClass(_ *solver, a []cell) bool {
	name, _ := machine.Callable(a[1])
	test := charClasses[name.String()]
	if test == nil {
		panic(machine.DomainError("char_type", a[1]))
	}
	return test(needChar(a[0]))
}
