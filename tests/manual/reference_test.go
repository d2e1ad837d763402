package manual

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

var update = flag.Bool("update", false, "write docs/predicates.md")

const referencePath = "../../docs/predicates.md"

const preamble = `<!-- Generated from the PlDoc in prolog/ by "make reference". Do not edit. -->

# Predicates

The [tutorial](tutorial.md) shows these at work. Both SWI-Prolog and [the Prolog in Go](prolog-in-go.md) have them.
`

func TestReferenceIsUpToDate(t *testing.T) {
	page := preamble
	for _, module := range []string{"bmlp", "bmlp_datalog"} {
		page += reference(module, readFile(t, "../../prolog/"+module+".pl"))
	}
	if *update {
		require.NoError(t, os.WriteFile(referencePath, []byte(page), 0o644))
	}
	assert.True(t, page == readFile(t, referencePath), "docs/predicates.md is stale: run make reference")
}

// Prolog itself says what is exported, so a PlDoc comment that is missing is noticed.
func TestReferenceHasEveryExport(t *testing.T) {
	sandbox.SkipUnlessAsked(t, "test-manual")
	exports := strings.Fields(sandbox.New(t).Run(sandbox.Prolog(t), "--on-error=status", "-t", "halt", "-g",
		`module_property(bmlp, exports(All)), forall(member(N/A, All), format("~a/~d~n", [N,A]))`,
		filepath.Join(sandbox.Checkout(t), "prolog", "bmlp.pl")))
	require.Contains(t, exports, "bmlp_table/1")
	var documented []string
	for _, mode := range regexp.MustCompile("(?m)^`(\\w+)(\\(.*\\))?` is ").FindAllStringSubmatch(readFile(t, referencePath), -1) {
		arity := strings.Count(mode[2], ",") + strings.Count(mode[2], "(")
		documented = append(documented, fmt.Sprintf("%s/%d", mode[1], arity))
	}
	assert.Subset(t, documented, exports)
}

var (
	moduleComment    = regexp.MustCompile(`(?s)^/\*\* <module> (.*?)\n(.*?)\*/`)
	sectionOrComment = regexp.MustCompile(`(?m)^ +\* +([A-Z][A-Z ]*[A-Z]) +\*$|^%!.*\n(?:%.*\n)*`)
	modeLine         = regexp.MustCompile(`(?m)^%! +((\w+)(?:\(.*\))?) is (\w+)\.\n`)
	commentMargin    = regexp.MustCompile(`(?m)^%(?:   )?`)
	definition       = regexp.MustCompile(`^  - (.*)`)
	// In prose, PlDoc marks these up by itself, and Markdown would mangle some.
	code = regexp.MustCompile("`[^`]*`" + `|\b[a-z][\w:]*(?:\((?:[^()]|\([^()]*\))*\)|/\d(?:,\d)?)|\w+/\d|=/2|\[\w[^\] ]*\]`)
)

// reference renders the documentation of one module.
func reference(module, source string) string {
	header := moduleComment.FindStringSubmatch(source)
	var page strings.Builder
	fmt.Fprintf(&page, "\n## library(%s)\n\n%s.\n\n%s\n", module, header[1], markdown(header[2]))
	for _, found := range sectionOrComment.FindAllStringSubmatch(source, -1) {
		if section := found[1]; section != "" {
			fmt.Fprintf(&page, "\n## %s%s\n", section[:1], strings.ToLower(section[1:]))
		} else {
			page.WriteString(entry(found[0]))
		}
	}
	return page.String()
}

func entry(comment string) string {
	var names, modes []string
	for _, mode := range modeLine.FindAllStringSubmatch(comment, -1) {
		if len(names) == 0 || names[len(names)-1] != mode[2] {
			names = append(names, mode[2])
		}
		modes = append(modes, fmt.Sprintf("`%s` is %s", mode[1], mode[3]))
	}
	body := commentMargin.ReplaceAllString(modeLine.ReplaceAllString(comment, ""), "")
	return fmt.Sprintf("\n### %s\n\n%s\n\n%s\n", strings.Join(names, ", "), strings.Join(modes, "<br>\n"), markdown(body))
}

// markdown translates the part of PlDoc's wiki notation that the library uses.
func markdown(wiki string) string {
	lines, inFence := strings.Split(strings.TrimSpace(wiki), "\n"), false
	for i, line := range lines {
		switch {
		case line == "```":
			if inFence = !inFence; inFence {
				lines[i] += "prolog"
			}
		case inFence:
		case strings.HasPrefix(line, "## "):
			lines[i] = "#" + line
		case definition.MatchString(line):
			lines[i] = definition.ReplaceAllString(line, "- `$1`:")
		case strings.HasPrefix(line, "@error "):
			lines[i] = "- Raises " + markCode(strings.TrimPrefix(line, "@error "))
		default:
			lines[i] = markCode(strings.TrimPrefix(line, "  "))
		}
	}
	return strings.Join(lines, "\n")
}

func markCode(prose string) string {
	return code.ReplaceAllStringFunc(prose, func(found string) string { return "`" + strings.Trim(found, "`") + "`" })
}
