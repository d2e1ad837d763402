package facts

import (
	"bytes"
	"errors"
	"io"
	"sync"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/plain"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A prologScanner reads plain facts by the fast path, and every other clause by the full reader.
type prologScanner struct {
	sorter
	file     Source
	fast     plain.Scanner
	reader   *term.Reader
	lines    text.Lines
	isClingo bool
	isFork   bool
	// includers holds the files that are being included, to catch a cycle.
	includers []string
	imports   *imports
}

// imports records the modules that a file uses, whose operators and predicates only a host can know.
type imports struct {
	first, firstOfUsers *term.Position
}

var (
	prologSyntax = syntaxWith(1150, "fx", "bmlp_table") // as if the file had imported bmlp
	clingoSyntax = syntaxWith(900, "fy", "not")
)

func syntaxWith(priority int, kind, operator term.Atom) func() term.Syntax {
	return sync.OnceValue(func() (syntax term.Syntax) {
		_ = syntax.Operators.Define(priority, kind, operator) // both are valid
		return syntax
	})
}

func (l *load) newPrologScanner(file Source, data []byte, shard *gather.Shard) *prologScanner {
	wants, reader := l.wanted(file), term.NewReader(file.path, data)
	reader.Reserve = l.Engine.Reserve
	return &prologScanner{
		sorter:  sorter{load: l, shard: shard, wants: wants, root: file.path},
		file:    file,
		fast:    plain.Scanner{Text: data, Shard: shard, Wants: wants, Strings: true},
		reader:  reader,
		lines:   text.Lines{Text: data},
		imports: &imports{},
	}
}

func (l *load) readProlog(file Source, data []byte) error {
	s := l.newPrologScanner(file, data, l.shards[0])
	s.setSyntax(prologSyntax())
	start := 0
	if bytes.HasPrefix(data, []byte("#!")) {
		start = text.LineEnd(data, 0)
	}
	err := l.scanText(s, start, len(data))
	if l.spec == nil {
		return err
	}
	if _, isSyntax := errors.AsType[*term.SyntaxError](err); isSyntax && s.imports.first != nil {
		return &RulesError{Pos: *s.imports.first, Predicate: l.spec.predicate(), Path: file.path, doubt: "the file does not parse: " + err.Error()}
	}
	if s.imports.firstOfUsers != nil {
		l.imported = &RulesError{Pos: *s.imports.firstOfUsers, Path: file.path}
	}
	return err
}

func (s *prologScanner) fork(shard *gather.Shard) scanner {
	fork := s.load.newPrologScanner(s.file, s.fast.Text, shard)
	fork.root, fork.isClingo, fork.isFork = s.root, s.isClingo, true
	fork.setSyntax(s.reader.Syntax)
	return fork
}

func (s *prologScanner) setSyntax(syntax term.Syntax) {
	quotes, _ := syntax.Flag("double_quotes")
	s.reader.Syntax, s.fast.Strings = syntax, quotes == "string"
}

// boundary takes the line after one on which a clause seems to end.
func (s *prologScanner) boundary(from, limit int) int {
	n := bytes.Index(s.fast.Text[from:limit], []byte(")."))
	if n < 0 {
		return -1
	}
	return lineBoundary(s.fast.Text, from+n, limit)
}

func (s *prologScanner) scan(at, to int, into *notes) (int, error) {
	for at < to {
		if !s.load.tuning.noFastPath {
			if at = s.fast.Scan(at, to); at >= to {
				break
			}
		}
		clause, err := s.read(at)
		if errors.Is(err, io.EOF) || clause.Term == term.Atom("end_of_file") && !s.isClingo {
			return len(s.fast.Text), nil
		}
		// Numbering, ordering or printing a large term needs further memory in proportion to it.
		if err == nil {
			err = s.load.reserveForLine(2 * (s.reader.Offset() - at))
		}
		if at = s.reader.Offset(); err == nil {
			err = s.clause(clause, into)
		}
		if err != nil {
			return 0, err
		}
	}
	return at, nil
}

// read returns the clause at an offset. Lines are counted only if its place may be needed, which a ground fact's is not.
func (s *prologScanner) read(at int) (term.Clause, error) {
	s.reader.MoveTo(at, 1)
	clause, err := s.reader.Read()
	if fault, ok := errors.AsType[*term.SyntaxError](err); ok {
		fault.Pos.Line += s.lines.At(at) - 1
	} else if err == nil && (!isGroundFact(clause.Term) || s.isClingo) {
		clause.Pos.Line += s.lines.At(at) - 1
	}
	return clause, err
}

func (s *prologScanner) clause(clause term.Clause, into *notes) error {
	goal, isDirective := terms.Directive(clause.Term)
	switch {
	case isDirective && s.isClingo:
		return &InputError{clause.Pos, "a constraint is not Datalog: give the rule a head, and query that"}
	case isDirective:
		into.directives = append(into.directives, clause)
		return s.obeyAll(goal, clause.Pos, into)
	case s.isClingo:
		return s.clingoClause(clause, into)
	}
	return s.sort(clause, into)
}
