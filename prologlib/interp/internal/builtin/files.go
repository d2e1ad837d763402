package builtin

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// builtInLibraries are SWI-Prolog's libraries whose everyday predicates are here without loading.
var builtInLibraries = strings.Fields(
	"aggregate apply debug error gensym listing lists ordsets pairs random readutil solution_sequences statistics time yall")

const maxIncludeDepth = 100

func (sys *System) defineLoading() {
	loads := func(again bool) machine.Builtin {
		return always(func(s *solver, a []cell) {
			module := s.Context
			for _, spec := range oneOrList(a[0]) {
				for _, p := range sys.use(s, module, spec, again) {
					module.Import(p)
				}
			}
		})
	}
	sys.define(extra, table{
		"consult/1": loads(true), "ensure_loaded/1": loads(false), "use_module/1": loads(false),
		"use_module/2":     always(sys.useSome),
		"initialization/1": func(s *solver, a []cell) bool { return sys.initialization(s, a[0], "after_load") },
		"initialization/2": func(s *solver, a []cell) bool { return sys.initialization(s, a[0], needAtom(a[1]).String()) },
		"table/1": func(_ *solver, a []cell) bool {
			panic(machine.PermissionError("table", "procedure", a[0]).Saying("this Prolog has no tabling: use bmlp_table, from library(bmlp)"))
		},
	})
}

func (sys *System) initialization(s *solver, goal cell, when string) bool {
	l := sys.loading
	if l == nil || when == "now" {
		return s.Once(s.Context, goal)
	}
	l.initial = append(l.initial, initialization{l.pos, s.Copy(goal), when == "main"})
	return true
}

// useSome is use_module/2. It leaves the operators of a library to be imported whatever the list says.
func (sys *System) useSome(s *solver, a []cell) {
	module, wanted, except := s.Context, a[1], machine.Intern("except").Match(a[1], 1)
	if except != nil {
		wanted = except[0]
	}
	var named []cell
	for _, item := range needList(wanted) {
		if machine.Intern("op").Match(item, 3) == nil {
			EachIndicator(s, module, item, func(p *machine.Pred) { named = append(named, machine.Indicator(p.Name, p.Arity)) })
		}
	}
	for _, p := range sys.use(s, module, a[0], false) {
		isNamed := slices.ContainsFunc(named, func(t cell) bool { return s.Compare(t, machine.Indicator(p.Name, p.Arity)) == 0 })
		if isNamed == (except == nil) {
			module.Import(p)
		}
	}
}

// use loads a library or a file, and returns what it exports.
func (sys *System) use(s *solver, module *machine.Module, spec cell, again bool) []*machine.Pred {
	inLibrary := machine.Intern("library").Match(spec, 1)
	name := pathText(s, spec)
	if inLibrary != nil {
		name = pathText(s, inLibrary[0])
	}
	if library := sys.Libraries[strings.TrimSuffix(filepath.Base(name), ".pl")]; library != nil {
		return library(s)
	} else if inLibrary != nil && slices.Contains(builtInLibraries, name) {
		return nil
	} else if inLibrary != nil {
		checkFile(spec, os.ErrNotExist)
	}
	name, path := sys.locate(spec, name)
	if _, loaded := sys.exports[path]; again || !loaded {
		sys.report(sys.loadFile(s, Source{Name: name, Path: path, Text: readText(spec, path), Module: module}))
	}
	return sys.exports[path]
}

// pathText takes a file's name, or segments such as dir/file.
func pathText(s *solver, spec cell) string {
	if machine.IsVar(spec) {
		panic(machine.InstantiationError())
	}
	return term.Text(s.Export(spec))
}

// report hands the faults of a load to the one that asked for it, or prints them if a query did.
func (sys *System) report(faults []error) {
	for _, err := range faults {
		var fault *Fault
		if !errors.As(err, &fault) {
			machine.Raise(err)
		} else if sys.loading != nil {
			sys.loading.faults = append(sys.loading.faults, fault)
		} else {
			sys.write(sys.stderr, "ERROR: "+fault.Error()+"\n")
		}
	}
}

// Locate looks for a file or a folder, with and without .pl, beside the file
// being loaded and then in the working folder. It returns "" if there is none.
func (sys *System) Locate(name string) string {
	places := []string{name}
	if l := sys.loading; l != nil && !filepath.IsAbs(name) {
		places = []string{filepath.Join(filepath.Dir(l.pos.File), name), name}
	}
	for _, place := range places {
		if isFile(place) && filepath.Ext(place) != "" {
			return place
		} else if isFile(place + ".pl") {
			return place + ".pl"
		} else if isFile(place) || isFolder(place) {
			return place
		}
	}
	return ""
}

func (sys *System) locate(spec cell, name string) (found, path string) {
	if found = sys.Locate(name); found == "" {
		checkFile(spec, os.ErrNotExist)
	}
	path, err := filepath.Abs(found)
	checkFile(spec, err)
	return found, path
}

// readText returns a file's text, as UTF-8 if a byte-order mark says that it is not.
func readText(spec cell, path string) []byte {
	text, err := os.ReadFile(path)
	checkFile(spec, err)
	text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	checkFile(spec, err)
	return text
}

// loadFile is Load for a file: what the file defined before is replaced, and its syntax flags end with it.
func (sys *System) loadFile(s *solver, source Source) []error {
	if _, loaded := sys.exports[source.Path]; loaded {
		for _, module := range sys.Modules {
			for _, p := range module.Preds() {
				if p.File == source.Path {
					s.Abolish(p)
				}
			}
		}
	}
	sys.exports[source.Path] = nil // so that two files may use each other
	defer func(before term.Syntax) {
		before.Operators = sys.Syntax.Operators
		sys.Syntax = before
	}(sys.Syntax)
	return sys.Load(s, source)
}

// Consult loads a file into module user, and imports what it exports.
func (sys *System) Consult(s *solver, name string) []error {
	spec := machine.Intern(name)
	name, path := sys.locate(spec, name)
	return sys.loadFile(s, Source{Name: name, Path: path, Text: readText(spec, path), Module: sys.User, importer: sys.User})
}

func (sys *System) beginModule(s *solver, l *load, name, exports cell) {
	l.Module = sys.Module(needAtom(name))
	for _, item := range needList(exports) {
		if args := machine.Intern("op").Match(item, 3); args != nil {
			sys.op(s, args)
		} else {
			EachIndicator(s, l.Module, item, func(p *machine.Pred) { l.exports = append(l.exports, p) })
		}
	}
	if l.Path != "" {
		sys.exports[l.Path] = l.exports
	}
	if l.importer != nil {
		for _, p := range l.exports {
			l.importer.Import(p)
		}
	}
}

func (sys *System) include(s *solver, l *load, spec cell) {
	if l.including >= maxIncludeDepth {
		panic(machine.ResourceError("include_depth"))
	}
	l.including++
	defer func() { l.including-- }()
	name, path := sys.locate(spec, pathText(s, spec))
	sys.readAll(s, l, name, readText(spec, path))
}

func (l *load) setEncoding(name cell) {
	switch needAtom(name).String() {
	case "utf8", "ascii", "text":
	case "iso_latin_1":
		line := l.reader.Line()
		l.text, _ = charmap.ISO8859_1.NewDecoder().Bytes(l.text[l.reader.Offset():]) // every byte has a meaning
		l.reader = term.NewReader(l.pos.File, l.text)
		l.reader.MoveTo(0, line)
	default:
		panic(machine.DomainError("encoding", name))
	}
}
