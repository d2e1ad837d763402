package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/prologlib"
)

// A standIn is a command line that was written for Soufflé.
type standIn struct {
	programFlags
	factDir, jobs, launcher, profile string
}

// isLinkedAsSouffle reports whether the command was started under that name.
func isLinkedAsSouffle() bool {
	return strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe") == "souffle"
}

func (a *app) souffleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "souffle [FLAGS] FILE [FUNCTORS.pl...]",
		Long: `Run a program with Soufflé's own flags. A link to bmlp that is named souffle does the same.

The first FILE is the program, whatever its name. Any others give its functors.`,
		Example: "  bmlp souffle -F facts -D out -j4 analysis.dl",
		Args:    cobra.MinimumNArgs(1),
		Version: prologlib.Version,
	}
	s := &standIn{}
	s.souffle.define(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&s.factDir, "fact-dir", "F", "", "read each .input from `DIR`")
	flags.StringVarP(&s.jobs, "jobs", "j", "auto", "use at most `N` threads")
	flags.StringArrayVar(&s.named, "facts", nil, "read a predicate for the functors from a file, as `NAME=FILE`; may be repeated")
	flags.StringVarP(&s.launcher, "dl-program", "o", "", "do not run the program, but write `FILE`, a script that holds it and takes -F, -D and -j")
	flags.StringVarP(&s.profile, "profile", "p", "", "run the program once more, and write the time of each rule to `FILE`")
	flags.StringVar(&s.souffle.outputDir, "output", "", "")
	must(flags.MarkHidden("output"))
	ignoreHowToEvaluate(cmd)
	cmd.RunE = a.timed(func(ctx context.Context, files []string) (err error) {
		if flags.Changed("libraries") || flags.Changed("library-dir") {
			return usagef("-l and -L are refused, since C++ libraries are not loaded; name a file of Prolog rules for the functors after the program")
		}
		if a.hasFlags = true; s.jobs != "auto" && s.jobs != "0" {
			if a.threads, err = parseThreads(s.jobs); err != nil {
				return usagef("-j %s: %v", s.jobs, err)
			}
		}
		if s.souffle.anyName = true; s.launcher != "" {
			return a.writeLauncher(ctx, s, files)
		}
		return a.standIn(ctx, s, files)
	})
	return cmd
}

// ignoreHowToEvaluate defines the flags that change no result.
func ignoreHowToEvaluate(cmd *cobra.Command) {
	flags := cmd.Flags()
	for name, letter := range map[string]string{"compile": "c", "compile-many": "C", "verbose": "v", "emit-statistics": "", "profile-frequency": ""} {
		flags.BoolP(name, letter, false, "")
		must(flags.MarkHidden(name))
	}
	for name, letter := range map[string]string{
		"magic-transform": "m", "magic-transform-exclude": "", "inline-exclude": "", "disable-transformers": "z", "auto-schedule": "a",
		"warn": "W", "libraries": "l", "library-dir": "L",
	} {
		flags.StringP(name, letter, "", "")
		must(flags.MarkHidden(name))
	}
}

func (a *app) standIn(ctx context.Context, s *standIn, files []string) error {
	// A compiled program takes --facts=DIR and --output=DIR.
	if at := slices.IndexFunc(s.named, func(value string) bool { return !strings.Contains(value, "=") }); at >= 0 {
		s.factDir = s.named[at]
		s.named = slices.Delete(s.named, at, at+1)
	}
	if s.factDir != "" {
		s.folders = []string{s.factDir}
	}
	t, err := a.prepare(ctx, &s.programFlags, files)
	if err != nil {
		return err
	}
	a.screen.show("Computing")
	if err := t.souffle[0].WriteOutputs(ctx, t.engine, t.program, s.souffle.outputDir, a.screen.stdout); err != nil || s.profile == "" {
		return err
	}
	times, err := t.explainOutputs(ctx, true)
	if err != nil {
		return err
	}
	return writeText(s.profile, times)
}

// writeLauncher stands for compiling. The script holds the program's text, so it runs wherever the source has gone.
func (a *app) writeLauncher(ctx context.Context, s *standIn, files []string) error {
	if target, err := os.Stat(s.launcher); err == nil && slices.ContainsFunc(files, func(file string) bool {
		source, err := os.Stat(file)
		return err == nil && os.SameFile(source, target)
	}) {
		return usagef("-o %s would overwrite a source", s.launcher)
	}
	e, err := a.engine()
	if err != nil {
		return err
	}
	text, err := datalog.CheckSouffle(ctx, e, facts.File(files[0], facts.Options{}), s.souffle.options(nil, a.warnOfFile))
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	words := []string{self, "souffle", "/dev/fd/3", fmt.Sprint("--word-size=", s.souffle.wordSize), "--jobs=" + s.jobs,
		"--fact-dir=" + s.factDir, "--output-dir=" + s.souffle.outputDir, fmt.Sprint("--legacy=", s.souffle.legacy), fmt.Sprint("--no-warn=", s.souffle.quiet)}
	if len(s.named) > 0 {
		return usagef("give --facts to the script, and not with -o")
	}
	if filepath.Base(self) == "souffle" {
		words = append(words[:1], words[2:]...)
	}
	for _, file := range files[1:] {
		if file, err = filepath.Abs(file); err != nil {
			return err
		}
		words = append(words, file)
	}
	for i, word := range words {
		words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	// No line of a program can be the one that ends the text.
	if err := writeText(s.launcher, fmt.Sprintf("#!/bin/sh\nexec %s --wno=all \"$@\" 3<<'%%END%%'\n%s\n%%END%%\n", strings.Join(words, " "), text)); err != nil {
		return err
	}
	return os.Chmod(s.launcher, 0o755)
}

func writeText(path, text string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
