package main

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/peterh/liner"
	terminal "golang.org/x/term"

	"github.com/bmlp-go/bmlp/internal/atomicfile"
)

// errLineDropped says that the user gave up on a query while typing it.
var errLineDropped = liner.ErrPromptAborted

// A keyboard is where the repl's queries come from, and what Prolog reads as user_input.
type keyboard interface {
	io.Reader
	interactive() bool
	readLine(prompt string) (string, error)
	remember(query string)
	// wantsMore asks whether to look for another answer.
	wantsMore() bool
}

func (a *app) newKeyboard() keyboard {
	cooked, err := liner.TerminalMode()
	if err != nil || !isTerminal(os.Stdin) || !isTerminal(os.Stdout) {
		return script{bufio.NewReader(a.screen.stdin)}
	}
	e := &editor{typed: a.screen.stdin, liner: liner.NewLiner(), cooked: cooked, history: historyPath(), warn: a.warn}
	a.life.atExit(e.restore)
	e.liner.SetCtrlCAborts(true)
	e.liner.SetMultiLineMode(true)
	e.editing, _ = liner.TerminalMode() // It has just worked.
	_ = cooked.ApplyMode()
	if past, err := os.ReadFile(e.history); err == nil {
		_, _ = e.liner.ReadHistory(bytes.NewReader(past)) // What precedes a damaged line is kept.
	}
	return e
}

// A script is queries that come from a pipe or a file.
type script struct{ lines *bufio.Reader }

func (script) interactive() bool { return false }
func (script) remember(string)   {}
func (script) wantsMore() bool   { return true }

func (s script) readLine(string) (string, error) {
	line, err := s.lines.ReadString('\n')
	if line != "" {
		err = nil
	}
	return strings.TrimSuffix(line, "\n"), err
}

// Read stops at the end of a line, so that Prolog's read-ahead swallows no query.
func (s script) Read(p []byte) (n int, err error) {
	for n < len(p) && (n == 0 || p[n-1] != '\n') {
		if p[n], err = s.lines.ReadByte(); err != nil {
			return n, err
		}
		n++
	}
	return n, nil
}

// An editor is a terminal with line editing and history. Between prompts the
// terminal is in its usual mode, so that Prolog's own reading echoes.
type editor struct {
	typed           io.Reader
	liner           *liner.State
	cooked, editing liner.ModeApplier
	history         string // its file, if it has one
	warn            func(any)

	mu      sync.Mutex
	reading bool        // Prolog is waiting for a line
	claimed chan string // where that line goes instead, if the prompt has claimed it
}

// Read serves Prolog's own reading. A read of a terminal cannot be called off,
// so one whose query was stopped hands its line to the next prompt.
func (e *editor) Read(p []byte) (int, error) {
	e.mu.Lock()
	e.reading = true
	e.mu.Unlock()

	n, err := e.typed.Read(p)

	e.mu.Lock()
	defer e.mu.Unlock()
	if e.reading = false; e.claimed == nil {
		return n, err
	}
	e.claimed <- string(p[:n])
	e.claimed = nil
	return copy(p, "\n"), nil
}

// claim takes over a read that a stopped query left waiting, if there is one, and returns the channel that will get its
// line.
func (e *editor) claim() <-chan string {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.reading {
		e.claimed = make(chan string, 1)
	}
	return e.claimed
}

// historyPath returns $BMLP_HISTORY if that is set, even to nothing.
func historyPath() string {
	if path, ok := os.LookupEnv("BMLP_HISTORY"); ok {
		return path
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "bmlp", "history")
}

func (*editor) interactive() bool { return true }

func (e *editor) readLine(prompt string) (string, error) {
	if claimed := e.claim(); claimed != nil {
		fmt.Print(prompt)
		if line := <-claimed; line != "" {
			return strings.TrimRight(line, "\r\n"), nil
		}
		fmt.Println()
		return "", io.EOF
	}
	if err := e.editing.ApplyMode(); err != nil {
		return "", err
	}
	line, err := e.liner.Prompt(prompt)
	if errors.Is(err, io.EOF) {
		fmt.Println()
	}
	return line, cmp.Or(err, e.cooked.ApplyMode())
}

// remember saves at once, as the query may never return.
func (e *editor) remember(query string) {
	e.liner.AppendHistory(strings.ReplaceAll(strings.TrimSpace(query), "\n", " "))
	if e.history == "" {
		return
	}
	err := os.MkdirAll(filepath.Dir(e.history), 0o700)
	if err == nil {
		err = atomicfile.Write(e.history, func(w io.Writer) error {
			_, err := e.liner.WriteHistory(w)
			return err
		})
	}
	if err != nil {
		e.warn(fmt.Errorf("the history is not saved: %w", err))
		e.history = ""
	}
}

func (e *editor) wantsMore() bool {
	if _, err := terminal.MakeRaw(int(os.Stdin.Fd())); err != nil {
		return false
	}
	defer e.restore()
	var key [8]byte // room for all of an escape sequence
	n, _ := os.Stdin.Read(key[:])
	return n > 0 && strings.IndexByte("; \tnr", key[0]) >= 0
}

// restore leaves the terminal as it was found.
func (e *editor) restore() { _ = e.cooked.ApplyMode() }
