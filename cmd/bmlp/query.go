package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/internal/printable"
	"github.com/bmlp-go/bmlp/plot"
	"github.com/bmlp-go/bmlp/term"
)

// An output is how and where query gives its answers.
type output struct {
	path     string
	format   facts.Format
	count    bool
	countBy  string
	noHeader bool
	formulas bool
}

func (a *app) queryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "query FILE... --goal GOAL",
		Long: `Print the answers to a Datalog goal, each once.

A FILE holds rules and facts as Prolog text, or facts as a table (.facts, .tsv,
.csv, .txt, .parquet), a graph (.mtx, .gr, .edges, KONECT's out.*) or RDF (.nt,
.ttl, .nq), and may be compressed (.gz, .zst). A table or a graph is the predicate
that its file is named after. A FILE of - is standard input.`,
		Example: `  bmlp query family.pl --goal 'ancestor(ann,Y)'
  bmlp query rules.pl --facts edge=roads.csv --columns 2,3 --goal 'path(X,Y)' --count
  bmlp query rules.pl -F facts/ --goal 'path(X,Y)' -o path.tsv.gz`,
	}
	var out output
	flags := cmd.Flags()
	flags.BoolVarP(&out.count, "count", "c", false, "print only the number of answers")
	flags.StringVar(&out.countBy, "count-by", "", "print the number of answers for each value of the goal's `VARIABLE`")
	cmd.MarkFlagsMutuallyExclusive("count", "count-by")
	flags.Var(parsed(&out.format, facts.ParseFormat), "format", "write `FORMAT`: prolog, facts, tsv, csv, txt, nt, lp, mtx or parquet (default: by the extension of -o, else prolog)")
	flags.BoolVar(&out.noHeader, "no-output-header", false, "write a table without its header")
	flags.BoolVar(&out.formulas, "allow-formulas", false, "write cells that a spreadsheet would run, such as =1+1 and @ann")
	flags.StringVarP(&out.path, "output", "o", "", "write to `FILE`, whole or not at all")
	completeWith(cmd, "format", formats...)
	completeWith(cmd, "count-by")
	return a.goalCommand(cmd, func(ctx context.Context, t task) error {
		if out.path == "-" || out.path == "/dev/stdout" && isTerminal(os.Stdout) {
			out.path = ""
		}
		if out.path == "" && out.format == facts.Parquet && !out.count && isTerminal(os.Stdout) {
			return usagef("Parquet is not text: give -o FILE")
		}
		if out.count {
			return a.writeCount(ctx, t, out.path)
		}
		return a.writeAnswers(ctx, t, out)
	})
}

func (a *app) writeCount(ctx context.Context, t task, path string) error {
	count, err := t.program.Count(ctx, t.engine, t.call)
	if err != nil {
		return err
	}
	write := func(w io.Writer) error {
		_, err := fmt.Fprintln(w, count)
		return err
	}
	if path != "" {
		return atomicfile.Options{Warn: func(message string) { a.warn(path + ": " + message) }}.Write(path, write)
	}
	return write(a.screen.stdout)
}

func (a *app) writeAnswers(ctx context.Context, t task, out output) error {
	answers, err := t.answers(ctx, out.countBy)
	if err != nil {
		return err
	}
	options := facts.Options{Format: out.format, Numbers: t.numbers, AllowFormulas: out.formulas}
	if out.noHeader {
		options.Header = facts.NoHeader
	}
	a.screen.show("Writing")
	writer, stdout := facts.Writer{Engine: t.engine, Warn: a.warnOfFile}, a.screen.stdout
	if out.path != "" {
		return writer.WriteFile(ctx, out.path, answers, options)
	}
	if isTerminal(os.Stdout) {
		stdout = printable.Writer{To: stdout}
	}
	return writer.Write(ctx, stdout, answers, options)
}

// answers returns those of the goal or, if a variable is named, their number for each of its values.
func (t task) answers(ctx context.Context, countBy string) (facts.Answers, error) {
	if countBy == "" {
		answers, err := t.program.Output(ctx, t.engine, t.call)
		if answers.Name == bodyHead {
			answers.Name = t.name
		}
		return answers, err
	}
	v := slices.IndexFunc(t.args, func(arg term.Term) bool {
		v, isVar := arg.(*term.Var)
		return isVar && v.Name == countBy && countBy != "_"
	})
	if v < 0 {
		return facts.Answers{}, usagef("--count-by takes the name of a variable that the goal shows, and %s is none", countBy)
	}
	counts, err := t.program.CountBy(ctx, t.engine, t.call, t.args[v].(*term.Var))
	return facts.Answers{
		Name: "count", Args: []term.Term{t.args[v], &term.Var{}}, Columns: []string{countBy, "count"},
		Tuples: func(yield func([]term.Term) bool) {
			for value, count := range counts.All() {
				if !yield([]term.Term{value, term.Int(count)}) {
					return
				}
			}
		},
	}, err
}

func (a *app) explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "explain FILE... [--goal GOAL]",
		Example: `  bmlp explain family.pl --goal 'ancestor(ann,Y)'
  bmlp explain rules.pl -F facts/ --goal 'path(X,Y)' --analyze
  bmlp explain analysis.dl -F facts/ --analyze`,
	}
	analyzes := cmd.Flags().Bool("analyze", false, "run the goal, and show the time, rounds and facts of each rule")
	return a.goalCommand(cmd, func(ctx context.Context, t task) (err error) {
		var plan string
		switch {
		case t.call == nil:
			plan, err = t.explainOutputs(ctx, *analyzes)
		case *analyzes:
			plan, err = t.program.Analyze(ctx, t.engine, t.call)
		default:
			plan, err = t.program.Explain(t.call)
		}
		// An analysis that was stopped says where its time had gone.
		_, writeErr := io.WriteString(a.screen.stdout, withoutBodyHead(plan))
		return cmp.Or(err, writeErr)
	})
}

func (t task) explainOutputs(ctx context.Context, analyzes bool) (all string, err error) {
	for i := 0; i < len(t.souffle) && err == nil; i++ {
		var plan string
		if analyzes {
			plan, err = t.souffle[i].Analyze(ctx, t.engine, t.program)
		} else {
			plan, err = t.souffle[i].Explain(t.program)
		}
		all += plan
	}
	return all, err
}

func (a *app) plotCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "plot FILE... --goal GOAL -o FILE.png",
		Long: `Draw the answers to a goal with one or two variables, as a PNG picture.

In a small matrix each pair is a square. In a large one each pixel shows what
share of its pairs are answers.`,
		Example: `  bmlp plot rules.pl --facts edge=roads.tsv --goal 'path(X,Y)' -o path.png`,
	}
	path := cmd.Flags().StringP("output", "o", "", "write the picture to `FILE.png`")
	must(cmd.MarkFlagRequired("output"))
	must(cmd.MarkFlagFilename("output", "png"))
	return a.goalCommand(cmd, func(ctx context.Context, t task) error {
		m, err := t.program.Matrix(ctx, t.engine, t.call)
		if err != nil {
			return err
		}
		a.screen.show("Drawing")
		return plot.WriteFile(ctx, m, cmd.Flag("goal").Value.String(), *path)
	})
}
