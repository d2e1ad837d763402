package datalog_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/term"
)

var updating = flag.Bool("update", false, "rewrite the golden plans")

func TestPlansMatchGoldenFiles(t *testing.T) {
	matchGoldenFiles(t, "plans", (*datalog.Program).Explain)
}

func TestPassesMatchGoldenFiles(t *testing.T) {
	matchGoldenFiles(t, "passes", func(p *datalog.Program, goal term.Term) (text string, err error) {
		before, err := p.Rewritten(goal, 0)
		for i := 0; err == nil && i < len(rewrite.Passes); i++ {
			var after string
			if after, err = p.Rewritten(goal, i+1); after != before {
				text, before = text+"% after "+rewrite.Passes[i].Name+"\n"+after, after
			}
		}
		return text, err
	})
}

// Each line "%? Goal" of a program in the folder asks for a text.
func matchGoldenFiles(t *testing.T, folder string, print func(*datalog.Program, term.Term) (string, error)) {
	programs, err := filepath.Glob("testdata/" + folder + "/*.pl")
	require.NoError(t, err)
	require.NotEmpty(t, programs)
	for _, path := range programs {
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		p, plans := compile(t, datalog.File(path)), ""
		for line := range strings.Lines(string(source)) {
			if goal, ok := strings.CutPrefix(strings.TrimSpace(line), "%? "); ok {
				plan, err := print(p, parse(goal))
				require.NoError(t, err)
				plans += "?- " + goal + "\n" + plan + "\n"
			}
		}
		golden := strings.TrimSuffix(path, ".pl") + ".golden"
		if *updating {
			require.NoError(t, os.WriteFile(golden, []byte(plans), 0o600))
		}
		want, err := os.ReadFile(golden)
		require.NoError(t, err)
		require.Equal(t, strings.ReplaceAll(string(want), "\r", ""), plans, path)
	}
}
