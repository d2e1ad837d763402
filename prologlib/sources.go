package prologlib

import (
	"errors"
	"os"

	"github.com/bmlp-go/bmlp/facts"
	_ "github.com/bmlp-go/bmlp/facts/parquet"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

func (c *call) loader() facts.Loader {
	return facts.Loader{Engine: c.engine, Warn: c.warnOfFile, Strict: c.options.file.Layout.Strict}
}

func (c *call) writer() facts.Writer { return facts.Writer{Engine: c.engine, Warn: c.warnOfFile} }

func (c *call) warnOfFile(w facts.Warning) { c.host.Warn(w.String()) }

// source returns the source that an argument names. A module is asked for the
// wanted predicates.
func (c *call) source(t term.Term, wanted []term.Indicator) (facts.Source, error) {
	if args := terms.ArgsOf(t, "facts", 1); args != nil {
		list, err := param.List(args[0], "the facts")
		if err != nil {
			return facts.Source{}, err
		}
		return termSource(list)
	}
	if args := terms.ArgsOf(t, "module", 1); args != nil {
		return c.moduleSource(args[0], wanted)
	}
	options := c.options.file
	if args := terms.ArgsOf(t, "file", 2); args != nil {
		if err := param.EachOption(args[1], options.Set); err != nil {
			return facts.Source{}, err
		}
		t = args[0]
	}
	path, err := c.locate(t)
	if err != nil {
		return facts.Source{}, err
	}
	return c.fileSource(path, options.Layout)
}

// fileSource takes in the whole of a pipe at once, since a call may read its source twice.
func (c *call) fileSource(path string, layout facts.Options) (facts.Source, error) {
	file := facts.File(path, layout)
	if info, err := os.Stat(path); err != nil || info.IsDir() || info.Mode().IsRegular() {
		return file, nil
	}
	text, err := c.loader().Text(c.ctx, file)
	if err == nil {
		err = c.engine.Reserve(int64(len(text)))
	}
	if err != nil {
		return facts.Source{}, err
	}
	const byteOrderMark = "\uFEFF" // so that the text is not decoded again
	return facts.Bytes(path, append([]byte(byteOrderMark), text...), layout), nil
}

func (c *call) moduleSource(name term.Term, wanted []term.Indicator) (facts.Source, error) {
	module, err := param.Atom(name, "a module")
	if err != nil {
		return facts.Source{}, err
	}
	answers, err := c.host.Facts(c.ctx, module, wanted)
	if err != nil {
		return facts.Source{}, fromHost(err)
	}
	return termSource(answers)
}

func termSource(clauses []term.Term) (facts.Source, error) {
	for _, clause := range clauses {
		if err := param.CheckClause(clause); err != nil {
			return facts.Source{}, err
		}
	}
	return facts.Terms(clauses), nil
}

// locate returns the path of a file or folder. Where there is none of that
// name, the host may know better: consult/1 looks beside the file being loaded.
func (c *call) locate(t term.Term) (string, error) {
	path, notText := param.Path(t, "a file's name")
	if notText == nil && (exists(path) || exists(path+".pl")) {
		return path, nil
	}
	isAlias := term.IsGround(t) && terms.IsCompound(t) && terms.ArgsOf(t, term.ListFunctor, 2) == nil
	if notText != nil && !isAlias {
		return "", iso.TypeError("bmlp_source", t, "a source must be a file, a folder, file(File,Options), facts(List) or module(Module)")
	}
	found, err := c.host.Locate(c.ctx, t)
	if err != nil || found != "" {
		return found, fromHost(err)
	}
	if isAlias {
		return "", missingFile(t)
	}
	return path, nil
}

func missingFile(name term.Term) error {
	return iso.New(term.New("existence_error", term.Atom("source_sink"), name), "there is no file or folder %s", term.Quoted(name))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, os.ErrNotExist)
}
