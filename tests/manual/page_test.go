// Package manual tests the README and docs/. CONTRIBUTING.md says how an example is written.
package manual

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

// pages returns the text of each page, by its path from the checkout.
func pages(t *testing.T) map[string]string {
	texts := map[string]string{}
	root := sandbox.Checkout(t)
	for _, pattern := range []string{"*.md", "docs/*.md"} {
		paths, err := filepath.Glob(filepath.Join(root, pattern))
		require.NoError(t, err)
		for _, path := range paths {
			texts[strings.TrimPrefix(path, root+"/")] = readFile(t, path)
		}
	}
	require.Contains(t, texts, "README.md")
	return texts
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// A fence is a block of code.
type fence struct {
	line        int
	kind, title string
	lines       []string
}

func (f fence) text() string { return strings.Join(f.lines, "\n") + "\n" }

var fenceStart = regexp.MustCompile("^([ >]*)(```+|~~~+) *(\\S*)(?: title=\"(.*)\")?")

// parse splits a page into its fences and its other lines.
func parse(page string) (fences []fence, prose []string, err error) {
	lines := strings.Split(page, "\n")
	for i := 0; i < len(lines); i++ {
		start := fenceStart.FindStringSubmatch(lines[i])
		if start == nil {
			prose = append(prose, lines[i])
			continue
		}
		indent, f := start[1], fence{line: i + 1, kind: start[3], title: start[4]}
		length := slices.Index(lines[i+1:], indent+start[2])
		if length < 0 {
			return nil, nil, fmt.Errorf("line %d: the fence is not closed", f.line)
		}
		for _, line := range lines[i+1 : i+1+length] {
			f.lines = append(f.lines, strings.TrimPrefix(line, indent))
		}
		fences, i = append(fences, f), i+length+1
	}
	return fences, prose, nil
}

var (
	link      = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	codeSpan  = regexp.MustCompile("`[^`]*`")
	notInName = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestLinksLeadSomewhere(t *testing.T) {
	all := pages(t)
	for name, page := range all {
		_, prose, err := parse(page)
		require.NoError(t, err, name)
		for _, found := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(strings.Join(prose, "\n"), ""), -1) {
			target, anchor := name, found[2]
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(name), found[1])
			}
			_, err := os.Stat(filepath.Join(sandbox.Checkout(t), target))
			if assert.NoError(t, err, name) && anchor != "" {
				assert.Contains(t, anchors(all[target]), anchor, "%s links to %s", name, target)
			}
		}
	}
}

func anchors(page string) (names []string) {
	for line := range strings.Lines(page) {
		if strings.HasPrefix(line, "#") {
			words := strings.TrimSpace(notInName.ReplaceAllString(strings.ToLower(line), ""))
			names = append(names, strings.ReplaceAll(words, " ", "-"))
		}
	}
	return names
}

func TestReadmeListsEveryPage(t *testing.T) {
	all := pages(t)
	for name := range all {
		if strings.HasPrefix(name, "docs/") {
			assert.True(t, strings.Contains(all["README.md"], "]("+name+")"), "the README does not link to %s", name)
		}
	}
}
