package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/prologlib"
)

// binary is the command, built as users build it.
var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "bmlp-command")
	must(err)
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "bmlp.exe")
	build := exec.Command("go", "build", "-buildvcs=false", "-o", binary, ".")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	must(build.Run())
	m.Run()
}

const closureRules = "path(X,Y) :- edge(X,Y).\npath(X,Y) :- edge(X,Z), path(Z,Y).\n"

// A folder is a scratch folder in which the command runs.
type folder struct {
	t   *testing.T
	dir string
}

// newFolder holds rules.pl, abc.pl (the edges a-b-c), and the files given as name and text.
func newFolder(t *testing.T, files ...string) folder {
	t.Parallel()
	f := folder{t, t.TempDir()}
	files = append(files, "rules.pl", closureRules, "abc.pl", "edge(a,b). edge(b,c).\n")
	for i := 0; i < len(files); i += 2 {
		require.NoError(t, os.MkdirAll(filepath.Dir(f.path(files[i])), 0o755))
		require.NoError(t, os.WriteFile(f.path(files[i]), []byte(files[i+1]), 0o644))
	}
	return f
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) read(name string) string {
	data, err := os.ReadFile(f.path(name))
	require.NoError(f.t, err)
	return string(data)
}

// command splits line at its spaces. One that hangs is killed.
func (f folder) command(line string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(f.t.Context(), 2*time.Minute)
	f.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, binary, strings.Fields(line)...)
	cmd.Dir = f.dir
	cmd.Env = append(os.Environ(), "TERM=xterm", "BMLP_HISTORY="+f.path("history"), "BMLP_WORKER_DIR="+f.dir)
	return cmd
}

type result struct {
	stdout, stderr string
	status         int
}

func (f folder) run(line, stdin string) result {
	cmd := f.command(line)
	var stdout, stderr bytes.Buffer
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	require.NoError(f.t, cmd.Start())
	_ = cmd.Wait() // The status is part of the result.
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// prints asserts that line succeeds, with this output and no warning.
func (f folder) prints(line, want string) {
	f.t.Helper()
	assert.Equal(f.t, result{stdout: want}, f.run(line, ""), line)
}

// fails asserts that line prints nothing but a message that holds each of the parts.
func (f folder) fails(line string, status int, parts ...string) {
	f.t.Helper()
	got := f.run(line, "")
	assert.Equal(f.t, status, got.status, line)
	assert.Empty(f.t, got.stdout, line)
	assert.NotContains(f.t, got.stderr, "goroutine", line)
	for _, part := range append(parts, "bmlp: ") {
		assert.Contains(f.t, got.stderr, part, line)
	}
}

// cycle returns a table of the edges of a cycle, whose closure has n² pairs.
func cycle(n int) string {
	var table strings.Builder
	for i := range n {
		fmt.Fprintf(&table, "%d\t%d\n", i, (i+1)%n)
	}
	return table.String()
}

func TestBadUsageExitsWithTwo(t *testing.T) {
	f := newFolder(t)
	for line, message := range map[string]string{
		"querry":                                   "query",
		"query abc.pl":                             "--goal",
		"query abc.pl --gaol p":                    "--gaol",
		"query -g p(X)":                            "give a FILE",
		"query abc.pl -g p(X":                      "--goal:1:",
		"query abc.pl -g X":                        "takes a goal",
		"query abc.pl -g p --format xml":           "xml",
		"query abc.pl -g p --input-format xml":     "xml",
		"query abc.pl -g p --facts abc.pl":         "NAME=FILE",
		"query abc.pl -g p --columns 0,1":          "columns",
		"query abc.pl -g p --encoding klingon":     "klingon",
		"query abc.pl -g p --separator ab":         "one ASCII character",
		"query abc.pl -g p --backend metal":        "auto, cpu, cuda, opencl",
		"query abc.pl -g p --threads 0":            "1 or more",
		"query abc.pl -g p --memory-limit 1parsec": "500M",
		"query abc.pl -g p --timeout soon":         "30s",
		"plot abc.pl -g p(X)":                      `"output"`,
		"completion tcsh":                          "tcsh",
		"run":                                      "script",
		"info extra":                               "extra",
	} {
		f.fails(line, exitUsage, message, "--help")
	}
}

func TestVersionHelpAndCompletion(t *testing.T) {
	f := newFolder(t)
	f.prints("--version", "bmlp version "+prologlib.Version+"\n")
	for _, name := range []string{"", "query", "explain", "plot", "run", "repl", "info"} {
		assert.Contains(t, f.run(name+" --help", "").stdout, "Examples:\n  bmlp "+name)
	}
	assert.Contains(t, f.run("completion bash", "").stdout, "__start_bmlp")
	assert.Contains(t, f.run("__complete query --backend c", "").stdout, "cuda\n")
}

func TestInfo(t *testing.T) {
	f := newFolder(t)
	got := f.run("info --threads 3 --memory-limit 2G", "")
	assert.Zero(t, got.status)
	for _, line := range []string{"simd +" + kernels.Name(), "threads +3", "memory limit +2000 MB", "cuda +none: .+", "opencl +none: .+"} {
		assert.Regexp(t, "(?m)^"+line+"$", got.stdout)
	}
	cmd := f.command("info")
	cmd.Env = append(cmd.Env, "BMLP_SIMD=portable")
	out, err := cmd.Output()
	require.NoError(t, err)
	assert.Regexp(t, "simd +portable", string(out))
}

func TestSizesAndTimes(t *testing.T) {
	for text, want := range map[string]int64{
		"123": 123, "500M": 5e8, "2gb": 2e9, "1.5GiB": 3 << 29, "64 Ki": 65536,
		"": 0, "0": 0, "-1G": 0, "G": 0, "1GM": 0, "NaN": 0, "Inf": 0, "1e30": 0,
	} {
		got, err := parseSize(text)
		assert.Equal(t, want, got, text)
		assert.Equal(t, want == 0, err != nil, text)
	}
	for text, want := range map[string]time.Duration{"2": 2 * time.Second, "0.5": time.Second / 2, "1h30m": 90 * time.Minute, "": 0, "-1s": 0} {
		got, err := parseDuration(text)
		assert.Equal(t, want, got, text)
		assert.Equal(t, want == 0, err != nil, text)
	}
}
