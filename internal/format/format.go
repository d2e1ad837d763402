// Package format obeys the templates of Prolog's format/2, for the interpreter and for rules alike.
package format

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A Host has arguments of some type, and takes the text. Its methods panic where they cannot go on.
type Host[T any] interface {
	// Text is what a directive other than a numeric one makes of the next arguments. It returns false if the letter is unknown.
	Text(letter rune, next func() T) (string, bool)
	Natural(T) int
	Code(T) rune
	Integer(T) *big.Int
	Number(T) arith.Number
	Write(text string)
	// Column is that after all that has been written.
	Column() int
	// Reserve announces a text of so many characters.
	Reserve(characters int)
	// Fail reports a template that is malformed or does not fit its arguments, and Raise an error of arithmetic.
	Fail(message string)
	Raise(error)
}

// Styles has those of the directives that write any term.
var Styles = map[rune]term.Style{
	'w': {NumberVars: true}, 'p': {NumberVars: true, Quoted: true}, 'q': {NumberVars: true, Quoted: true}, 'k': {Quoted: true, IgnoreOps: true},
}

// A formatter holds back the text since the last column stop, into which padding may yet go.
type formatter[T any] struct {
	Host[T]
	template []rune
	args     []T

	held  []byte
	fills []fill
	stop  int // the column of the last stop
}

// A fill is a place for padding, which ~t marks.
type fill struct {
	at   int
	with rune
}

// Run writes a template with its arguments.
func Run[T any](host Host[T], template string, args []T) {
	f := &formatter[T]{Host: host, template: []rune(template), args: args}
	for len(f.template) > 0 {
		if c := f.nextChar(); c == '~' {
			f.directive()
		} else {
			f.add(string(c))
		}
	}
	if f.release(); len(f.args) > 0 {
		f.Fail("too many arguments")
	}
}

// ColumnAfter returns where a text ends that starts in a column.
func ColumnAfter(column int, text string) int {
	const tabWidth = 8
	for _, c := range text {
		switch c {
		case '\n':
			column = 0
		case '\t':
			column += tabWidth - column%tabWidth
		default:
			column++
		}
	}
	return column
}

func (f *formatter[T]) nextChar() (c rune) {
	if len(f.template) == 0 {
		f.Fail("truncated format specification")
	}
	c, f.template = f.template[0], f.template[1:]
	return c
}

func (f *formatter[T]) nextArg() (arg T) {
	if len(f.args) == 0 {
		f.Fail("not enough arguments")
	}
	arg, f.args = f.args[0], f.args[1:]
	return arg
}

func (f *formatter[T]) add(text string) {
	if f.held = append(f.held, text...); strings.Contains(text, "\n") {
		f.release()
		f.stop = 0
	}
}

func (f *formatter[T]) release() {
	f.Write(string(f.held))
	f.held, f.fills = f.held[:0], nil
}

func (f *formatter[T]) column() int { return ColumnAfter(f.Column(), string(f.held)) }

func (f *formatter[T]) repeated(c rune, count int) string {
	f.Reserve(count)
	return strings.Repeat(string(c), count)
}

const noCount = -1

// count reads a directive's numeric argument.
func (f *formatter[T]) count() (n int, letter rune) {
	switch letter = f.nextChar(); {
	case letter == '*':
		return f.Natural(f.nextArg()), f.nextChar()
	case letter == '`':
		return int(f.nextChar()), f.nextChar()
	case letter < '0' || letter > '9':
		return noCount, letter
	}
	for ; letter >= '0' && letter <= '9'; letter = f.nextChar() {
		n = min(n, math.MaxInt32/10-1)*10 + int(letter-'0')
	}
	return n, letter
}

func given(n, otherwise int) int {
	if n == noCount {
		return otherwise
	}
	return n
}

func (f *formatter[T]) directive() {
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
		f.add(f.repeated('\n', min(f.column(), 1)))
	default:
		f.add(f.text(n, letter))
	}
}

func (f *formatter[T]) text(n int, letter rune) string {
	switch letter {
	case 'c':
		return f.repeated(f.Code(f.nextArg()), given(n, 1))
	case 'n':
		return f.repeated('\n', given(n, 1))
	case '~':
		return "~"
	case 'd', 'D', 'r', 'R':
		return f.integer(n, letter)
	case 'e', 'f', 'g':
		return f.float(given(n, 6), letter)
	}
	text, known := f.Text(letter, f.nextArg)
	if !known {
		f.Fail("unknown directive: ~" + string(letter))
	}
	return text
}

func (f *formatter[T]) padTo(column int) {
	if f.fills == nil {
		f.fills = []fill{{len(f.held), ' '}}
	}
	missing, places := max(column-f.column(), 0), len(f.fills)
	for i, place := range slices.Backward(f.fills) {
		width := missing / places
		if places-i <= missing%places {
			width++
		}
		f.held = slices.Insert(f.held, place.at, []byte(f.repeated(place.with, width))...)
	}
	f.release()
	f.stop = column
}

func (f *formatter[T]) integer(n int, letter rune) string {
	switch value := f.Integer(f.nextArg()); {
	case letter == 'd' || letter == 'D':
		f.Reserve(given(n, 0))
		return decimal(value.String(), given(n, 0), letter == 'D')
	case n < 2 || n > 36:
		f.Fail("~r needs a radix from 2 to 36")
		return ""
	case letter == 'R':
		return strings.ToUpper(value.Text(n))
	default:
		return value.Text(n)
	}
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

func (f *formatter[T]) float(places int, letter rune) string {
	f.Reserve(places)
	value := f.Number(f.nextArg())
	if _, isFloat := value.AsFloat(); letter == 'f' && !isFloat {
		exact, _ := value.Exact() // only a float can have none
		return exact.FloatString(places)
	}
	x, err := value.Float64()
	switch {
	case err != nil:
		f.Raise(err)
	case math.IsInf(x, 0) || math.IsNaN(x):
		return strings.ToLower(strings.TrimPrefix(fmt.Sprint(x), "+"))
	case letter == 'g':
		places = max(places, 1)
	}
	return strconv.FormatFloat(x, byte(letter), places, 64)
}
