// Package install tests each way to install bmlp, outside the checkout.
package install

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

const module = "github.com/bmlp-go/bmlp"

// Every route closes a chain of 100 nodes, which has 100*99/2 paths.
const paths = "4950\n"

func TestInstall(t *testing.T) {
	sandbox.SkipUnlessAsked(t, "test-install")
	r := publish(t)
	t.Run("archive", r.testArchive)
	t.Run("git", r.testGit)
	t.Run("copy", testCopy)
	t.Run("go", r.testGo)
	t.Run("wheel", r.testWheel)
	t.Run("pip-git", r.testPipFromGit)
	t.Run("pip-checkout", testPipFromCheckout)
}

// This route also builds the CUDA worker, if it is told where cuda.h is.
func (r release) testArchive(t *testing.T) {
	t.Parallel()
	s := newUser(t)
	cuda := os.Getenv("BMLP_TEST_CUDA_HOME")
	s.Set("CUDA_HOME=" + cuda)
	installPack(t, s, r.archive)
	checkLibrary(t, s, "library(bmlp)")
	if runtime.GOOS == "linux" && cuda != "" {
		// With no card, a worker that was found can only say what it lacks.
		assert.Regexp(t, `^found\n$|no driver|no device`, prolog(t, s, "-g", "try(cuda)", "job.pl"))
	}
}

func (r release) testGit(t *testing.T) {
	t.Parallel()
	s := newUser(t)
	pack := installPack(t, s, r.server+"bmlp.git")
	assert.Equal(t, r.server+"bmlp.git\n", s.Run("git", "-C", pack, "remote", "get-url", "origin"))
	checkLibrary(t, s, "library(bmlp)")
}

// The paper's programs stand beside bmlp.pl. The folder is built in one place
// and used in another, under a name with a space.
func testCopy(t *testing.T) {
	t.Parallel()
	s := newUser(t)
	built := filepath.Join(t.TempDir(), "my copy")
	copySources(t, built)
	unbuilt, err := s.Try(sandbox.Prolog(t), "--on-error=status", "-g", "true", "-t", "halt", filepath.Join(built, "bmlp.pl"))
	require.Error(t, err)
	assert.Contains(t, unbuilt, "Run `make SWIPL=")

	s.Run("make", "-C", built, "SWIPL="+sandbox.Prolog(t))
	for _, name := range []string{"bmlp.pl", "prolog", "lib", "bin"} {
		require.NoError(t, os.Rename(filepath.Join(built, name), filepath.Join(s.Dir, name)))
	}
	require.NoError(t, os.RemoveAll(built))
	checkCommand(t, s, filepath.Join(s.Dir, "bin", "bmlp"))
	require.NoError(t, os.RemoveAll(filepath.Join(s.Dir, "bin")))
	checkLibrary(t, s, "bmlp")
}

// The module comes from the release's server, and all others from the user's
// module cache, read as a proxy so that this release never enters it.
func (r release) testGo(t *testing.T) {
	t.Parallel()
	s := newUser(t)
	modules, installed := t.TempDir(), t.TempDir()
	s.Set("GOPROXY=file://"+filepath.ToSlash(sandbox.GoSetting(t, "GOMODCACHE"))+"/cache/download",
		"GONOPROXY="+module, "GOMODCACHE="+modules, "GOBIN="+installed, "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0")
	s.Run("git", "config", "--global", "url."+r.server+"bmlp.insteadOf", "https://"+module)
	at := "@v" + prologlib.Version

	s.Write("main.go", testdata(t, "main.go"))
	s.Run("go", "mod", "init", "example.invalid/user")
	s.Run("go", "get", module+"/datalog"+at)
	s.Run("go", "build", "-o", "user")
	s.Run("go", "install", module+"/cmd/bmlp"+at)
	if runtime.GOOS == "linux" {
		s.Set("CGO_ENABLED=1")
		s.Run("go", "install", "-tags", "opencl", module+"/cmd/bmlp-opencl"+at)
	}
	require.NoError(t, os.RemoveAll(modules))

	assert.Equal(t, paths, s.Run(filepath.Join(s.Dir, "user")))
	checkCommand(t, s, filepath.Join(installed, "bmlp"))
}

// newUser returns a sandbox that holds a graph and rules.
func newUser(t *testing.T) *sandbox.Sandbox {
	s := sandbox.New(t)
	s.Set("OCL_ICD_VENDORS=pocl.icd")
	var chain []byte
	for i := 1; i < 100; i++ {
		chain = fmt.Appendf(chain, "edge(n%d,n%d).\n", i, i+1)
	}
	s.Write("graph.pl", string(chain))
	s.Write("rules.pl", "path(X,Y) :- edge(X,Y).\npath(X,Y) :- edge(X,Z), path(Z,Y).\n")
	return s
}

// installPack installs into the user's own folder of packs, and returns the pack's.
func installPack(t *testing.T, s *sandbox.Sandbox, source string) string {
	s.Write("install.pl", testdata(t, "install.pl"))
	data := t.TempDir()
	s.Set("XDG_DATA_HOME=" + data)
	pack := filepath.Join(data, "swi-prolog", "pack", "bmlp")
	require.NoError(t, os.MkdirAll(filepath.Dir(pack), 0o755))
	s.Run(sandbox.Prolog(t), "--on-error=status", "-g", fmt.Sprintf("install('%s')", source), "-t", "halt", "install.pl")
	checkCommand(t, s, filepath.Join(pack, "bin", "bmlp"))
	for _, name := range []string{"bin", "build"} {
		require.NoError(t, os.RemoveAll(filepath.Join(pack, name)))
	}
	return pack
}

func checkLibrary(t *testing.T, s *sandbox.Sandbox, library string) {
	s.Write("job.pl", ":- use_module("+library+").\n"+testdata(t, "job.pl"))
	assert.Equal(t, prologlib.Version+"\n"+paths+paths, prolog(t, s, "-g", "main", "job.pl"))
	if runtime.GOOS == "linux" {
		assert.Contains(t, prolog(t, s, "-g", "devices", "job.pl"), "opencl\n")
	}
}

func checkCommand(t *testing.T, s *sandbox.Sandbox, command string) {
	assert.Equal(t, paths, s.Run(command, "query", "rules.pl", "graph.pl", "--goal", "path(X,Y)", "--count"))
	info := s.Run(command, "info")
	assert.Regexp(t, `version +`+prologlib.Version+"\n", info)
	if runtime.GOOS == "linux" {
		assert.Regexp(t, `opencl .*\(\d+ MB`, info)
	}
}

func prolog(t *testing.T, s *sandbox.Sandbox, args ...string) string {
	return s.Run(sandbox.Prolog(t), append([]string{"--on-error=status", "--on-warning=status", "-t", "halt"}, args...)...)
}

func testdata(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return string(text)
}
