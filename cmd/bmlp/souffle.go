package main

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/facts"
)

// souffleFlags are those that only a .dl program heeds.
type souffleFlags struct {
	includeDirs   []string
	macros        []string
	outputDir     string
	wordSize      int
	legacy, quiet bool
	// muted are the warnings that Soufflé's --wno names.
	muted []string
	// anyName says that the first source is a .dl whatever it is called.
	anyName bool
}

func (f *souffleFlags) define(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.includeDirs, "include-dir", "I", nil, "look in `DIR` for the files that a .dl includes; may be repeated")
	flags.StringArrayVarP(&f.macros, "macro", "M", nil, "define a macro for a .dl, as `NAME=TEXT`; may be repeated")
	flags.IntVar(&f.wordSize, "word-size", 64, "give the numbers of a .dl so many `BITS`: 64 or 32")
	flags.BoolVar(&f.legacy, "legacy", false, "let a head of a .dl take any subtype of an attribute's primitive type")
	completeWith(cmd, "word-size", "32", "64")
	must(cmd.MarkFlagDirname("include-dir"))
	completeWith(cmd, "macro")
	if cmd.Name() == "souffle" {
		flags.BoolVarP(&f.quiet, "no-warn", "w", false, "give no warnings, and take an .input whose file is missing as empty")
		flags.StringArrayVar(&f.muted, "wno", nil, "do not give the `WARNING` var-appears-once, or all")
	}
	if cmd.Name() == "query" || cmd.Name() == "souffle" {
		flags.StringVarP(&f.outputDir, "output-dir", "D", "", "with a .dl and no --goal, write each .output in `DIR`, or to standard output for -")
		must(cmd.MarkFlagDirname("output-dir"))
	}
}

func (f *souffleFlags) options(sources []facts.Source, warn func(facts.Warning)) datalog.SouffleOptions {
	options := datalog.SouffleOptions{
		IncludeDirs: f.includeDirs, Macros: map[string]string{}, WordSize: f.wordSize, Legacy: f.legacy, Quiet: f.quiet, Warn: warn, AnyName: f.anyName,
	}
	if slices.Contains(f.muted, "all") || slices.Contains(f.muted, "var-appears-once") {
		options.Warn = func(facts.Warning) {}
	}
	for _, source := range sources {
		if isFolder(source) {
			options.FactDirs = append(options.FactDirs, source.Path())
		}
	}
	for _, list := range f.macros {
		for definition := range strings.FieldsSeq(list) { // Soufflé takes several in one argument
			name, text, hasText := strings.Cut(definition, "=")
			if !hasText {
				text = "1"
			}
			options.Macros[name] = unquoted.Replace(text)
		}
	}
	return options
}

// unquoted does what the shell does through which Soufflé passes its macros.
var unquoted = strings.NewReplacer(`\"`, `"`, "'", "")

var errNoGoal = usagef("give --goal; only bmlp query and bmlp explain, with a .dl program, can do without one")

// checkGoalFlag refuses flags that need a goal where there is none, and the other way round.
func checkGoalFlag(cmd *cobra.Command, files []string) error {
	flags := cmd.Flags()
	if cmd.Flag("goal").Value.String() != "" {
		if flags.Changed("output-dir") {
			return usagef("-D is for the .output of a .dl, which --goal overrides; write answers to a file with -o")
		}
		return nil
	}
	if cmd.Name() == "plot" || cmd.Name() == "why" || len(files) == 0 {
		return errNoGoal
	}
	for _, name := range []string{"count", "format", "output", "no-output-header"} {
		if flags.Changed(name) {
			return usagef("--%s needs --goal", name)
		}
	}
	return nil
}

// readSouffle reads the sources that are in Soufflé's language, and returns those that are left. Folders then
// hold the facts that they name, and are not read otherwise.
func (t *task) readSouffle(ctx context.Context, f *programFlags, sources []facts.Source, warn func(facts.Warning)) (inputs []datalog.Input, left []facts.Source, err error) {
	options := f.souffle.options(sources, warn)
	// The rules of another source could read any relation.
	options.OutputsOnly = t.call == nil && len(sources) == len(options.FactDirs)+1
	for _, source := range sources {
		switch program, err := datalog.ReadSouffle(ctx, t.engine, source, options); {
		case err == nil:
			t.souffle, inputs = append(t.souffle, program), append(inputs, program.Input())
		case errors.Is(err, datalog.ErrNotSouffle):
			left = append(left, source)
		default:
			return nil, nil, err
		}
		options.AnyName = false
	}
	if len(inputs) > 0 {
		return inputs, slices.DeleteFunc(left, isFolder), nil
	}
	if t.call == nil {
		return nil, nil, errNoGoal
	}
	return nil, left, nil
}

func isFolder(source facts.Source) bool {
	info, err := os.Stat(source.Path())
	return err == nil && info.IsDir()
}

// writeOutputs is what query does when it has no goal.
func (a *app) writeOutputs(ctx context.Context, t task, folder string) error {
	for _, program := range t.souffle {
		if !program.HasOutputs() {
			a.warn(errors.New("the program has no .output and no .printsize; give --goal to ask it something"))
		}
		if err := program.WriteOutputs(ctx, t.engine, t.program, folder, a.screen.stdout); err != nil {
			return err
		}
	}
	return nil
}
