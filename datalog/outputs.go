package datalog

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/souffle"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// HasOutputs reports whether the program has an .output or a .printsize.
func (s *Souffle) HasOutputs() bool { return len(s.translation.Outputs) > 0 }

// WriteOutputs obeys each .output and .printsize, with the answers of a program that was compiled from
// [Souffle.Input]. Files go in a folder, which is made if need be, or to stdout if the folder is "-".
// No folder means that of the program's .pragma, or else the current one. Rows come in the same order in every run.
// Answers that do not fit in memory are computed in strips while they are written.
func (s *Souffle) WriteOutputs(ctx context.Context, e engine.Engine, p *Program, folder string, stdout io.Writer) error {
	folder = cmp.Or(folder, s.translation.OutputDir, ".")
	if err := p.materialise(ctx, e, s.request()); err != nil && !isTooLarge(err) {
		return err
	}
	// An output that is still to be computed may need all the memory.
	queues := [][]souffle.Output{s.translation.Outputs}
	if !slices.ContainsFunc(s.request().Outputs, func(pred rule.Pred) bool { return p.db.Materialised(pred) == nil }) {
		queues, e.Progress = byDestination(s.translation.Outputs, folder), nil
	}
	return parallel.For(ctx, e.Threads, len(queues), func(_, i int) error {
		for _, output := range queues[i] {
			if err := writeOutput(ctx, e, p, output, folder, stdout); err != nil {
				return err
			}
		}
		return nil
	})
}

// byDestination returns lists of outputs that can be written at the same time. Each is in the program's order.
func byDestination(outputs []souffle.Output, folder string) (queues [][]souffle.Output) {
	places := map[string]int{}
	for _, o := range outputs {
		path, _ := o.Destination(folder)
		// A link or a device, such as /dev/stdout, may lead where another output goes.
		if info, err := os.Lstat(path); o.SizeOnly || err == nil && !info.Mode().IsRegular() {
			path = ""
		}
		if _, known := places[path]; !known {
			places[path], queues = len(queues), append(queues, nil)
		}
		queues[places[path]] = append(queues[places[path]], o)
	}
	return queues
}

func writeOutput(ctx context.Context, e engine.Engine, p *Program, o souffle.Output, folder string, stdout io.Writer) error {
	goal := rule.Open(rule.Named(o.Predicate)).Term(func(v int) term.Term { return &term.Var{Name: fmt.Sprint("X", v+1)} })
	if o.SizeOnly {
		count, err := p.Count(ctx, e, goal)
		if err == nil {
			_, err = fmt.Fprintf(stdout, "%s\t%d\n", o.Name, count)
		}
		return err
	}
	answers, err := p.outputInAnyOrder(ctx, e, goal)
	if err != nil {
		return err
	}
	path, layout := o.Destination(folder)
	if path == "" {
		return facts.Writer{Engine: e}.WriteTyped(ctx, stdout, answers, layout)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return facts.Writer{Engine: e}.WriteTypedFile(ctx, path, answers, layout)
}

// outputInAnyOrder is [Program.Output] for all of a predicate. It spares a sparse table being laid out anew.
func (p *Program) outputInAnyOrder(ctx context.Context, e engine.Engine, goal term.Term) (facts.Answers, error) {
	pred, args, _ := terms.Split(goal)
	if answers, err := p.heldAnswers(ctx, e, pred, goal); answers != nil && err == nil {
		return answers.output(pred.Name, args), nil
	}
	return p.Output(ctx, e, goal)
}

// heldAnswers returns nil unless a predicate is materialised, and has too few facts for a matrix to be written faster.
func (p *Program) heldAnswers(ctx context.Context, e engine.Engine, pred term.Indicator, goal term.Term) (a *Answers, err error) {
	defer export(&err)
	const factsPerConstant = 4
	r, team := p.db.Materialised(rule.Named(pred)), set.NewTeam(ctx, e)
	if r == nil || r.HasMatrix() || pred.Arity < 2 || pred.Arity == 2 && r.Count() >= factsPerConstant*int64(p.Domain().Len()) {
		return nil, nil
	}
	a = &Answers{goal: goal, vars: p.resolve(goal).vars, count: r.Count()}
	r, a.domain = overOwnDomain(team, p.db.Dictionary, r)
	a.tuples = r.Sorted(team)
	return a, nil
}
