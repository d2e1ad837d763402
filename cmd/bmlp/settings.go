package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/gpu"
)

// settings are the flags that every subcommand takes.
type settings struct {
	backend     string
	threads     int
	memoryLimit int64
	timeout     time.Duration
}

var backends = []string{"auto", "cpu", "cuda", "opencl"}

func (s *settings) define(root *cobra.Command) {
	s.backend = backends[0]
	flags := root.PersistentFlags()
	flags.Var(parsed(&s.backend, parseBackend), "backend", "compute on `NAME`: auto (the default), cpu, cuda or opencl")
	flags.Var(parsed(&s.threads, parseThreads), "threads", "use at most `N` threads (default: one for each core)")
	flags.Var(parsed(&s.memoryLimit, parseSize), "memory-limit", "fail rather than use more than `SIZE`, such as 500M or 2G (default: 3/4 of memory)")
	flags.Var(parsed(&s.timeout, parseDuration), "timeout", "fail after `TIME`, such as 30s or 5m")
	completeWith(root, "backend", backends...)
	for _, name := range []string{"threads", "memory-limit", "timeout"} {
		completeWith(root, name)
	}
}

// engine returns one with the settings, that reports to the screen.
func (a *app) engine() (engine.Engine, error) {
	backend, err := gpu.Backend(a.backend, func(err error) { a.warn(err) })
	return engine.Engine{Threads: a.threads, MemoryLimit: a.memoryLimit, Backend: backend, Progress: a.screen.progress, Stage: a.screen.stage}, err
}

// limitTime calls cancel once --timeout has passed, unless stop is called first.
func (s *settings) limitTime(cancel context.CancelCauseFunc) (stop func() bool) {
	if s.timeout == 0 {
		return func() bool { return false }
	}
	return time.AfterFunc(s.timeout, func() { cancel(fmt.Errorf("timed out after %v", s.timeout)) }).Stop
}

// A parsedFlag is a flag whose text a function checks and converts.
type parsedFlag[T any] struct {
	value *T
	parse func(string) (T, error)
}

func parsed[T any](value *T, parse func(string) (T, error)) parsedFlag[T] {
	return parsedFlag[T]{value, parse}
}

func (f parsedFlag[T]) Set(text string) (err error) {
	*f.value, err = f.parse(text)
	return err
}

func (parsedFlag[T]) String() string { return "" }

func (parsedFlag[T]) Type() string { return "value" }

// completeWith has the shell offer these values for a flag, and no file names.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	must(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

// must guards the definition of flags, where an error is a misspelt name in this package.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func parseBackend(text string) (string, error) {
	if !slices.Contains(backends, text) {
		return "", errors.New("choose from " + strings.Join(backends, ", "))
	}
	return text, nil
}

func parseThreads(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return 0, errors.New("give a whole number, 1 or more")
	}
	return n, nil
}

var sizeUnits = map[string]float64{
	"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12,
	"ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
}

func parseSize(text string) (int64, error) {
	text = strings.TrimSuffix(strings.ToLower(text), "b")
	digits := strings.TrimRight(text, "kmgti")
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if bytes := number * sizeUnits[text[len(digits):]]; err == nil && bytes >= 1 && bytes < math.MaxInt64 {
		return int64(bytes), nil
	}
	return 0, errors.New("give a size such as 500M, 2G or 1.5GiB")
}

// parseDuration takes a bare number as seconds.
func parseDuration(text string) (time.Duration, error) {
	if strings.Trim(text, "0123456789.") == "" {
		text += "s"
	}
	duration, err := time.ParseDuration(text)
	if err != nil || duration < 0 {
		return 0, errors.New("give a time such as 30s, 5m or 1h30m")
	}
	return duration, nil
}
