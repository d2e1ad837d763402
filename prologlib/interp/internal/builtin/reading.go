package builtin

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A streamBuiltin gets its stream apart from its other arguments.
type streamBuiltin func(s *solver, st *stream, a []cell) bool

// onStream defines name/arity on the current stream, and name/arity+1 on the one that its first argument names.
func (sys *System) onStream(k kind, name string, arity int, current **stream, find func(cell) *stream, run streamBuiltin) {
	sys.define(k, table{
		name + "/" + strconv.Itoa(arity):   func(s *solver, a []cell) bool { return run(s, *current, a) },
		name + "/" + strconv.Itoa(arity+1): func(s *solver, a []cell) bool { return run(s, find(a[0]), a[1:]) },
	})
}

var endOfFile = machine.Intern("end_of_file")

func (sys *System) defineReading() {
	reads := func(name string, arity int, run streamBuiltin) {
		sys.onStream(iso, name, arity, &sys.input, sys.source, run)
	}
	for verb, consume := range map[string]bool{"get": true, "peek": false} {
		reads(verb+"_char", 1, sys.nextUnit(consume, utf8.DecodeRune, charOf, endOfFile))
		reads(verb+"_code", 1, sys.nextUnit(consume, utf8.DecodeRune, codeOf, term.Int(-1)))
		reads(verb+"_byte", 1, sys.nextUnit(consume, func(b []byte) (rune, int) { return rune(b[0]), 1 }, codeOf, term.Int(-1)))
	}
	reads("at_end_of_stream", 0, func(s *solver, st *stream, _ []cell) bool { return len(st.pending) == 0 && !sys.fill(s, st) })
	reads("read", 1, func(s *solver, st *stream, a []cell) bool { return sys.readTerm(s, st, []cell{a[0], machine.Nil}) })
	reads("read_term", 2, sys.readTerm)
	sys.define(extra, table{"read_line_to_string/2": sys.readLine, "atom_to_term/3": sys.atomToTerm})
}

type lineRead struct {
	line []byte
	err  error
}

// fill adds a line to what is pending, and reports whether there was one.
// Standard input may block for ever, so it is read beside the query.
func (sys *System) fill(s *solver, st *stream) bool {
	s.Tick()
	var read lineRead
	if st != sys.stdin || st.reading == nil && hasLine(st) {
		read.line, read.err = st.in.ReadBytes('\n')
	} else {
		read = sys.awaitLine(s, st)
	}
	if !errors.Is(read.err, io.EOF) {
		checkIO("read", st, read.err)
	}
	st.pending = append(st.pending, read.line...)
	return len(read.line) > 0
}

func hasLine(st *stream) bool {
	buffered, _ := st.in.Peek(st.in.Buffered())
	return bytes.IndexByte(buffered, '\n') >= 0
}

func (sys *System) awaitLine(s *solver, st *stream) (read lineRead) {
	sys.OnPoll()
	if st.reading == nil {
		st.reading = make(chan lineRead, 1)
		go func(done chan<- lineRead) {
			read := lineRead{err: io.ErrNoProgress}
			defer func() { _ = recover(); done <- read }()
			read.line, read.err = st.in.ReadBytes('\n')
		}(st.reading)
	}
	select {
	case read = <-st.reading:
		st.reading = nil
	case <-s.Ctx.Done():
		machine.Raise(s.Ctx.Err())
	}
	return read
}

func (sys *System) nextUnit(consume bool, decode func([]byte) (rune, int), form func(rune) cell, end cell) streamBuiltin {
	return func(s *solver, st *stream, a []cell) bool {
		if len(st.pending) == 0 && !sys.fill(s, st) {
			return s.Unify(a[0], end)
		}
		unit, size := decode(st.pending)
		if consume {
			st.pending = st.pending[size:]
		}
		return s.Unify(a[0], form(unit))
	}
}

func (sys *System) readLine(s *solver, a []cell) bool {
	st := sys.source(a[0])
	if bytes.IndexByte(st.pending, '\n') < 0 && !sys.fill(s, st) && len(st.pending) == 0 {
		return s.Unify(a[1], endOfFile)
	}
	line, rest, _ := bytes.Cut(st.pending, []byte("\n"))
	st.pending = rest
	return s.Unify(a[1], term.String(bytes.TrimSuffix(line, []byte("\r"))))
}

// NewReader returns a reader with the program's present operators and flags.
func (sys *System) NewReader(name string, text []byte) *term.Reader {
	r := term.NewReader(name, text)
	r.Syntax = sys.Syntax
	return r
}

// nextClause takes lines until they hold a whole clause, so that it waits for no more than it needs.
func (sys *System) nextClause(s *solver, st *stream) (term.Clause, error) {
	for more := true; ; {
		r := sys.NewReader("", st.pending)
		clause, err := r.Read()
		var fault *term.SyntaxError
		if !more || !errors.Is(err, io.EOF) && (!errors.As(err, &fault) || !fault.Incomplete) {
			st.pending = st.pending[r.Offset():]
			return clause, err
		}
		for tried := len(st.pending); more && bytes.IndexByte(st.pending[tried:], '.') < 0; {
			tried, more = len(st.pending), sys.fill(s, st)
		}
	}
}

func (sys *System) readTerm(s *solver, st *stream, a []cell) bool {
	options := needOptions(a[1], "read_option")
	clause, err := sys.nextClause(s, st)
	if errors.Is(err, io.EOF) {
		clause, err = term.Clause{Term: term.Atom("end_of_file")}, nil
	}
	t, names := importClause(s, clause, err)
	for option, value := range map[string]cell{
		"variable_names": names, "variables": list(variables(s, t)), "singletons": singletons(s, t, names),
	} {
		if options[option] != nil && !s.Unify(options[option], value) {
			return false
		}
	}
	return s.Unify(a[0], t)
}

func occurrences(s *solver, t cell) map[cell]int {
	counts := map[cell]int{}
	s.EachVar(t, func(v *machine.Var) { counts[v]++ })
	return counts
}

func singletons(s *solver, t, names cell) cell {
	counts := occurrences(s, t)
	return list(slices.DeleteFunc(needList(names), func(binding cell) bool { return counts[equals.Match(binding, 2)[1]] > 1 }))
}

func (sys *System) atomToTerm(s *solver, a []cell) bool {
	clause, err := sys.NewReader("", []byte(nameText(a[0]))).ReadSole()
	t, names := importClause(s, clause, err)
	return s.Unify(a[1], t) && s.Unify(a[2], names)
}

// importClause returns what a reader read and its list of Name=Var, or raises the reader's error.
func importClause(s *solver, clause term.Clause, err error) (t, names cell) {
	var fault *term.SyntaxError
	if errors.As(err, &fault) {
		panic(syntaxError(s, fault))
	}
	bridge, bindings := s.NewBridge(), make([]cell, len(clause.Vars))
	t = bridge.Import(clause.Term)
	for i, v := range clause.Vars {
		bindings[i] = equals.Of(machine.Intern(v.Name), bridge.Import(v))
	}
	return t, list(bindings)
}

func syntaxError(s *solver, fault *term.SyntaxError) *machine.Exception {
	ball := term.New("error", term.New("syntax_error", term.Atom(fault.Cause)), &term.Var{})
	return &machine.Exception{Ball: s.Import(ball), Cause: fault}
}
