package souffle

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

const (
	maxIncludeDepth = 200
	// bytesPerToken is roughly what a token costs, with its share of the syntax tree and of the clauses.
	bytesPerToken = 400
)

// A preprocessor does the work of C's, and obeys .include and .once too.
type preprocessor struct {
	*job
	macros map[string]*macro
	once   set // the files that are not to be read again
	depth  int
	tokens []token
	// expanded counts the tokens that macros have made.
	expanded int
}

func (j *job) preprocess(file, text string) []token {
	p := &preprocessor{job: j, macros: map[string]*macro{}, once: set{}}
	p.define(term.Position{}, tokensOf(fmt.Sprint("RAM_DOMAIN_SIZE ", j.word)))
	for _, name := range slices.Sorted(maps.Keys(j.options.Macros)) {
		p.define(term.Position{File: "macros"}, tokensOf(name+" "+j.options.Macros[name]))
	}
	end := p.file(file, text)
	return append(p.tokens, end)
}

// A conditional is an #if that has not met its #endif.
type conditional struct {
	pos    term.Position
	active bool // its lines are being read
	done   bool // no later #elif or #else can be chosen
}

// A sourceFile is a file that is being preprocessed.
type sourceFile struct {
	*preprocessor
	*scanner
	path         string
	conditionals []conditional
}

// file appends the tokens of a file, and returns the one that ends it.
func (p *preprocessor) file(path, text string) token {
	f := &sourceFile{preprocessor: p, scanner: newScanner(path, text), path: path}
	in := &stream{more: f.nextActive}
	for {
		t := p.nextExpanded(in, 0)
		if t.class == endToken {
			if len(f.conditionals) > 0 {
				failSyntax(f.conditionals[0].pos, "this #if has no #endif")
			}
			return t
		}
		p.spend(bytesPerToken)
		p.tokens = appendGlued(p.tokens, t)
		switch last := len(p.tokens) - 1; {
		case p.tokens[last].is(".include") && f.peekIsString():
			p.tokens = p.tokens[:last]
			f.include(t.pos, []token{in.next()})
		case p.tokens[last].is(".once"):
			p.tokens = p.tokens[:last]
			p.once[identity(path)] = true
		}
	}
}

func (f *sourceFile) peekIsString() bool {
	f.skipBlanks()
	return strings.HasPrefix(f.rest, `"`)
}

// nextActive obeys lines that start with #, and returns the next token that they leave in.
func (f *sourceFile) nextActive() token {
	for {
		switch t := f.next(); {
		case t.first && t.is("#"):
			if line := f.line(); len(line) > 0 {
				f.obey(line[0], line[1:])
			}
		case t.class == endToken || f.isActive():
			return t
		}
	}
}

func (f *sourceFile) isActive() bool {
	return len(f.conditionals) == 0 || f.conditionals[len(f.conditionals)-1].active
}

func (f *sourceFile) obey(name token, args []token) {
	switch name.text {
	case "if", "ifdef", "ifndef":
		f.conditionals = append(f.conditionals, conditional{pos: name.pos, done: !f.isActive()})
		f.choose(name, args)
	case "elif", "else", "endif":
		if len(f.conditionals) == 0 {
			failSyntax(name.pos, "this #%s has no #if", name)
		}
		if name.is("endif") {
			f.conditionals = f.conditionals[:len(f.conditionals)-1]
		} else {
			f.choose(name, args)
		}
	default:
		if f.isActive() {
			f.obeyActive(name, args)
		}
	}
}

func (f *sourceFile) choose(name token, args []token) {
	b := &f.conditionals[len(f.conditionals)-1]
	switch {
	case b.done:
		b.active = false
	case name.is("else"):
		b.active = true
	case name.is("ifdef") || name.is("ifndef"):
		b.active = (f.macros[macroName(name.pos, args)] != nil) == name.is("ifdef")
	default:
		b.active = f.holds(name.pos, args)
	}
	b.done = b.done || b.active
}

func (f *sourceFile) obeyActive(name token, args []token) {
	switch name.text {
	case "define":
		f.define(name.pos, args)
	case "undef":
		delete(f.macros, macroName(name.pos, args))
	case "include":
		f.include(name.pos, args)
	case "pragma":
		if len(args) > 0 && args[0].is("once") {
			f.once[identity(f.path)] = true
		}
	case "error":
		fail(rule.Unsupported, name.pos, "#error", "#error %s", spell(args))
	case "warning":
	case "line":
		f.renumber(name.pos, args)
	default:
		if name.class != numberToken {
			failSyntax(name.pos, "unknown directive #%s", name)
		}
		f.renumber(name.pos, append([]token{name}, args...))
	}
}

// renumber obeys a line marker, which says where a preprocessor found the next line.
func (f *sourceFile) renumber(marker term.Position, args []token) {
	if len(args) == 0 {
		return
	}
	if line, err := strconv.Atoi(args[0].text); err == nil {
		f.pos.Line += line - (marker.Line + 1)
	}
	if len(args) > 1 {
		if file, err := strconv.Unquote(args[1].text); err == nil {
			f.pos.File = file
		}
	}
}

func (f *sourceFile) include(pos term.Position, args []token) {
	if len(args) > 0 && args[0].class == wordToken {
		args = f.expandAll(args, 0)
	}
	name := spell(args)
	if len(name) < 3 || name[:1]+name[len(name)-1:] != `""` && name[:1]+name[len(name)-1:] != "<>" {
		failSyntax(pos, "expected the name of a file to include, in quotes")
	}
	name = name[1 : len(name)-1]
	path := findFile(name, slices.Concat([]string{filepath.Dir(f.path)}, f.options.IncludeDirs, []string{"."}))
	if f.once[identity(path)] {
		return
	}
	if f.depth++; f.depth > maxIncludeDepth {
		fail(rule.TooLarge, pos, name, "files include each other more than %d deep; does %s include itself?", maxIncludeDepth, name)
	}
	f.file(path, f.readFile(pos, path))
	f.depth--
}

// findFile returns a path in the first folder that has the file, or else in the first of all.
func findFile(name string, folders []string) string {
	if filepath.IsAbs(name) {
		return name
	}
	for _, folder := range folders {
		if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
			return filepath.Join(folder, name)
		}
	}
	return filepath.Join(folders[0], name)
}

// identity is the same for each name of a file.
func identity(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// spell returns the text of tokens, with one space wherever they had any.
func spell(tokens []token) string {
	var text strings.Builder
	for i, t := range tokens {
		if i > 0 && t.spaced {
			text.WriteByte(' ')
		}
		text.WriteString(t.text)
	}
	return text.String()
}

// spellLines returns a text that has the same tokens.
func spellLines(tokens []token) string {
	var text strings.Builder
	var line term.Position
	for i, t := range tokens {
		switch isName := func(t token) bool { return t.class != markToken }; {
		case t.first:
			if line.Line++; t.pos.File != line.File || t.pos.Line != line.Line {
				line = t.pos
				fmt.Fprintf(&text, "\n#line %d %q", line.Line, line.File)
			}
			text.WriteByte('\n')
		case t.spaced || i > 0 && isName(t) == isName(tokens[i-1]):
			text.WriteByte(' ')
		}
		text.WriteString(t.text)
	}
	return text.String()
}
