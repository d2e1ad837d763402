package prologlib

import (
	"errors"
	"os"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts"
	_ "github.com/bmlp-go/bmlp/facts/parquet" // both hosts and the command read and write it
	"github.com/bmlp-go/bmlp/term"
)

// fileOptions say how a file is laid out.
type fileOptions struct{ layout facts.Options }

func (o *fileOptions) set(name term.Atom, value term.Term) (err error) {
	switch name {
	case "format":
		var format string
		format, err = choice(value, "format", string(facts.Prolog), string(facts.Clingo), string(facts.Souffle),
			string(facts.TSV), string(facts.CSV), string(facts.Text), string(facts.NTriples),
			string(facts.MatrixMarket), string(facts.DIMACS), string(facts.Edges), string(facts.Parquet))
		o.layout.Format = facts.Format(format)
	case "header":
		o.layout.Header, err = headerOption(value)
	case "columns":
		o.layout.Columns, err = columnsOption(value)
	case "encoding":
		o.layout.Encoding, err = textArg(value, "the encoding")
	case "separator":
		o.layout.Separator, err = separatorOption(value)
	case "numbers":
		var numbers string
		numbers, err = choice(value, "numbers", string(facts.NumbersAsTyped), string(facts.NumbersByValue))
		o.layout.Numbers = facts.Numbers(numbers)
	case "missing":
		o.layout.Missing, err = missingOption(o.layout.Missing, value)
	case "strict":
		o.layout.Strict, err = boolOption(name, value)
	case "allow_formulas":
		o.layout.AllowFormulas, err = boolOption(name, value)
	default:
		return nil
	}
	if err == nil {
		if cause := o.layout.Validate(); cause != nil {
			return newError(term.New("domain_error", name, value), "%v", cause)
		}
	}
	return err
}

func boolOption(name term.Atom, value term.Term) (bool, error) {
	if value != term.Atom("true") && value != term.Atom("false") {
		return false, typeError("bool", value, string(name)+" must be true or false")
	}
	return value == term.Atom("true"), nil
}

func headerOption(value term.Term) (facts.Header, error) {
	hasHeader, err := boolOption("header", value)
	if hasHeader {
		return facts.WithHeader, nil
	}
	return facts.NoHeader, err
}

// missingOption adds a cell, or a list of cells, to those that mean no value.
func missingOption(known []string, value term.Term) (_ []string, err error) {
	items, cells := []term.Term{value}, append([]string{}, known...)
	if value == (term.Nil{}) || argsOf(value, term.ListFunctor, 2) != nil {
		items, err = listArg(value, "the missing values")
	}
	for _, item := range items {
		if isVar(item) || isCompound(item) {
			return nil, typeError("atomic", item, "a missing value must be the text of a cell")
		}
		cells = append(cells, term.Text(item))
	}
	return cells, err
}

func columnsOption(value term.Term) ([]int, error) {
	items, err := listArg(value, "the columns")
	if err != nil {
		return nil, err
	}
	if len(items) == 0 {
		return nil, domainError("columns", value, "at least one column is needed")
	}
	columns := make([]int, len(items))
	for i, item := range items {
		column, err := integerArg(item, 1, "a column")
		if err != nil {
			return nil, err
		}
		columns[i] = int(column)
	}
	return columns, nil
}

func separatorOption(value term.Term) (rune, error) {
	text, err := textArg(value, "the separator")
	if err == nil && utf8.RuneCountInString(text) != 1 {
		err = typeError("character", value, "the separator must be one character")
	}
	separator, _ := utf8.DecodeRuneInString(text)
	return separator, err
}

func (c *call) loader() facts.Loader {
	return facts.Loader{Engine: c.engine, Warn: c.warnOfFile, Strict: c.options.layout.Strict}
}

func (c *call) writer() facts.Writer { return facts.Writer{Engine: c.engine, Warn: c.warnOfFile} }

func (c *call) warnOfFile(w facts.Warning) { c.host.Warn(w.String()) }

// source returns the source that an argument names. A module is asked for the
// wanted predicates.
func (c *call) source(t term.Term, wanted []term.Indicator) (facts.Source, error) {
	if args := argsOf(t, "facts", 1); args != nil {
		list, err := listArg(args[0], "the facts")
		if err != nil {
			return facts.Source{}, err
		}
		return termSource(list)
	}
	if args := argsOf(t, "module", 1); args != nil {
		return c.moduleSource(args[0], wanted)
	}
	options := c.options.fileOptions
	if args := argsOf(t, "file", 2); args != nil {
		if err := eachOption(args[1], options.set); err != nil {
			return facts.Source{}, err
		}
		t = args[0]
	}
	path, err := c.locate(t)
	if err != nil {
		return facts.Source{}, err
	}
	return c.fileSource(path, options.layout)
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
	module, err := atomArg(name, "a module")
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
		if err := checkClause(clause); err != nil {
			return facts.Source{}, err
		}
	}
	return facts.Terms(clauses), nil
}

// locate returns the path of a file or folder. Where there is none of that
// name, the host may know better: consult/1 looks beside the file being loaded.
func (c *call) locate(t term.Term) (string, error) {
	path, notText := pathArg(t, "a file's name")
	if notText == nil && (exists(path) || exists(path+".pl")) {
		return path, nil
	}
	isAlias := term.IsGround(t) && isCompound(t) && argsOf(t, term.ListFunctor, 2) == nil
	if notText != nil && !isAlias {
		return "", typeError("bmlp_source", t, "a source must be a file, a folder, file(File,Options), facts(List) or module(Module)")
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
	return newError(term.New("existence_error", term.Atom("source_sink"), name), "there is no file or folder %s", term.Quoted(name))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, os.ErrNotExist)
}
