package main

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// programFlags are those that query, explain, why and plot share: a goal, and where the program is.
type programFlags struct {
	goal       string
	named      []string
	folders    []string
	entailment string
	options    facts.Options
	souffle    souffleFlags
}

var formats = []string{"prolog", "facts", "tsv", "csv", "txt", "nt", "lp", "mtx", "parquet"}

func (f *programFlags) define(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&f.goal, "goal", "g", "", "answer `GOAL`, such as 'path(a,Y)'")
	flags.StringArrayVar(&f.named, "facts", nil, "read a predicate from a file, as `NAME=FILE`; may be repeated")
	flags.StringArrayVarP(&f.folders, "fact-dir", "F", nil, "read each NAME.facts, .tsv and .csv in `DIR`; may be repeated")
	flags.StringVar(&f.entailment, "entailment", "", "add the rules `NAME`, which derive entailed/3 from triple/3: rdfs_core, rdfs or owl_rl")
	header := flags.Bool("header", false, "tables start with a header; --header=false says that they do not (default: detect)")
	columns := flags.StringSlice("columns", nil, "take the columns `I,J` of tables, by their names or counted from 1")
	flags.Var(parsed(&f.options.Separator, parseSeparator), "separator", "the `CHARACTER` between a table's cells (default: detect)")
	flags.StringVar(&f.options.Encoding, "encoding", "", "the `ENCODING` of the files, such as windows_1252 (default: UTF-8)")
	flags.Var(parsed(&f.options.Format, facts.ParseFormat), "input-format", "the `FORMAT` of files other than .pl and .lp (default: by extension)")
	flags.StringVar((*string)(&f.options.Numbers), "numbers", "", "`HOW` cells such as 007, 1.0 and 0.9 are read: typed, as atoms, or value, as numbers (default: by their column)")
	flags.StringArrayVar(&f.options.Missing, "missing", nil, "leave out the rows with the cell `TEXT`, such as NA, or '' for an empty one; may be repeated")
	fill := flags.String("fill", "", "read the cell `TEXT` in the place of each missing one")
	keepsNA := flags.Bool("keep-na", false, "a cell such as NA among names is a name")
	comments := flags.Bool("comments", false, "#, % and // start a comment in a table; --comments=false says that they do not (default: detect)")
	flags.BoolVar(&f.options.Strict, "strict", false, "make an error of any warning about a source")
	f.souffle.define(cmd)
	must(cmd.MarkFlagDirname("fact-dir"))
	completeWith(cmd, "input-format", append(formats, "gr", "edges", "ttl", "nq")...)
	completeWith(cmd, "entailment", facts.Entailments()...)
	completeWith(cmd, "numbers", "typed", "value")
	for _, name := range []string{"goal", "columns", "separator", "encoding", "missing", "fill"} {
		completeWith(cmd, name)
	}
	cmd.PreRun = func(*cobra.Command, []string) {
		if *header {
			f.options.Header = facts.WithHeader
		} else if flags.Changed("header") {
			f.options.Header = facts.NoHeader
		}
		if flags.Changed("fill") {
			f.options.Fill = fill
		}
		if flags.Changed("comments") {
			f.options.Comments = comments
		}
		if *keepsNA && f.options.Missing == nil {
			f.options.Missing = []string{}
		}
		for _, name := range *columns {
			place, err := strconv.Atoi(name)
			if err == nil {
				name = ""
			}
			f.options.Columns, f.options.ColumnNames = append(f.options.Columns, place), append(f.options.ColumnNames, name)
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

func (f *programFlags) sources(files []string) ([]facts.Source, error) {
	if err := f.options.Validate(); err != nil {
		return nil, usageError{err}
	}
	var sources []facts.Source
	for _, path := range files {
		sources = append(sources, f.file(path))
	}
	for _, pair := range f.named {
		name, path, _ := strings.Cut(pair, "=")
		if name == "" || path == "" {
			return nil, usagef("--facts takes NAME=FILE, as in edge=edges.tsv, not %q", pair)
		}
		sources = append(sources, f.file(path).Named(term.Atom(name)))
	}
	for _, dir := range f.folders {
		// The slash keeps a file DIR.pl from being read in its place.
		sources = append(sources, facts.File(strings.TrimSuffix(dir, "/")+"/", f.options))
	}
	if len(sources) == 0 {
		return nil, usagef("give a FILE, --facts or -F")
	}
	if f.entailment != "" {
		rules, err := facts.Entailment(f.entailment)
		if err != nil {
			return nil, usageError{err}
		}
		sources = append(sources, rules)
	}
	return sources, nil
}

// file returns a source. The options of tables pass over a file that is named as Prolog text.
func (f *programFlags) file(path string) facts.Source {
	if path == "-" {
		path = "/dev/stdin"
	}
	bare := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".zst")
	if strings.HasSuffix(bare, ".pl") || strings.HasSuffix(bare, ".lp") {
		return facts.File(path, facts.Options{Encoding: f.options.Encoding, Strict: f.options.Strict})
	}
	return facts.File(path, f.options)
}

// A task is a goal and a compiled program, ready to run.
type task struct {
	goal
	program *datalog.Program
	engine  engine.Engine
	numbers facts.Numbers
	souffle []*datalog.Souffle
}

// goalCommand makes a subcommand that reads the program, and then does its own work.
func (a *app) goalCommand(cmd *cobra.Command, work func(context.Context, task) error) *cobra.Command {
	var f programFlags
	f.define(cmd)
	cmd.RunE = a.timed(func(ctx context.Context, files []string) error {
		a.hasFlags = true
		if err := checkGoalFlag(cmd, files); err != nil {
			return err
		}
		t, err := a.prepare(ctx, &f, files)
		if err != nil {
			return err
		}
		a.screen.show("Computing")
		if t.call == nil && cmd.Name() == "query" {
			return a.writeOutputs(ctx, t, f.souffle.outputDir)
		}
		return work(ctx, t)
	})
	return cmd
}

func (a *app) prepare(ctx context.Context, f *programFlags, files []string) (t task, err error) {
	if f.goal != "" {
		if t.goal, err = parseGoal(f.goal); err != nil {
			return t, err
		}
	}
	sources, err := f.sources(files)
	if err != nil {
		return t, err
	}
	if t.engine, err = a.engine(); err != nil {
		return t, err
	}
	a.screen.show("Reading")
	inputs, sources, err := t.readSouffle(ctx, f, sources, a.warnOfFile)
	if err != nil {
		return t, err
	}
	if t.numbers = f.options.Numbers; t.call != nil {
		sources = append(sources, facts.Questions(term.Clause{Term: t.given.Term}))
	}
	inputs = append(inputs, datalog.Sources(a.warnOfFile, sources...), datalog.Clauses(t.rules...))
	t.program, err = datalog.Compile(ctx, t.engine, inputs...)
	return t, err
}

func (a *app) warnOfFile(w facts.Warning) { a.warn(w) }
