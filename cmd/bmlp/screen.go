package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	terminal "golang.org/x/term"

	"github.com/bmlp-go/bmlp/internal/printable"
)

const (
	// barDelay is how long work stays silent before its progress shows.
	barDelay   = time.Second
	redrawTime = 100 * time.Millisecond
	unknown    = -1
)

// A screen is the standard streams, and a progress bar that keeps out of their
// way. The bar shows only if standard error is a terminal, and only after a
// second of work in which nothing was read or printed.
type screen struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	percent        atomic.Int64 // of the current step, or unknown

	mu         sync.Mutex
	activity   string // empty at rest
	subject    string // the predicate in hand
	began      time.Time
	quietSince time.Time
	transfers  int  // reads and writes under way
	midLine    bool // drawing would overwrite an unfinished line
	bar        *progressbar.ProgressBar
	barIsKnown bool
}

func isTerminal(f *os.File) bool { return terminal.IsTerminal(int(f.Fd())) }

func newScreen(onClosedPipe func()) *screen {
	s := &screen{}
	// Output to a file does not disturb the bar, but a pipe may end on the terminal.
	info, err := os.Stdout.Stat()
	toFile := err == nil && (info.Mode().IsRegular() || info.Mode()&os.ModeDevice != 0 && !isTerminal(os.Stdout))
	s.stdin, s.stderr = stream{s, os.Stdin, nil}, stream{s, os.Stderr, func() {}}
	if s.stdout = (stream{s, os.Stdout, onClosedPipe}); toFile {
		s.stdout = os.Stdout
	}
	if isTerminal(os.Stderr) && os.Getenv("TERM") != "dumb" {
		go func() {
			for range time.Tick(redrawTime) {
				s.draw()
			}
		}()
	}
	return s
}

// show names the work in hand.
func (s *screen) show(activity string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.activity == "" {
		s.began, s.quietSince = time.Now(), time.Now()
	}
	s.activity, s.subject = activity, ""
	s.percent.Store(unknown)
	s.erase()
}

// stage is the engine's hook for the predicate in hand.
func (s *screen) stage(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.subject = " " + printable.Line(name)
}

// rest says that no work is in hand.
func (s *screen) rest() { s.show("") }

// progress is the engine's hook. A finished step says nothing about the next.
func (s *screen) progress(done, total int64) {
	if done >= total {
		s.percent.Store(unknown)
	} else {
		s.percent.Store(int64(99 * float64(done) / float64(total)))
	}
}

func (s *screen) draw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.activity == "" || s.transfers > 0 || s.midLine || time.Since(s.quietSince) < barDelay {
		return
	}
	percent := s.percent.Load()
	if known := percent != unknown; s.bar == nil || known != s.barIsKnown {
		s.erase()
		s.bar, s.barIsKnown = newBar(known), known
	}
	_ = s.bar.Set64(max(percent, 0)) // A bar that cannot be drawn harms nothing.
	s.bar.Describe(fmt.Sprintf("%s%s, %v", s.activity, s.subject, time.Since(s.began).Truncate(time.Second)))
}

// newBar returns a bar, or a spinner if it is not known how far the work has come.
func newBar(known bool) *progressbar.ProgressBar {
	total := unknown
	if known {
		total = 100
	}
	return progressbar.NewOptions(total,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetWidth(20),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetSpinnerChangeInterval(0))
}

func (s *screen) erase() {
	if s.bar != nil {
		_ = s.bar.Clear()
		s.bar = nil
	}
}

// lend keeps the bar off the screen during a transfer, which returns the bytes that it moved.
func (s *screen) lend(transfer func() []byte) {
	s.mu.Lock()
	s.erase()
	s.transfers++
	s.mu.Unlock()

	moved := transfer()

	s.mu.Lock()
	defer s.mu.Unlock()
	s.transfers--
	s.quietSince = time.Now()
	if len(moved) > 0 {
		s.midLine = moved[len(moved)-1] != '\n'
	}
}

// endLine finishes a line that was left open.
func (s *screen) endLine() {
	s.mu.Lock()
	open := s.midLine
	s.mu.Unlock()
	if open {
		fmt.Fprintln(s.stdout)
	}
}

// A stream is a standard stream that shares the screen with the bar.
type stream struct {
	screen       *screen
	file         *os.File
	onClosedPipe func()
}

func (s stream) Read(p []byte) (n int, err error) {
	s.screen.lend(func() []byte {
		if n, err = s.file.Read(p); isTerminal(s.file) {
			return p[:n] // as echoed
		}
		return nil
	})
	return n, err
}

func (s stream) Write(p []byte) (n int, err error) {
	s.screen.lend(func() []byte {
		n, err = s.file.Write(p)
		return p[:n]
	})
	if isClosedPipe(err) {
		s.onClosedPipe()
	}
	return n, err
}
