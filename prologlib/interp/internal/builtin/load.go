package builtin

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A Fault is an exception that nothing caught, with the place of the clause that raised it.
type Fault struct {
	Ball  term.Term
	Pos   term.Position
	Cause error
}

func (f *Fault) Error() string {
	var syntax *term.SyntaxError
	switch {
	case errors.As(f.Cause, &syntax) && syntax.Pos == f.Pos:
		return syntax.Error()
	case f.Pos == term.Position{}:
		return Describe(f.Ball)
	}
	return fmt.Sprintf("%s: %s", term.Position{File: f.Pos.File, Line: f.Pos.Line}, Describe(f.Ball))
}

// FaultOf turns an exception into a [*Fault]. Any other error is returned as it is.
func FaultOf(s *solver, pos term.Position, err error) error {
	thrown, ok := err.(*machine.Exception) //nolint:errorlint // only the solver's own
	if !ok {
		return err
	}
	fault := &Fault{Pos: pos, Cause: thrown.Cause}
	if err := s.Guard(func() { fault.Ball = s.Export(thrown.Ball) }); err != nil {
		return FaultOf(s, pos, err)
	}
	return fault
}

// RaiseFault throws a fault again, with its place as the error's context.
func RaiseFault(s *solver, err error) {
	if fault, ok := errors.AsType[*Fault](err); ok {
		ball := fault.Ball
		if parts := terms.ArgsOf(ball, "error", 2); parts != nil {
			place := term.New("file", term.Atom(fault.Pos.File), term.Int(fault.Pos.Line), term.Int(-1), term.Int(0))
			ball = term.New("error", parts[0], place)
		}
		err = &machine.Exception{Ball: s.Import(ball), Cause: fault.Cause}
	}
	machine.Raise(err)
}

// SyntaxFault returns the fault that stands for a reader's error.
func SyntaxFault(s *solver, syntax *term.SyntaxError) error {
	return FaultOf(s, syntax.Pos, syntaxError(s, syntax))
}

// A Source is a text to load.
type Source struct {
	Name   string // for messages
	Path   string // absolute; empty if the text is not a file's
	Text   []byte
	Module *machine.Module
	// Decoded says that Text is UTF-8, whatever encoding it declares.
	Decoded bool
	// Rewrite, if set, sees each clause first.
	Rewrite func(term.Clause) term.Term

	importer *machine.Module // gets a module's exports at once, in time for its initialization goals
}

// A load is a source in progress.
type load struct {
	Source
	reader     *term.Reader
	text       []byte // the reader's, which is not the source's within an include
	pos        term.Position
	faults     []error
	initial    []initialization
	exports    []*machine.Pred
	conditions []condition
	including  int
}

type initialization struct {
	pos    term.Position
	goal   cell
	isMain bool
}

// A condition is the state of an :- if that is open.
type condition uint8

const (
	taking   condition = iota
	seeking            // no branch has been taken yet
	skipping           // one has, or the whole is within a skipped one
)

// Boot loads one of the system's own texts, which hold no fault.
func (sys *System) Boot(s *solver, module *machine.Module, text []byte) {
	if faults := sys.Load(s, Source{Name: "library", Text: text, Module: module}); faults != nil {
		panic(errors.Join(faults...))
	}
}

// Load adds a source's clauses and runs its directives. It goes on past a
// fault, and returns all that it met; initialization goals run only if there was
// none. An error that is not a [*Fault] ends it, and comes last.
func (sys *System) Load(s *solver, source Source) []error {
	l, outer := &load{Source: source}, sys.loading
	sys.loading = l
	stopped := s.Guard(func() {
		defer func() { sys.loading = outer }()
		s.Anonymously(func() { sys.readAll(s, l, source.Name, source.Text) })
	})
	if stopped == nil && l.faults == nil {
		stopped = s.Guard(func() { sys.initialize(s, l) })
	}
	if source.Path != "" {
		sys.exports[source.Path] = l.exports
	}
	var halt *Halt
	if stopped == nil || l.faults != nil && errors.As(stopped, &halt) {
		return l.faults // a halt must not hide them
	}
	return append(l.faults, FaultOf(s, l.pos, stopped))
}

func (sys *System) readAll(s *solver, l *load, name string, text []byte) {
	outer, outerText := l.reader, l.text
	defer func() { l.reader, l.text = outer, outerText }()
	for l.reader, l.text = term.NewReader(name, text), text; ; {
		s.Tick()
		l.reader.Syntax = sys.Syntax
		l.reader.Reserve = func(bytes int64) error { s.Reserve(int(bytes), 1); return nil }
		clause, err := l.reader.Read()
		var syntax *term.SyntaxError
		switch {
		case errors.Is(err, io.EOF) || clause.Term == term.Atom("end_of_file"):
			if outer == nil && len(l.conditions) > 0 {
				panic(conditionError("endif"))
			}
			return
		case !errors.As(err, &syntax):
			l.attempt(s, clause.Pos, func() { sys.handle(s, l, clause) })
		case !l.skips():
			l.faults = append(l.faults, SyntaxFault(s, syntax))
		}
	}
}

// attempt notes the exception that an action raises, and lets any other error end the load.
func (l *load) attempt(s *solver, pos term.Position, action func()) {
	l.pos = pos
	err := FaultOf(s, pos, s.Guard(action))
	if fault, ok := err.(*Fault); ok { //nolint:errorlint // as FaultOf made it
		l.faults = append(l.faults, fault)
	} else {
		machine.Raise(err)
	}
}

func (l *load) skips() bool {
	return len(l.conditions) > 0 && l.conditions[len(l.conditions)-1] != taking
}

var (
	query         = machine.Intern("?-")
	grammarArrow  = machine.Intern("-->")
	termExpansion = machine.Intern("term_expansion")
)

func directiveOf(t cell) cell {
	if args := slices.Concat(machine.Neck.Match(t, 1), query.Match(t, 1)); args != nil {
		return machine.Deref(args[0])
	}
	return nil
}

func (sys *System) handle(s *solver, l *load, clause term.Clause) {
	if l.Rewrite != nil {
		clause.Term = l.Rewrite(clause)
	}
	t := s.Import(clause.Term)
	if goal := directiveOf(t); goal != nil && l.conditional(s, goal) || l.skips() {
		return
	}
	for _, t := range sys.expand(s, t) {
		if goal := directiveOf(t); goal != nil {
			sys.directive(s, l, goal)
		} else {
			sys.addClause(s, l, t)
		}
	}
}

func (sys *System) expand(s *solver, t cell) []cell {
	clauses := []cell{t}
	if sys.User.Pred(termExpansion, 2).Defined {
		if expanded := s.NewVar(); s.Once(sys.User, termExpansion.Of(t, expanded)) {
			clauses = oneOrList(expanded)
		}
	}
	for i, rule := range clauses {
		if grammarArrow.Match(rule, 2) != nil {
			clauses[i] = s.NewVar()
			s.Once(sys.Library, machine.Intern("$grammar_rule").Of(rule, clauses[i]))
		}
	}
	return clauses
}

func (sys *System) addClause(s *solver, l *load, t cell) {
	p, c := s.Compile(l.Module, t)
	p = Definable(owner(p))
	if l.Path != "" && !p.Multifile && p.File != l.Path {
		if p.File != "" && !p.Dynamic {
			sys.warnAt(l.pos, "redefined %s, which %s had defined", term.Quoted(s.Export(p.Indicator())), p.File)
			instead := p.Instead
			s.Abolish(p)
			p.Instead = instead
		}
		p.File = l.Path
	}
	if !c.IsGroundFact() {
		c.Pos = new(l.pos)
	}
	s.Add(p, c, false)
}

func (sys *System) warnAt(pos term.Position, format string, args ...any) {
	sys.Warn(term.Position{File: pos.File, Line: pos.Line}.String() + ": " + fmt.Sprintf(format, args...))
}

func conditionError(missing string) *machine.Exception {
	return machine.Error("existence_error", machine.Intern("directive"), machine.Intern(missing))
}

// conditional obeys if/1, elif/1, else and endif, and reports whether goal is one of them.
func (l *load) conditional(s *solver, goal cell) bool {
	name, args := machine.Callable(goal)
	word, top := fmt.Sprintf("%s/%d", name, len(args)), len(l.conditions)-1
	switch {
	case word == "if/1" && l.skips():
		l.conditions = append(l.conditions, skipping)
	case word == "if/1":
		l.conditions = append(l.conditions, seeking)
		l.conditional(s, machine.Intern("elif").Of(args...))
	case word != "elif/1" && word != "else/0" && word != "endif/0":
		return false
	case top < 0:
		panic(conditionError("if"))
	case word == "endif/0":
		l.conditions = l.conditions[:top]
	case l.conditions[top] != seeking:
		l.conditions[top] = skipping
	case word == "else/0" || s.Once(l.Module, args[0]):
		l.conditions[top] = taking
	}
	return true
}

func (sys *System) directive(s *solver, l *load, goal cell) {
	name, args := machine.Callable(goal)
	switch fmt.Sprintf("%s/%d", name, len(args)) {
	case "module/2":
		sys.beginModule(s, l, args[0], args[1])
	case "meta_predicate/1": // as a goal it would not see the library as its module
		declareMeta(s, l.Module, args[0])
	case "include/1":
		sys.include(s, l, args[0])
	case "encoding/1":
		if !l.Decoded || l.including > 0 {
			l.setEncoding(args[0])
		}
	default:
		if !s.Once(l.Module, goal) {
			sys.warnAt(l.pos, "the directive %s failed", brief(s.Export(goal)))
		}
	}
}

func (sys *System) initialize(s *solver, l *load) {
	for _, goal := range l.initial {
		if !goal.isMain {
			l.attempt(s, goal.pos, func() { sys.directive(s, l, goal.goal) })
		}
	}
	for _, goal := range l.initial {
		if l.pos = goal.pos; !goal.isMain || l.faults != nil {
			continue
		}
		if s.Once(l.Module, goal.goal) {
			machine.Raise(&Halt{0})
		}
		sys.warnAt(l.pos, "the main goal %s failed", brief(s.Export(goal.goal)))
		machine.Raise(&Halt{1})
	}
}
