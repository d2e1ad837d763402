// Package layers holds the code to the table of folders in docs/architecture.md.
package layers

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/bmlp-go/bmlp/"

func TestImportsPointDown(t *testing.T) {
	assert.Empty(t, faults(t, os.DirFS("../..")))
}

func TestEachKindOfFaultIsSeen(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(text)} }
	importing := func(dir string) *fstest.MapFile {
		return file("//go:build other\n\npackage p\nimport _ \"" + module + dir + "\"")
	}
	assert.Equal(t, []string{
		"bottom imports middle",
		"bottom/inner imports top, through internal/helper",
		"middle loads top",
		"stray is not in the table",
		"top imports twin",
	}, faults(t, fstest.MapFS{
		"docs/architecture.md": file("| `top/`, `twin/` | |\n| `middle/` | |\n| `bottom/` | |\n"),
		"top/down.go":          importing("bottom"),
		"top/across.go":        importing("twin"),
		"middle/up.pl":         file(":- use_module('../top/module')."),
		"middle/down.pl":       file(":- use_module('../bottom/module')."),
		"bottom/up_test.go":    importing("middle"),
		"bottom/inner/a.go":    importing("internal/helper"),
		"internal/helper/a.go": importing("top"),
		"stray/a.go":           importing("bottom"),
	}))
}

type project struct {
	rows    map[string]int      // of each top folder, from 1
	imports map[string][]string // of each Go package, on any system and with any tags
	loads   map[string][]string // of each folder of Prolog
}

func faults(t *testing.T, tree fs.FS) []string {
	p := project{rows: readTable(t, tree), imports: map[string][]string{}, loads: map[string][]string{}}
	require.NoError(t, fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && (name == "build" || entry.Name() == "testdata" || name != "." && name[0] == '.') {
			return fs.SkipDir
		}
		return p.read(tree, name)
	}))
	var found []string
	for dir := range p.imports {
		found = append(found, p.importFaults(dir)...)
	}
	for dir, loaded := range p.loads {
		for _, target := range loaded {
			if p.rows[top(target)] != 0 && p.rows[top(target)] < p.rows[top(dir)] {
				found = append(found, dir+" loads "+top(target))
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

var (
	tableRow   = regexp.MustCompile("(?m)^\\| (`[^|]*/`) \\|")
	folderName = regexp.MustCompile("`(\\w+)/`")
	prologLoad = regexp.MustCompile(`(?m)^:- (?:use_module|reexport|autoload|ensure_loaded|include)\('?([\w./]+)`)
)

func readTable(t *testing.T, tree fs.FS) map[string]int {
	page, err := fs.ReadFile(tree, "docs/architecture.md")
	require.NoError(t, err)
	rows := map[string]int{}
	for i, row := range tableRow.FindAllSubmatch(page, -1) {
		for _, name := range folderName.FindAllSubmatch(row[1], -1) {
			rows[string(name[1])] = i + 1
		}
	}
	return rows
}

func (p project) read(tree fs.FS, name string) error {
	dir, kind := path.Dir(name), path.Ext(name)
	if kind != ".go" && kind != ".pl" {
		return nil
	}
	text, err := fs.ReadFile(tree, name)
	if err != nil {
		return err
	}
	if kind == ".go" {
		return p.readGo(name, text)
	}
	for _, load := range prologLoad.FindAllSubmatch(text, -1) {
		p.loads[dir] = append(p.loads[dir], path.Join(dir, string(load[1])))
	}
	return nil
}

func (p project) readGo(name string, text []byte) error {
	file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
	if err != nil {
		return err
	}
	imported := p.imports[path.Dir(name)]
	for _, spec := range file.Imports {
		if dir, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ok {
			imported = append(imported, dir)
		}
	}
	p.imports[path.Dir(name)] = imported
	return nil
}

// A helper in internal/ has no row: what it imports counts against its users.
func (p project) importFaults(dir string) (found []string) {
	if top(dir) == "internal" {
		return nil
	}
	if p.rows[top(dir)] == 0 {
		return []string{top(dir) + " is not in the table"}
	}
	seen := map[string]bool{}
	var visit func(importer, route string)
	visit = func(importer, route string) {
		for _, target := range p.imports[importer] {
			switch {
			case seen[target] || top(target) == top(dir):
			case top(target) == "internal":
				seen[target] = true
				visit(target, ", through "+target)
			case p.rows[top(target)] <= p.rows[top(dir)]:
				found = append(found, fmt.Sprintf("%s imports %s%s", dir, target, route))
			}
		}
	}
	visit(dir, "")
	return found
}

func top(dir string) string {
	first, _, _ := strings.Cut(dir, "/")
	return first
}
