package manual

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

func TestExamples(t *testing.T) {
	sandbox.SkipUnlessAsked(t, "test-manual")
	for name, page := range pages(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			assert.NoError(t, newReader(t).follow(page))
		})
	}
}

func TestFaultyExamplesFail(t *testing.T) {
	sandbox.SkipUnlessAsked(t, "test-manual")
	for page, fault := range map[string]string{
		"~console\n$ echo a\nb\n~":            "wrote",
		"~console\n$ echo a; echo b\na\n~":    "wrote",
		"~console\n$ echo a\n...\nb\n~":       "wrote",
		"~console\n$ false\n~":                "exit status 1",
		"~console\necho a\n~":                 "does not start with",
		"~console\n$ true":                    "not closed",
		"~sh\nbmlp info\n~":                   "no install or make command",
		"~sh\nmake nonsense\n~":               "no target nonsense",
		"~go\npackage main\n~":                "nothing runs",
		"~\nbmlp info\n~":                     "nothing runs",
		"~text\n$ bmlp info\n~":               "nothing runs",
		"~bash\nbmlp info\n~":                 "nothing runs",
		"~go title=\"a.go\"\npackage main\n~": "nothing uses a.go",
		"~prolog\np :- .\n~":                  "exit status 1",
		"~prolog\n?- X = a.\nX = b.\n~":       "wrote",
		"~pycon\n>>> 1 + 1\n3\n~":             "Expected:",
		"~pycon\n1 + 1\n~":                    "does not start with",
		"~python\nassert False\n~":            "AssertionError",
		"~prolog\n?- fail.\n~":                "shows no answer",
	} {
		assert.ErrorContains(t, newReader(t).follow(strings.ReplaceAll(page, "~", "```")), fault, page)
	}
}

// A reader does what one page says, in a folder of its own.
type reader struct {
	*sandbox.Sandbox
	checkout string
}

func newReader(t *testing.T) reader {
	r := reader{sandbox.New(t), sandbox.Checkout(t)}
	swipl := fmt.Sprintf("#!/bin/sh\nexec '%s' -p 'library=%s/prolog' \"$@\"\n", sandbox.Prolog(t), r.checkout)
	require.NoError(t, os.WriteFile(filepath.Join(r.Bin, "swipl"), []byte(swipl), 0o755))
	python := fmt.Sprintf("#!/bin/sh\nPYTHONPATH='%s/python' exec '%s' \"$@\"\n", r.checkout, sandbox.Python(t))
	require.NoError(t, os.WriteFile(filepath.Join(r.Bin, "python"), []byte(python), 0o755))
	require.NoError(t, os.Symlink(filepath.Join(r.checkout, "bin", "bmlp"), filepath.Join(r.Bin, "bmlp")))
	for _, name := range []string{"bmlp.pl", "bin", "prolog", "lib", "examples", "plugins"} {
		require.NoError(t, os.Symlink(filepath.Join(r.checkout, name), filepath.Join(r.Dir, name)))
	}
	r.Set("GOWORK="+filepath.Join(r.Dir, "go.work"), "GOFLAGS=-trimpath", "CGO_ENABLED=0", "LC_ALL=C.UTF-8")
	r.Run("go", "work", "init", r.checkout)
	return r
}

func (r reader) follow(page string) error {
	fences, _, err := parse(page)
	faults := []error{err}
	for i, f := range fences {
		if err := r.obey(f, slices.Delete(slices.Clone(fences), i, i+1)); err != nil {
			faults = append(faults, fmt.Errorf("line %d: %w", f.line, err))
		}
	}
	return errors.Join(append(faults, r.pythonSession(fences))...)
}

// pythonSession gives doctest all the page's pycon fences as one session, each line under its number in the page.
func (r reader) pythonSession(fences []fence) error {
	var lines []string
	for _, f := range fences {
		if f.kind == "pycon" && f.title == "" {
			lines = slices.Concat(lines, make([]string, f.line-len(lines)), f.lines)
		}
	}
	if lines == nil {
		return nil
	}
	r.Write("session.txt", strings.Join(lines, "\n")+"\n")
	return r.command("python -W error -m doctest -o ELLIPSIS -o NORMALIZE_WHITESPACE session.txt", nil)
}

func (r reader) obey(f fence, others []fence) error {
	switch {
	case f.title != "":
		r.Write(f.title, f.text())
		return checkUsed(f.title, others)
	case f.kind == "console":
		return eachExchange(f.lines, "$ ", r.command)
	case f.kind == "prolog" && strings.HasPrefix(f.text(), "?- "):
		return eachExchange(f.lines, "?- ", r.query)
	case f.kind == "prolog":
		r.Write("clauses.pl", ":- use_module(library(bmlp)).\n"+f.text())
		return r.command("swipl --on-error=status --on-warning=status -g true -t halt clauses.pl", nil)
	case f.kind == "pycon":
		return eachExchange(f.lines, ">>> ", func(string, []string) error { return nil })
	case f.kind == "python":
		r.Write("example.py", f.text())
		return r.command("python -W error example.py", []string{"..."})
	case f.kind == "sh":
		return r.checkSetUp(f.lines)
	case f.kind == "text" && !strings.HasPrefix(f.text(), "$ "):
		return nil
	}
	return fmt.Errorf("nothing runs a fence of kind %q that has no title", f.kind)
}

// checkUsed wants another fence to name a file, or the folder that it is in.
func checkUsed(title string, others []fence) error {
	name, _, _ := strings.Cut(strings.TrimSuffix(title, path.Ext(title)), "/")
	mention := regexp.MustCompile(`\b` + regexp.QuoteMeta(name) + `\b`)
	if !slices.ContainsFunc(others, func(f fence) bool { return f.kind != "text" && f.kind != "sh" && mention.MatchString(f.text()) }) {
		return fmt.Errorf("nothing uses %s", title)
	}
	return nil
}

// eachExchange calls do with what follows each prompt, and with the lines up to the next.
func eachExchange(lines []string, prompt string, do func(first string, rest []string) error) error {
	var faults []error
	for len(lines) > 0 {
		first, ok := strings.CutPrefix(lines[0], prompt)
		if !ok {
			return fmt.Errorf("%q does not start with %q", lines[0], prompt)
		}
		end := 1
		for end < len(lines) && !strings.HasPrefix(lines[end], prompt) {
			end++
		}
		faults, lines = append(faults, do(first, lines[1:end])), lines[end:]
	}
	return errors.Join(faults...)
}

func (r reader) command(command string, want []string) error {
	for strings.HasSuffix(command, `\`) && len(want) > 0 {
		command, want = command+"\n"+want[0], want[1:]
	}
	output, err := r.Try("sh", "-c", command)
	if err != nil {
		return fmt.Errorf("%s: %w\n%s", command, err, output)
	}
	output = strings.ReplaceAll(output, "[Thread main] ", "") // as SWI-Prolog 10 marks a warning
	if !matches(want, strings.Split(output, "\n")) {
		return fmt.Errorf("%s wrote\n%s\nand not\n%s", command, output, strings.Join(want, "\n"))
	}
	return nil
}

// query asks the top level. A page may leave out bindings, such as those of handles.
func (r reader) query(query string, rest []string) error {
	for !strings.HasSuffix(query, ".") && len(rest) > 0 {
		query, rest = query+"\n"+rest[0], rest[1:]
	}
	want := []string{"..."}
	for _, line := range slices.DeleteFunc(slices.Clone(rest), func(line string) bool { return line == "" }) {
		want = append(want, line, "...")
	}
	if len(want) == 1 {
		return fmt.Errorf("%s shows no answer", query)
	}
	r.Write("query.txt", query+"\n")
	return r.command(`swipl -q -g "use_module(library(bmlp))" <query.txt`, want)
}

// matches ignores blanks at the ends of lines and of the output. A line of ... stands for any lines.
func matches(want, got []string) bool {
	switch {
	case len(want) == 0:
		return strings.TrimSpace(strings.Join(got, "")) == ""
	case want[0] == "...":
		return matches(want[1:], got) || len(got) > 0 && matches(want, got[1:])
	}
	return len(got) > 0 && strings.TrimRight(want[0], " \t") == strings.TrimRight(got[0], " \t") && matches(want[1:], got[1:])
}

var setUp = regexp.MustCompile(`^(\w+=\S+ )*(make\b|go install |sudo apt-get install |python3 -m venv |\S*pip install |git clone |cd |swipl .*pack_install)`)

// checkSetUp reads commands that would change the machine, and so are not run here.
func (r reader) checkSetUp(lines []string) error {
	for _, line := range lines {
		command, _, _ := strings.Cut(line, "#")
		words := strings.Fields(command)
		if len(words) == 0 {
			continue
		}
		if !setUp.MatchString(command) {
			return fmt.Errorf("%q is no install or make command, so it belongs in a console fence", line)
		}
		if words[0] == "make" && len(words) > 1 && !strings.Contains(words[1], "=") && !r.hasTarget(words[1]) {
			return fmt.Errorf("the Makefile has no target %s", words[1])
		}
	}
	return nil
}

func (r reader) hasTarget(target string) bool {
	rule := `^([^#[:space:]][^:=]* )?` + regexp.QuoteMeta(target) + `( [^:=]*)?:`
	_, err := r.Try("grep", "-rqE", rule, filepath.Join(r.checkout, "Makefile"), filepath.Join(r.checkout, "mk"))
	return err == nil
}
