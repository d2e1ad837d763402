package manual

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

// shown returns the distinct matches of a pattern's group in all the pages. The changelog also names what is gone.
func shown(t *testing.T, pattern string) (found []string) {
	for name, page := range pages(t) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(page, -1) {
			if filepath.Base(name) != "CHANGELOG.md" && !slices.Contains(found, match[1]) {
				found = append(found, match[1])
			}
		}
	}
	require.NotEmpty(t, found)
	return found
}

func TestTheCommandHasTheFlagsThatItsPageShows(t *testing.T) {
	sandbox.SkipUnlessAsked(t, "test-manual")
	s, command := sandbox.New(t), filepath.Join(sandbox.Checkout(t), "bin", "bmlp")
	var help func(words ...string) string
	help = func(words ...string) string {
		text := s.Run(command, append(words, "--help")...)
		if list := regexp.MustCompile(`Available Commands:\n((?:  .*\n)+)`).FindStringSubmatch(text); list != nil {
			for line := range strings.Lines(list[1]) {
				text += help(append(slices.Clip(words), strings.Fields(line)[0])...)
			}
		}
		return text
	}
	flag := regexp.MustCompile(`--[a-z][a-z-]+`)
	offered, promised := flag.FindAllString(help(), -1), flag.FindAllString(readFile(t, "../../docs/command.md"), -1)
	require.Contains(t, promised, "--goal")
	for _, name := range promised {
		assert.True(t, slices.Contains(offered, name), "the command has no %s", name)
	}
}

func TestTheGoNamesThatTheManualShowsExist(t *testing.T) {
	folders := map[string]string{"interp": "prologlib/interp"}
	for _, name := range shown(t, "`\\*?((?:engine|facts|datalog|term|gpu|plot|interp)\\.[A-Z]\\w*)") {
		pkg, identifier, _ := strings.Cut(name, ".")
		paths, err := filepath.Glob(filepath.Join("../..", cmp.Or(folders[pkg], pkg), "*.go"))
		require.NoError(t, err)
		assert.True(t, slices.ContainsFunc(paths, func(path string) bool { return declares(t, path, identifier) }), "there is no %s", name)
	}
}

// declares reports whether a file that is no test has a function, a method, a type or a value of some name.
func declares(t *testing.T, path, name string) (found bool) {
	source := readFile(t, path)
	if strings.HasSuffix(path, "_test.go") || !strings.Contains(source, name) {
		return false
	}
	file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.SkipObjectResolution)
	require.NoError(t, err)
	ast.Inspect(file, func(node ast.Node) bool {
		switch d := node.(type) {
		case *ast.FuncDecl:
			found = found || d.Name.Name == name
			return false
		case *ast.TypeSpec:
			found = found || d.Name.Name == name
		case *ast.ValueSpec:
			found = found || slices.ContainsFunc(d.Names, func(n *ast.Ident) bool { return n.Name == name })
		}
		return true
	})
	return found
}

func TestTheVariablesThatTheManualShowsAreRead(t *testing.T) {
	var source strings.Builder
	require.NoError(t, filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "build" || entry.Name() == ".git") {
			return fs.SkipDir
		}
		if slices.Contains([]string{".go", ".c", ".pl", ".py", ".mk"}, filepath.Ext(path)) {
			source.WriteString(readFile(t, path))
		}
		return err
	}))
	for _, name := range shown(t, `\b(BMLP_[A-Z_]+)[=`+"`]") {
		assert.True(t, strings.Contains(source.String(), name), "nothing reads %s", name)
	}
}
