package install

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

// With nothing on the PATH there is no Go, no C compiler and no SWI-Prolog.
func (r release) testWheel(t *testing.T) {
	t.Parallel()
	s := newUser(t)
	s.Set("PATH=" + s.Bin)
	checkPython(t, s, pipInstall(t, s, r.wheel))
}

func (r release) testPipFromGit(t *testing.T) {
	t.Parallel()
	s := newUser(t)
	checkPython(t, s, pipInstall(t, s, "git+"+r.server+"bmlp.git"))
}

func testPipFromCheckout(t *testing.T) {
	t.Parallel()
	s := newUser(t)
	checkout := filepath.Join(t.TempDir(), "my copy")
	copySources(t, checkout)
	programs := pipInstall(t, s, checkout)
	require.NoError(t, os.RemoveAll(checkout))
	checkPython(t, s, programs)
}

// pipInstall installs into a new virtual environment, and returns its folder of programs.
func pipInstall(t *testing.T, s *sandbox.Sandbox, source string) string {
	environment := t.TempDir()
	programs := filepath.Join(environment, "bin")
	s.Run(sandbox.Python(t), "-m", "venv", "--without-pip", environment)
	s.Run(sandbox.Python(t), "-m", "pip", "--python", filepath.Join(programs, "python"), "install", "--no-compile", source)
	return programs
}

func checkPython(t *testing.T, s *sandbox.Sandbox, programs string) {
	s.Write("job.py", testdata(t, "job.py"))
	assert.Equal(t, prologlib.Version+"\n"+paths+paths+paths+"to_pandas needs pandas: pip install pandas\n",
		s.Run(filepath.Join(programs, "python"), "-W", "error", "job.py"))
	assert.Equal(t, paths, s.Run(filepath.Join(programs, "bmlp"), "query", "rules.pl", "graph.pl", "--goal", "path(X,Y)", "--count"))
}
