package facts

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// mostIncludes bounds the files that one load includes, and so their depth too.
const mostIncludes = 10_000

// obeyAll takes the goals of a directive in turn.
func (s *prologScanner) obeyAll(goals term.Term, pos term.Position, into *notes) error {
	for _, goal := range terms.Operands(",", goals) {
		if err := s.obey(unqualified(goal), pos, into); err != nil {
			return err
		}
	}
	return nil
}

// obey carries out a goal if it is a declaration.
func (s *prologScanner) obey(goal term.Term, pos term.Position, into *notes) error {
	syntax := s.reader.Syntax
	changesSyntax, err := syntax.Declare(goal)
	name, args := partsOf(goal)
	switch p := (term.Indicator{Name: name, Arity: len(args)}); {
	case err != nil:
		return &InputError{pos, err.Error()}
	case !changesSyntax && !slices.Contains(fileDirectives, p):
		into.skipUnlessDeclaration(goal, pos)
	case s.isFork:
		return errOutOfOrder
	case changesSyntax:
		s.setSyntax(syntax)
	case name == "include":
		return s.include(args[0], pos)
	case name == "encoding":
		return s.checkEncoding(term.Text(args[0]), pos)
	default:
		s.imports.add(args[0], pos)
	}
	return nil
}

var fileDirectives = []term.Indicator{
	{Name: "include", Arity: 1}, {Name: "encoding", Arity: 1}, {Name: "use_module", Arity: 1}, {Name: "use_module", Arity: 2},
}

// declarations are the directives that change nothing about how facts are read.
var declarations = []term.Atom{"dynamic", "discontiguous", "multifile", "table", "bmlp_table"}

func isDeclaration(goal term.Term) bool {
	name, args := partsOf(goal)
	return len(args) == 1 && slices.Contains(declarations, name) || len(args) == 2 && name == "rdf_register_prefix"
}

func (n *notes) skipUnlessDeclaration(goal term.Term, pos term.Position) {
	if !isDeclaration(goal) {
		n.warn(pos, "the directive %s is skipped", brief(goal))
	}
}

func (i *imports) add(module term.Term, pos term.Position) {
	if i.first == nil {
		i.first = &pos
	}
	if name, _ := partsOf(module); i.firstOfUsers == nil && name != "library" && filepath.Base(term.Text(module)) != "bmlp" {
		i.firstOfUsers = &pos
	}
}

// include reads a file in place of the directive: each starts with the syntax that the other leaves.
func (s *prologScanner) include(name term.Term, pos term.Position) error {
	file, err := s.included(name)
	if err != nil {
		return &InputError{pos, err.Error()}
	}
	l, path := s.load, file.path
	if path == filepath.Clean(s.file.path) || slices.Contains(s.includers, path) {
		return &InputError{pos, fmt.Sprintf("%s includes itself", path)}
	}
	if l.includes++; l.includes > mostIncludes {
		return &InputError{pos, fmt.Sprintf("past the limit of %d included files", mostIncludes)}
	}
	file = file.Named(s.file.name)
	data, err := l.text(file)
	if err == nil {
		inner := l.newPrologScanner(file, data, s.shard)
		inner.root, inner.imports = s.root, s.imports
		inner.includers = append(slices.Clip(s.includers), filepath.Clean(s.file.path))
		inner.setSyntax(s.reader.Syntax)
		err = l.scanText(inner, 0, len(data))
		s.setSyntax(inner.reader.Syntax)
	}
	return inFile(path, err)
}

func (s *prologScanner) included(name term.Term) (Source, error) {
	if args := terms.ArgsOf(name, "entailment", 1); args != nil {
		return Entailment(term.Text(args[0]))
	}
	path := term.Text(name)
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(s.file.path), path)
	}
	path, isFolder, err := locate(path)
	if err != nil || isFolder {
		return Source{}, fmt.Errorf("there is no file %s to include", path)
	}
	return File(path, Options{Format: Prolog, Encoding: s.file.options.Encoding, Strict: s.file.options.Strict}), nil
}

var encodingDirective = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:^|[\r\n]|\.\s)[ \t]*:-\s*encoding\(\s*'?([\w-]+)'?\s*\)\s*\.`)
})

// declaredEncoding finds the directive encoding/1 near the top of a file that is not yet decoded.
func declaredEncoding(data []byte) string {
	head := data[:min(len(data), 64<<10)]
	if !bytes.Contains(head, []byte("encoding(")) {
		return ""
	}
	if match := encodingDirective().FindSubmatch(head); match != nil {
		return string(match[1])
	}
	return ""
}

// checkEncoding refuses a directive that the decoding did not follow, where that matters.
func (s *prologScanner) checkEncoding(name string, pos term.Position) error {
	named, err := text.Encoding(name)
	if err != nil {
		return &InputError{pos, err.Error()}
	}
	inUse, _ := text.Encoding(cmp.Or(declaredEncoding(s.fast.Text), "utf8"))
	isBeyondASCII := func(c byte) bool { return c >= utf8.RuneSelf }
	if named != inUse && s.file.options.Encoding == "" && slices.ContainsFunc(s.fast.Text[s.reader.Offset():], isBeyondASCII) {
		return &InputError{pos, "a file has one encoding: declare it at the top, or name it with the option encoding(E)"}
	}
	return nil
}
