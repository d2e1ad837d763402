package datalog_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
)

var rewrite = flag.Bool("update", false, "rewrite the golden plans")

// Each line "%? Goal" of a program asks for a plan.
func TestPlansMatchGoldenFiles(t *testing.T) {
	programs, err := filepath.Glob("testdata/plans/*.pl")
	require.NoError(t, err)
	require.NotEmpty(t, programs)
	for _, path := range programs {
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		p, plans := compile(t, datalog.File(path)), ""
		for line := range strings.Lines(string(source)) {
			if goal, ok := strings.CutPrefix(strings.TrimSpace(line), "%? "); ok {
				plan, err := p.Explain(parse(goal))
				require.NoError(t, err)
				plans += "?- " + goal + "\n" + plan + "\n"
			}
		}
		golden := strings.TrimSuffix(path, ".pl") + ".golden"
		if *rewrite {
			require.NoError(t, os.WriteFile(golden, []byte(plans), 0o600))
		}
		want, err := os.ReadFile(golden)
		require.NoError(t, err)
		require.Equal(t, strings.ReplaceAll(string(want), "\r", ""), plans, path)
	}
}
