package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/prologlib/interp"
)

func (a *app) runCommand() *cobra.Command {
	var goals []string
	cmd := &cobra.Command{
		Use: "run SCRIPT.pl [-g GOAL] [--] [ARGUMENT...]",
		Long: `Load a Prolog script, run its directives and then each -g goal, and exit.

The script gets the library with :- use_module(library(bmlp)), and its arguments
in the flag argv.`,
		Example: `  bmlp run closure.pl
  bmlp run closure.pl -g main -- edges.pl`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("give the script to run")
			}
			return nil
		},
		RunE: a.timed(func(ctx context.Context, args []string) error {
			return a.withProlog(a.screen.stdin, args[1:], func(in *interp.Interpreter) error {
				a.screen.show("Running")
				return runScript(ctx, in, args[0], goals)
			})
		}),
	}
	cmd.Flags().StringArrayVarP(&goals, "goal", "g", nil, "call `GOAL` once the script is loaded; may be repeated")
	completeWith(cmd, "goal")
	return cmd
}

func runScript(ctx context.Context, in *interp.Interpreter, script string, goals []string) error {
	if err := in.Consult(ctx, script); err != nil {
		return err
	}
	for _, goal := range goals {
		if proved, err := in.Once(ctx, goal); err != nil {
			return fmt.Errorf("-g %s: %w", goal, err)
		} else if !proved {
			return fmt.Errorf("-g %s: the goal failed", goal)
		}
	}
	return nil
}

// withProlog runs work on a new interpreter. However work ends, the
// interpreter then saves its matrices and closes its files.
func (a *app) withProlog(stdin io.Reader, argv []string, work func(*interp.Interpreter) error) error {
	e, err := a.engine()
	if err != nil {
		return err
	}
	in := interp.New(interp.Options{
		Stdin: stdin, Stdout: a.screen.stdout, Stderr: a.screen.stderr, Args: argv,
		Engine: e, Backend: a.backend, StackLimit: a.memoryLimit,
	})
	err = work(in)

	a.life.saving.Lock()
	defer a.life.saving.Unlock()
	a.screen.show("Saving")
	closeErr := in.Close()
	if closeErr == nil || isClosedPipe(closeErr) {
		return err
	}
	// A failure to save takes precedence over the status that halt/1 asked for, and is reported even after Ctrl-C.
	a.complain(closeErr)
	if err == nil || isHalt(err) {
		return &interp.HaltError{Status: exitError}
	}
	return err
}

func isHalt(err error) bool { return errors.As(err, new(*interp.HaltError)) }
