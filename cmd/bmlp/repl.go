package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/prologlib/interp"
	"github.com/bmlp-go/bmlp/term"
)

func (a *app) replCommand() *cobra.Command {
	return &cobra.Command{
		Use: "repl [FILE...]",
		Long: `Load the bmlp library and each FILE, then ask Prolog queries at a prompt.

After an answer, ; or space asks for the next, and Enter stops. Ctrl-C stops a
query, and Ctrl-D leaves. --timeout bounds each query. Queries that are piped in
get no prompt, and all their answers.`,
		Example: `  bmlp repl family.pl
  echo 'member(X, [a,b]).' | bmlp repl`,
		RunE: a.untimed(func(ctx context.Context, files []string) error {
			keys := a.newKeyboard()
			return a.withProlog(keys, nil, func(in *interp.Interpreter) error {
				return (&repl{app: a, in: in, keys: keys}).run(ctx, files)
			})
		}),
	}
}

// A repl is a Prolog top level.
type repl struct {
	*app
	in   *interp.Interpreter
	keys keyboard
	// faulted holds once an error has been shown.
	faulted bool
}

func (r *repl) run(ctx context.Context, files []string) error {
	if r.keys.interactive() {
		fmt.Fprintf(r.screen.stderr, "bmlp %s. Ctrl-D leaves.\n", prologlib.Version)
	}
	err := r.in.Exec(ctx, ":- use_module(library(bmlp)).")
	for _, file := range files {
		if err == nil {
			err = r.attempt(ctx, func(ctx context.Context) error { return r.in.Consult(ctx, file) })
		}
	}
	for err == nil {
		err = r.readAndAnswer(ctx)
	}
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case r.faulted && !r.keys.interactive():
		return &interp.HaltError{Status: exitError}
	}
	return nil
}

// readAndAnswer reads lines until they make a query, and answers it.
func (r *repl) readAndAnswer(ctx context.Context) error {
	var query string
	var unfinished error
	for prompt := "?- "; ; prompt = "|    " {
		line, err := r.keys.readLine(prompt)
		if errors.Is(err, errLineDropped) {
			return nil
		} else if err != nil {
			r.fault(unfinished)
			return err
		}
		if query += line + "\n"; isBlank(query) {
			return nil
		}
		unfinished = nil
		err = r.attempt(ctx, func(ctx context.Context) error {
			rows, err := r.in.Query(ctx, query)
			if syntax, ok := errors.AsType[*term.SyntaxError](err); ok && syntax.Incomplete {
				unfinished = err
				return nil
			}
			if r.keys.remember(query); err != nil {
				return err
			}
			return r.answer(rows)
		})
		if unfinished == nil {
			return err
		}
	}
}

// isBlank reports whether text holds only spaces and whole comments.
func isBlank(text string) bool {
	_, err := term.NewReader("", []byte(text)).Read()
	return errors.Is(err, io.EOF)
}

// attempt runs work that Ctrl-C and --timeout stop. It shows any error that
// does not end the session, and returns one that does.
func (r *repl) attempt(session context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(session)
	defer cancel(nil)
	defer r.limitTime(cancel)()
	if r.keys.interactive() {
		r.life.onCtrlC.Store(&cancel) // It stays, so that a late Ctrl-C does not end the session.
	}
	r.screen.show("Running")
	err := blame(ctx, work(ctx))
	r.screen.rest()
	if session.Err() != nil || isHalt(err) {
		return cmp.Or(err, session.Err())
	}
	if errors.As(err, new(interruption)) {
		fmt.Fprintln(r.screen.stderr) // after the ^C that the terminal shows
	}
	r.fault(err)
	return nil
}

func (r *repl) fault(err error) {
	if err != nil {
		r.faulted = true
		r.screen.endLine()
		r.complain(err)
	}
}

// answer shows solutions for as long as they are wanted.
func (r *repl) answer(rows *interp.Rows) error {
	out := r.screen.stdout
	for rows.Next() {
		r.screen.endLine()
		if fmt.Fprint(out, rows.Answer()); rows.More() {
			if fmt.Fprint(out, " "); r.keys.wantsMore() {
				fmt.Fprintln(out, ";")
				continue
			}
		}
		fmt.Fprintln(out, ".")
		return rows.Close()
	}
	if rows.Err() == nil {
		r.screen.endLine()
		fmt.Fprintln(out, "false.")
	}
	return rows.Err()
}
