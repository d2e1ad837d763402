// Package released holds the first promise of CONTRIBUTING.md: what a release
// offered is still offered. Each file in testdata/ lists one kind of thing, a
// line for each, and may only grow. To add what a release offers, build it and run
//
//	BMLP_END_TO_END=1 go test ./tests/released -record CHECKOUT
package released

import (
	"flag"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

var record = flag.String("record", "", "add what this built checkout offers to the lists")

// surveys say what a built checkout offers.
var surveys = map[string]func(t *testing.T, root string) []string{
	"go":          goAPI,
	"prolog":      prologLibrary,
	"interpreter": interpreter,
	"command":     func(t *testing.T, root string) []string { return command(t, root) },
	"environment": environment,
}

func TestAllThatWasReleasedIsOffered(t *testing.T) {
	sandbox.SkipUnlessAsked(t, "test-released")
	for name, survey := range surveys {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", name+".txt")
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			released := lines(string(text))
			if *record != "" {
				released = append(released, survey(t, *record)...)
				slices.Sort(released)
				require.NoError(t, os.WriteFile(path, []byte(strings.Join(slices.Compact(released), "\n")+"\n"), 0o644))
				return
			}
			require.NotEmpty(t, released)
			offered := survey(t, sandbox.Checkout(t))
			for _, line := range released {
				assert.True(t, slices.Contains(offered, line), "gone or changed: %s", line)
			}
		})
	}
}

func lines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
}

func output(t *testing.T, program *exec.Cmd) string {
	var complaints strings.Builder
	program.Stderr = &complaints
	text, err := program.Output()
	require.NoError(t, err, "%s wrote:\n%s", program, &complaints)
	return string(text)
}

func prologLibrary(t *testing.T, root string) []string {
	return lines(output(t, exec.Command(sandbox.Prolog(t), "--no-packs", "-f", "none", "--on-error=status",
		"-p", "library="+filepath.Join(root, "prolog"), "-g", "survey", "-t", "halt", "survey.pl")))
}

// interpreter lists the built-in predicates and the flags of the Prolog in Go. It cannot enumerate
// the former, so it is asked about each name that its source holds.
func interpreter(t *testing.T, root string) []string {
	word := regexp.MustCompile(`\b[a-z]\w*|[-+*/\\^<>=~:.?@#&]+`)
	var script strings.Builder
	for _, name := range matches(t, word, root, "prologlib") {
		script.WriteString("name('" + strings.ReplaceAll(name, `\`, `\\`) + "').\n")
	}
	script.WriteString(`
survey :- name(Name), between(0, 8, Arity), functor(Head, Name, Arity), Head \= name(_), Head \= survey,
          catch(once(predicate_property(Head, defined)), _, fail), format("predicate ~q/~d~n", [Name, Arity]), fail.
survey :- forall(current_prolog_flag(Flag, _), format("flag ~q~n", [Flag])).
`)
	path := filepath.Join(t.TempDir(), "survey.pl")
	require.NoError(t, os.WriteFile(path, []byte(script.String()), 0o644))
	return lines(output(t, exec.Command(filepath.Join(root, "bin", "bmlp"), "run", path, "-g", "survey")))
}

var (
	subcommandList = regexp.MustCompile(`Available Commands:\n((?:  .*\n)+)`)
	flagLine       = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S)?`)
)

// command reads a command's help, and that of its subcommands.
func command(t *testing.T, root string, words ...string) []string {
	help := output(t, exec.Command(filepath.Join(root, "bin", "bmlp"), append(slices.Clone(words), "--help")...))
	name := strings.Join(append([]string{"bmlp"}, words...), " ")
	found := []string{name}
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		short, long, value := match[1], match[2], ""
		if match[3] != "" {
			value = " VALUE"
		}
		if found = append(found, name+" "+long+value); short != "" {
			found = append(found, name+" "+short+" is "+long)
		}
	}
	if list := subcommandList.FindStringSubmatch(help); list != nil {
		for _, line := range lines(list[1]) {
			found = append(found, command(t, root, append(slices.Clone(words), strings.Fields(line)[0])...)...)
		}
	}
	return found
}

// environment lists the variables that the product's source names in quotes.
func environment(t *testing.T, root string) []string {
	names := matches(t, regexp.MustCompile(`"BMLP_[A-Z_]+"`), root, "cmd", "gpu", "internal", "kernels", "prologlib")
	for i, name := range names {
		names[i] = strings.Trim(name, `"`)
	}
	return names
}

// matches returns the distinct matches in the Go and Prolog source under some folders, without the tests.
func matches(t *testing.T, pattern *regexp.Regexp, root string, folders ...string) (found []string) {
	for _, folder := range folders {
		require.NoError(t, filepath.WalkDir(filepath.Join(root, folder), func(path string, _ fs.DirEntry, err error) error {
			if kind := filepath.Ext(path); err != nil || kind != ".go" && kind != ".pl" || strings.HasSuffix(path, "_test.go") {
				return err
			}
			text, err := os.ReadFile(path)
			found = append(found, pattern.FindAllString(string(text), -1)...)
			return err
		}))
	}
	slices.Sort(found)
	return slices.Compact(found)
}
