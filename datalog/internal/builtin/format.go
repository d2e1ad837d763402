package builtin

import (
	"math/big"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/format"
	"github.com/bmlp-go/bmlp/term"
)

// Format is format/3 into an atom. It takes the arguments, and then the template.
var Format = &rule.Function{Inputs: 2, Call: func(in []term.Term, yield func(term.Term) bool) error {
	args, err := listOf(in[0])
	if err != nil {
		args = in[:1]
	}
	host := &formatting{}
	if err = work.Try(func() { format.Run(host, host.anyText(in[1]), args) }); err == nil {
		yield(term.Atom(host.text.String()))
	}
	return err
}}

// formatting is a [format.Host] that makes one text.
type formatting struct {
	text   strings.Builder
	column int
}

func (f *formatting) Number(arg term.Term) arith.Number { return work.Must(arith.Evaluate(arg)) }
func (f *formatting) Column() int                       { return f.column }
func (f *formatting) Reserve(characters int)            { work.Abort(checkLength(f.text.Len() + characters)) }
func (f *formatting) Fail(message string) {
	work.Abort(rule.Errorf(rule.Arithmetic, nil, "%s", message))
}
func (f *formatting) Raise(err error) { work.Abort(err) }

func (f *formatting) Write(text string) {
	f.Reserve(len(text))
	f.text.WriteString(text)
	f.column = format.ColumnAfter(f.column, text)
}

func (f *formatting) Integer(arg term.Term) *big.Int {
	return work.Must(work.Must(integer(arg)).Exact()).Num()
}

func (f *formatting) Natural(arg term.Term) int {
	n, isSmall := work.Must(natural(arg)).Int64()
	if !isSmall || n > term.MaxTokenLength {
		f.Fail(rule.Show(arg) + " is too large")
	}
	return int(n)
}

func (f *formatting) Code(arg term.Term) rune {
	code := f.Natural(arg)
	if code > utf8.MaxRune {
		f.Fail(rule.Show(arg) + " is not the code of a character")
	}
	return rune(code)
}

func (f *formatting) Text(letter rune, next func() term.Term) (string, bool) {
	switch letter {
	case 'w', 'p', 'q', 'k':
		return string(format.Styles[letter].Append(nil, next())), true
	case 'a':
		return work.Must(textOf(next())), true
	case 's':
		return f.anyText(next()), true
	}
	return "", false
}

// anyText also takes a list of characters or of their codes.
func (f *formatting) anyText(t term.Term) string {
	items, err := listOf(t)
	if err != nil {
		return work.Must(textOf(t))
	}
	var text strings.Builder
	for _, item := range items {
		if char, is := item.(term.Atom); is {
			text.WriteString(string(char))
		} else {
			text.WriteRune(f.Code(item))
		}
	}
	return text.String()
}
