// Command bmlp answers Datalog queries with Boolean matrices, and runs Prolog
// scripts that use the bmlp library. It needs no SWI-Prolog. Its manual is
// docs/command.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/advice"
	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/internal/printable"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/prologlib/interp"
	"github.com/bmlp-go/bmlp/term"
)

const (
	exitError = 1
	exitUsage = 2
)

// An app is what the subcommands share.
type app struct {
	settings
	screen *screen
	life   *lifetime
	// started holds once cobra has accepted the command line; any error before that is one of usage.
	started bool
	// hasFlags holds if flags, not Prolog, give the options of files.
	hasFlags bool
}

func main() {
	// Delay the first garbage collection, so that a short run has none.
	memory.Pace{First: 64 << 20, Bytes: 40 << 20, Percent: 50}.Keep()
	a := &app{life: newLifetime()}
	a.screen = newScreen(func() { a.life.cancel(errClosedPipe) })
	args := os.Args[1:]
	if isLinkedAsSouffle() {
		args = append([]string{"souffle"}, args...)
	}
	root, used := a.rootCommand(args), (*cobra.Command)(nil)
	err := a.life.supervise(func(ctx context.Context) (err error) {
		if used, err = root.ExecuteContextC(ctx); err != nil && !a.started {
			err = usageError{err}
		}
		return err
	})
	a.screen.rest()
	status := a.report(err)
	if status == exitUsage && errors.As(err, new(usageError)) {
		fmt.Fprintf(a.screen.stderr, "Run '%s --help' for usage.\n", used.CommandPath())
	}
	os.Exit(status)
}

// A subcommand is defined only where it is called: defining them all would be a twentieth of a short run.
type subcommand struct {
	summary string
	define  func(*app) *cobra.Command
}

// subcommands has each by its name. Those that a build may lack add themselves.
var subcommands = map[string]subcommand{
	"query":   {"Print the answers to a Datalog goal", (*app).queryCommand},
	"explain": {"Print the plan for a goal, or for a whole .dl", (*app).explainCommand},
	"why":     {"Print a proof of a fact", (*app).whyCommand},
	"plot":    {"Draw the answers to a goal as a matrix", (*app).plotCommand},
	"souffle": {"Run a program with Soufflé's own flags", (*app).souffleCommand},
	"run":     {"Run a Prolog script, with the bmlp library built in", (*app).runCommand},
	"repl":    {"Ask Prolog queries at a prompt", (*app).replCommand},
	"info":    {"Print the version, the settings and the devices that can compute", (*app).infoCommand},
}

func (s subcommand) command(a *app) *cobra.Command {
	cmd := s.define(a)
	cmd.Short = s.summary
	return cmd
}

func (a *app) rootCommand(args []string) *cobra.Command {
	root := &cobra.Command{
		Use:     "bmlp",
		Long:    "bmlp answers Datalog queries with Boolean matrices.",
		Version: prologlib.Version,
		Example: `  bmlp query rules.pl --facts edge=edges.tsv --goal 'path(a,Y)'
  bmlp query rules.pl -F facts/ --goal 'path(X,Y)' --count
  bmlp run script.pl -g main`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	// No custom templates: one would make the linker keep every method, and slow the start.
	root.SetOut(a.screen.stdout)
	a.define(root)
	root.SetArgs(args)
	switch line := strings.Join(args, " "); {
	case len(args) > 0 && subcommands[args[0]].define != nil:
		root.AddCommand(subcommands[args[0]].command(a))
		return root
	case line == "--version":
		return root
	case line == "--help" || line == "-h":
		for name, s := range subcommands {
			root.AddCommand(&cobra.Command{Use: name, Short: s.summary, Run: func(*cobra.Command, []string) {}})
		}
		return root
	}
	for _, s := range subcommands {
		root.AddCommand(s.command(a))
	}
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if !cmd.Runnable() { // Cobra would answer a shell that it does not know with help, and success.
			cmd.RunE = func(*cobra.Command, []string) error { return usagef("name a shell: bash, zsh, fish or powershell") }
		}
	}
	return root
}

// An action is the work of a subcommand, given its arguments.
type action func(ctx context.Context, args []string) error

// timed makes a subcommand of an action that --timeout bounds as a whole.
func (a *app) timed(act action) func(*cobra.Command, []string) error {
	return a.untimed(func(ctx context.Context, args []string) error {
		a.limitTime(a.life.cancel)
		return act(ctx, args)
	})
}

func (a *app) untimed(act action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		a.started = true
		return act(cmd.Context(), args)
	}
}

// A usageError is a command line that means nothing.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// report says why the command ended, if that needs saying, and returns its exit status.
func (a *app) report(err error) int {
	if halt, ok := errors.AsType[*interp.HaltError](err); ok {
		return halt.Status
	}
	if stop, ok := errors.AsType[interruption](err); ok {
		return stop.raise()
	}
	if err == nil || errors.Is(err, errClosedPipe) {
		return 0
	}
	a.complain(err)
	if errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitError
}

// complain prints an error, or each of several that were joined.
func (a *app) complain(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			a.complain(err)
		}
		return
	}
	fmt.Fprintln(a.screen.stderr, "bmlp:", a.worded(strings.TrimSpace(err.Error()))+printable.Line(hint(err)))
}

// hint names the flag that may mend an error.
func hint(err error) string {
	if errors.As(err, new(*engine.MemoryError)) {
		return "; --memory-limit sets it"
	}
	fault, ok := errors.AsType[*datalog.Error](err)
	switch {
	case ok && fault.Kind == datalog.NotNumber && spellsNumber(fault.Culprit):
		return "; if it is a table's cell, --numbers value reads it as one"
	case !ok || fault.Kind != datalog.Undefined || !strings.Contains(fault.Reason, "undefined predicate"):
	case fault.Predicate.Arity == 2 && strings.Contains(err.Error(), "(there is "):
		return "; if it is a table, --columns I,J picks two columns and --separator says how to split them"
	case fault.Pos.File != "":
		return fmt.Sprintf("; if it is in a table, give --facts %s=FILE", fault.Predicate.Name)
	}
	return ""
}

func spellsNumber(t term.Term) bool {
	name, _ := t.(term.Atom)
	_, err := strconv.ParseFloat(strings.ReplaceAll(string(name), ",", ""), 64)
	return err == nil
}

// worded returns a message in the user's terms, with nothing in it that a terminal would obey.
func (a *app) worded(message string) string {
	if a.hasFlags {
		message = advice.AsFlags(message)
	}
	return printable.Lines(withoutBodyHead(message))
}

func (a *app) warn(warning any) {
	fmt.Fprintln(a.screen.stderr, "bmlp: warning:", a.worded(fmt.Sprint(warning)))
}
