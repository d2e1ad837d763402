package main

import (
	"context"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// A question is the flags that query, explain and plot share: a goal, and where the program is.
type question struct {
	goal    string
	named   []string
	folders []string
	header  bool
	options facts.Options
	souffle souffleFlags
}

var formats = []string{"prolog", "facts", "tsv", "csv", "txt", "nt", "lp", "mtx", "parquet"}

func (q *question) define(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&q.goal, "goal", "g", "", "answer `GOAL`, such as 'path(a,Y)'")
	flags.StringArrayVar(&q.named, "facts", nil, "read a predicate from a file, as `NAME=FILE`; may be repeated")
	flags.StringArrayVarP(&q.folders, "fact-dir", "F", nil, "read each NAME.facts, .tsv and .csv in `DIR`; may be repeated")
	flags.BoolVar(&q.header, "header", false, "tables start with a header; --header=false says that they do not (default: detect)")
	flags.IntSliceVar(&q.options.Columns, "columns", nil, "take the columns `I,J` of tables, counted from 1")
	flags.Var(parsed(&q.options.Separator, parseSeparator), "separator", "the `CHARACTER` between a table's cells (default: detect)")
	flags.StringVar(&q.options.Encoding, "encoding", "", "the `ENCODING` of the files, such as iso_latin_1 (default: detect)")
	flags.Var(parsed(&q.options.Format, facts.ParseFormat), "input-format", "the `FORMAT` of files other than .pl and .lp (default: by extension)")
	flags.StringVar((*string)(&q.options.Numbers), "numbers", "", "`HOW` cells such as 007, 1.0 and 0.9 are read: typed, as atoms (the default), or value, as numbers")
	flags.StringArrayVar(&q.options.Missing, "missing", nil, "leave out the rows with the cell `TEXT`, such as NA; may be repeated")
	flags.BoolVar(&q.options.Strict, "strict", false, "make an error of any warning about a source")
	q.souffle.define(cmd)
	must(cmd.MarkFlagDirname("fact-dir"))
	completeWith(cmd, "input-format", append(formats, "gr", "edges")...)
	completeWith(cmd, "numbers", "typed", "value")
	for _, name := range []string{"goal", "columns", "separator", "encoding", "missing"} {
		completeWith(cmd, name)
	}
	cmd.PreRun = func(*cobra.Command, []string) {
		if q.header {
			q.options.Header = facts.WithHeader
		} else if flags.Changed("header") {
			q.options.Header = facts.NoHeader
		}
	}
}

func parseSeparator(text string) (rune, error) {
	if text == `\t` {
		return '\t', nil
	}
	if len(text) != 1 || text[0] >= utf8.RuneSelf {
		return 0, errors.New("give one ASCII character")
	}
	return rune(text[0]), nil
}

func (q *question) sources(files []string) ([]facts.Source, error) {
	if err := q.options.Validate(); err != nil {
		return nil, usageError{err}
	}
	var sources []facts.Source
	for _, path := range files {
		sources = append(sources, q.file(path))
	}
	for _, pair := range q.named {
		name, path, _ := strings.Cut(pair, "=")
		if name == "" || path == "" {
			return nil, usagef("--facts takes NAME=FILE, as in edge=edges.tsv, not %q", pair)
		}
		sources = append(sources, q.file(path).Named(term.Atom(name)))
	}
	for _, dir := range q.folders {
		// The slash keeps a file DIR.pl from being read in its place.
		sources = append(sources, facts.File(strings.TrimSuffix(dir, "/")+"/", q.options))
	}
	if len(sources) == 0 {
		return nil, usagef("give a FILE, --facts or -F")
	}
	return sources, nil
}

// file returns a source. The options of tables pass over a file that is named as Prolog text.
func (q *question) file(path string) facts.Source {
	if path == "-" {
		path = "/dev/stdin"
	}
	bare := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".zst")
	if strings.HasSuffix(bare, ".pl") || strings.HasSuffix(bare, ".lp") {
		return facts.File(path, facts.Options{Encoding: q.options.Encoding, Strict: q.options.Strict})
	}
	return facts.File(path, q.options)
}

// A task is a question that is ready to be answered.
type task struct {
	goal
	program *datalog.Program
	engine  engine.Engine
	numbers facts.Numbers
	souffle []*datalog.Souffle
}

// asking makes a subcommand that reads the program, and then does its own work.
func (a *app) asking(cmd *cobra.Command, work func(context.Context, task) error) *cobra.Command {
	var q question
	q.define(cmd)
	cmd.RunE = a.timed(func(ctx context.Context, files []string) error {
		a.hasFlags = true
		if err := checkGoalFlag(cmd, files); err != nil {
			return err
		}
		t, err := a.prepare(ctx, &q, files)
		if err != nil {
			return err
		}
		a.screen.show("Computing")
		if t.call == nil && cmd.Name() == "query" {
			return a.writeOutputs(ctx, t, q.souffle.outputDir)
		}
		return work(ctx, t)
	})
	return cmd
}

func (a *app) prepare(ctx context.Context, q *question, files []string) (t task, err error) {
	if q.goal != "" {
		if t.goal, err = parseGoal(q.goal); err != nil {
			return t, err
		}
	}
	sources, err := q.sources(files)
	if err != nil {
		return t, err
	}
	if t.engine, err = a.engine(); err != nil {
		return t, err
	}
	a.screen.show("Reading")
	inputs, sources, err := t.readSouffle(ctx, q, sources)
	if err != nil {
		return t, err
	}
	if t.numbers = q.options.Numbers; t.call != nil {
		sources = append(sources, facts.Questions(term.Clause{Term: t.given.Term}))
	}
	inputs = append(inputs, datalog.Sources(a.warnOfFile, sources...), datalog.Clauses(t.rules...))
	t.program, err = datalog.Compile(ctx, t.engine, inputs...)
	return t, err
}

func (a *app) warnOfFile(w facts.Warning) { a.warn(w) }
