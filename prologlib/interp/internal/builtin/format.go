package builtin

import (
	"math/big"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/format"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
)

func (sys *System) formatTo(s *solver, sink, template, args cell) bool {
	items, tail := machine.Items(args)
	if tail != machine.Nil {
		items = []cell{args}
	}
	run := func(st *stream) { format.Run(formatting{sys, s, st}, anyText(template), items) }
	if form, result := textSink(sink); form != nil {
		return s.Unify(result, form(s, sys.capture(func() { run(sys.output) })))
	}
	run(sys.sink(sink))
	return true
}

// formatting is the [format.Host] of one call of format/2.
type formatting struct {
	sys *System
	s   *solver
	st  *stream
}

func (f formatting) Natural(arg cell) int         { return needNatural(arg) }
func (f formatting) Code(arg cell) rune           { return needCode(arg) }
func (f formatting) Number(arg cell) arith.Number { return f.s.Eval(arg) }
func (f formatting) Write(text string)            { f.sys.write(f.st, text) }
func (f formatting) Column() int                  { return f.st.column }
func (f formatting) Reserve(characters int)       { f.s.Reserve(characters, utf8.UTFMax) }
func (f formatting) Fail(message string)          { panic(machine.Error("format", machine.Intern(message))) }
func (f formatting) Raise(err error)              { machine.Must(0, err) }

func (f formatting) Integer(arg cell) *big.Int {
	if !isInteger(arg) {
		panic(machine.TypeError("integer", arg))
	}
	return machine.Must(f.s.Eval(arg).Exact()).Num()
}

func (f formatting) Text(letter rune, next func() cell) (string, bool) {
	switch letter {
	case 'w', 'p', 'q', 'k':
		return f.sys.show(f.s.Export(next()), format.Styles[letter]), true
	case 'W':
		return f.sys.showWithOptions(f.s, []cell{next(), next()}), true
	case 'a':
		return nameText(next()), true
	case 's':
		return anyText(next()), true
	case '@':
		return f.sys.capture(func() { f.s.Once(f.s.Context, next()) }), true
	}
	return "", false
}
