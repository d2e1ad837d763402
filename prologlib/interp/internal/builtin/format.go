package builtin

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A formatter is one call of format/2. It holds back the text since the last
// column stop, into which padding may yet go.
type formatter struct {
	sys      *System
	s        *solver
	st       *stream
	template []rune
	args     []cell

	held  []byte
	fills []fill
	stop  int // the column of the last stop
}

// A fill is a place for padding, which ~t marks.
type fill struct {
	at   int
	with rune
}

func (sys *System) formatTo(s *solver, sink, template, args cell) bool {
	items, tail := machine.Items(args)
	if tail != machine.Nil {
		items = []cell{args}
	}
	run := func(st *stream) {
		(&formatter{sys: sys, s: s, st: st, template: []rune(anyText(template)), args: items}).run()
	}
	if form, result := textSink(sink); form != nil {
		return s.Unify(result, form(s, sys.capture(func() { run(sys.output) })))
	}
	run(sys.sink(sink))
	return true
}

func formatError(message string) *machine.Exception {
	return machine.Error("format", machine.Intern(message))
}

func (f *formatter) run() {
	for len(f.template) > 0 {
		if c := f.nextChar(); c == '~' {
			f.directive()
		} else {
			f.add(string(c))
		}
	}
	if f.release(); len(f.args) > 0 {
		panic(formatError("too many arguments"))
	}
}

func (f *formatter) nextChar() (c rune) {
	if len(f.template) == 0 {
		panic(formatError("truncated format specification"))
	}
	c, f.template = f.template[0], f.template[1:]
	return c
}

func (f *formatter) nextArg() (arg cell) {
	if len(f.args) == 0 {
		panic(formatError("not enough arguments"))
	}
	arg, f.args = f.args[0], f.args[1:]
	return arg
}

func (f *formatter) add(text string) {
	if f.held = append(f.held, text...); strings.Contains(text, "\n") {
		f.release()
		f.stop = 0
	}
}

func (f *formatter) release() {
	f.sys.write(f.st, string(f.held))
	f.held, f.fills = f.held[:0], nil
}

func (f *formatter) column() int { return columnAfter(f.st.column, string(f.held)) }

// count reads a directive's numeric argument.
func (f *formatter) count() (n int, letter rune) {
	switch letter = f.nextChar(); {
	case letter == '*':
		return needNatural(f.nextArg()), f.nextChar()
	case letter == '`':
		return int(f.nextChar()), f.nextChar()
	case letter < '0' || letter > '9':
		return unknown, letter
	}
	for ; letter >= '0' && letter <= '9'; letter = f.nextChar() {
		n = min(n, math.MaxInt32/10-1)*10 + int(letter-'0')
	}
	return n, letter
}

func given(n, otherwise int) int {
	if n == unknown {
		return otherwise
	}
	return n
}

var directiveStyles = map[rune]term.Style{'w': writeStyle, 'p': writeqStyle, 'q': writeqStyle, 'k': canonicalStyle}

func (f *formatter) directive() {
	switch n, letter := f.count(); letter {
	case 't':
		f.fills = append(f.fills, fill{len(f.held), rune(given(n, ' '))})
	case '|':
		f.padTo(given(n, f.column()))
	case '+':
		f.padTo(f.stop + given(n, 8))
	case 'i':
		f.nextArg()
	case 'N':
		f.add(repeated(f.s, '\n', min(f.column(), 1)))
	default:
		f.add(f.text(n, letter))
	}
}

func (f *formatter) text(n int, letter rune) string {
	switch letter {
	case 'w', 'p', 'q', 'k':
		return f.sys.show(f.s.Export(f.nextArg()), directiveStyles[letter])
	case 'W':
		return f.sys.showWithOptions(f.s, []cell{f.nextArg(), f.nextArg()})
	case 'a':
		return nameText(f.nextArg())
	case 's':
		return anyText(f.nextArg())
	case 'c':
		return repeated(f.s, needCode(f.nextArg()), given(n, 1))
	case 'n':
		return repeated(f.s, '\n', given(n, 1))
	case '~':
		return "~"
	case '@':
		return f.sys.capture(func() { f.s.Once(f.s.Context, f.nextArg()) })
	case 'd', 'D', 'r', 'R':
		return f.integer(n, letter)
	case 'e', 'f', 'g':
		return f.float(given(n, 6), letter)
	}
	panic(formatError("unknown directive: ~" + string(letter)))
}

func (f *formatter) padTo(column int) {
	if f.fills == nil {
		f.fills = []fill{{len(f.held), ' '}}
	}
	missing, places := max(column-f.column(), 0), len(f.fills)
	for i, place := range slices.Backward(f.fills) {
		width := missing / places
		if places-i <= missing%places {
			width++
		}
		f.held = slices.Insert(f.held, place.at, []byte(repeated(f.s, place.with, width))...)
	}
	f.release()
	f.stop = column
}

func (f *formatter) integer(n int, letter rune) string {
	arg := f.nextArg()
	if !isInteger(arg) {
		panic(machine.TypeError("integer", arg))
	}
	value := machine.Must(f.s.Eval(arg).Exact()).Num()
	switch {
	case letter == 'd' || letter == 'D':
		f.s.Reserve(n, 1)
		return decimal(value.String(), given(n, 0), letter == 'D')
	case n < 2 || n > 36:
		panic(formatError("~r needs a radix from 2 to 36"))
	case letter == 'R':
		return strings.ToUpper(value.Text(n))
	}
	return value.Text(n)
}

// decimal puts a point before the last places digits, and perhaps commas between thousands.
func decimal(digits string, places int, grouped bool) string {
	if size, negative := strings.CutPrefix(digits, "-"); negative {
		return "-" + decimal(size, places, grouped)
	}
	text := []byte(strings.Repeat("0", max(places+1-len(digits), 0)) + digits)
	point := len(text) - places
	if places > 0 {
		text = slices.Insert(text, point, '.')
	}
	for at := point - 3; grouped && at > 0; at -= 3 {
		text = slices.Insert(text, at, ',')
	}
	return string(text)
}

func (f *formatter) float(places int, letter rune) string {
	f.s.Reserve(places, utf8.UTFMax)
	value := f.s.Eval(f.nextArg())
	if letter == 'f' && !is[term.Float](value.Term()) {
		return machine.Must(value.Exact()).FloatString(places)
	}
	x := machine.Must(value.Float64())
	switch {
	case math.IsInf(x, 0) || math.IsNaN(x):
		return strings.ToLower(strings.TrimPrefix(fmt.Sprint(x), "+"))
	case letter == 'g':
		return strconv.FormatFloat(x, 'g', max(places, 1), 64)
	}
	return strconv.FormatFloat(x, byte(letter), places, 64)
}
