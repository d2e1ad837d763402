package interp_test

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/swipltest"
	"github.com/bmlp-go/bmlp/prologlib/interp"
)

var update = flag.Bool("update", false, "rewrite the .answers files with what SWI-Prolog prints")

// eachCaseFile runs a test in a scratch copy of testdata, for each file of cases.
func eachCaseFile(t *testing.T, test func(t *testing.T, cases, answers string)) {
	testdata, err := filepath.Abs("testdata")
	require.NoError(t, err)
	for _, name := range []string{"core", "bmlp", "datalog", "programs"} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			require.NoError(t, os.CopyFS(".", os.DirFS(testdata)))
			test(t, name+".cases", filepath.Join(testdata, name+".answers"))
		})
	}
}

func requireAnswers(t *testing.T, path, got string, ignoredGoals ...string) {
	want, err := os.ReadFile(path)
	require.NoError(t, err)
	lines := func(text string) []string {
		all := strings.Split(text, "\n")
		for _, goal := range ignoredGoals {
			if at := slices.Index(all, goal); at >= 0 {
				all = slices.Delete(all, at, at+2) // with its answer
			}
		}
		return all
	}
	require.Equal(t, lines(string(want)), lines(got))
}

func TestCasesInSWIProlog(t *testing.T) {
	swipl := swipltest.Path(t)
	var disputed []string
	if !swipltest.IsReference(t) {
		// SWI-Prolog 10 raises other errors than 9.0.4, which we follow.
		disputed = []string{
			"get_char(user_output,_)", "set_input(user_output)", "atom_length(f(a),_)", "atom_concat(f(a),b,_)", "halt(a)",
		}
	}
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	built, _ := filepath.Glob(filepath.Join(root, "lib", "*", "bmlp4pl.*"))
	eachCaseFile(t, func(t *testing.T, cases, answers string) {
		if cases != "core.cases" && built == nil {
			t.Skip("the library for SWI-Prolog is not built: run make")
		}
		var stderr strings.Builder
		command := exec.Command(swipl, "-f", "none", "--no-packs", "-p", "library="+filepath.Join(root, "prolog"),
			"-g", "run_cases('"+cases+"')", "-t", "halt", "driver.pl", "program.pl")
		command.Env, command.Stderr = append(os.Environ(), "LC_ALL=C.UTF-8"), &stderr
		out, err := command.Output()
		require.NoError(t, err, stderr.String())
		if *update {
			require.NoError(t, os.WriteFile(answers, out, 0o644))
		}
		requireAnswers(t, answers, string(out), disputed...)
	})
}

func TestCasesInGo(t *testing.T) {
	eachCaseFile(t, func(t *testing.T, cases, answers string) {
		var out strings.Builder
		in := interp.New(interp.Options{Stdout: &out})
		require.NoError(t, in.Exec(t.Context(), ":- [driver, program]. :- run_cases(?).", cases))
		require.NoError(t, in.Close())
		requireAnswers(t, answers, out.String())
	})
}
