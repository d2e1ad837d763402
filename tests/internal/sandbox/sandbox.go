// Package sandbox runs programs as a new user would: in an empty folder, with
// an empty home, and with no setting that leads to the checkout or to a network.
package sandbox

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// patience is for a build with a cold cache on a busy machine.
const patience = 8 * time.Minute

// A Sandbox is a working folder and an environment. The test's end removes them.
type Sandbox struct {
	Dir string
	Bin string // first on the PATH
	t   *testing.T
	env []string
}

// Checkout returns the root of the project, for a test in a folder of tests/.
func Checkout(t *testing.T) string {
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	return root
}

// Prolog returns the path of the SWI-Prolog under test.
func Prolog(t *testing.T) string {
	path, err := exec.LookPath(cmp.Or(os.Getenv("SWIPL"), "swipl"))
	require.NoError(t, err)
	return path
}

// Python returns the interpreter of the Makefile's virtual environment.
func Python(t *testing.T) string {
	return filepath.Join(Checkout(t), "build", "venv", "bin", "python")
}

// SkipUnlessAsked skips a test that the Makefile's target did not start.
func SkipUnlessAsked(t *testing.T, target string) {
	if os.Getenv("BMLP_END_TO_END") == "" {
		t.Skipf("make %s runs this test", target)
	}
}

// New returns an empty sandbox, which shares only Go's caches with its user.
func New(t *testing.T) *Sandbox {
	top := t.TempDir()
	s := &Sandbox{Dir: filepath.Join(top, "work"), Bin: filepath.Join(top, "bin"), t: t}
	home := filepath.Join(top, "home")
	for _, dir := range []string{s.Dir, s.Bin, home} {
		require.NoError(t, os.Mkdir(dir, 0o755))
	}
	s.env = slices.DeleteFunc(os.Environ(), isPersonal)
	s.Set("HOME="+home, "PATH="+s.Bin+string(os.PathListSeparator)+os.Getenv("PATH"),
		"GOCACHE="+GoSetting(t, "GOCACHE"), "GOMODCACHE="+GoSetting(t, "GOMODCACHE"),
		"GOPROXY=off", "GOSUMDB=off", "GOTOOLCHAIN=local",
		"PIP_NO_INDEX=1", "PIP_FIND_LINKS="+filepath.Join(Checkout(t), "build", "wheelhouse"), "PIP_DISABLE_PIP_VERSION_CHECK=1",
		"GIT_CONFIG_NOSYSTEM=1", "GIT_ALLOW_PROTOCOL=file:git")
	// In a new home, go starts a process for its counters, which writes there after the test ends.
	s.Run("go", "telemetry", "off")
	return s
}

func isPersonal(setting string) bool {
	return slices.ContainsFunc([]string{"BMLP_", "GIT_", "GO", "MAKE", "MFLAGS=", "PIP_", "PYTHON", "SWIPL=", "XDG_"},
		func(prefix string) bool { return strings.HasPrefix(setting, prefix) })
}

// GoSetting returns what `go env` says outside the sandbox.
func GoSetting(t *testing.T, name string) string {
	value, err := exec.Command("go", "env", name).Output()
	require.NoError(t, err)
	return strings.TrimSpace(string(value))
}

// Set adds NAME=VALUE settings to the environment.
func (s *Sandbox) Set(settings ...string) { s.env = append(s.env, settings...) }

// Write saves a file under the working folder.
func (s *Sandbox) Write(name, text string) {
	s.t.Helper()
	require.True(s.t, filepath.IsLocal(name), "%s is outside the working folder", name)
	path := filepath.Join(s.Dir, name)
	require.NoError(s.t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(s.t, os.WriteFile(path, []byte(text), 0o644))
}

// Command prepares a program to run in the sandbox.
func (s *Sandbox) Command(ctx context.Context, program string, args ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, program, args...)
	command.Dir, command.Env, command.WaitDelay = s.Dir, s.env, time.Second
	return command
}

// Try runs a program, and returns all that it wrote to either stream.
func (s *Sandbox) Try(program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()
	output, err := s.Command(ctx, program, args...).CombinedOutput()
	return string(output), err
}

// Run is Try for a program that must succeed.
func (s *Sandbox) Run(program string, args ...string) string {
	s.t.Helper()
	output, err := s.Try(program, args...)
	require.NoError(s.t, err, "%s %q wrote:\n%s", program, args, output)
	return output
}
