package datalog_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
)

// printedSizes runs a program for its outputs.
func printedSizes(t *testing.T, e engine.Engine, text string) (string, error) {
	s, err := datalog.ReadSouffle(ctx, e, facts.Bytes("whole.dl", []byte(text), facts.Options{}), datalog.SouffleOptions{})
	require.NoError(t, err)
	var printed strings.Builder
	err = s.WriteOutputs(ctx, e, compile(t, s.Input()), t.TempDir(), &printed)
	return printed.String(), err
}

// multiples has strata that all read one relation and compute values, and some that read two of those.
func multiples(n int) (text, sizes string) {
	text = ".decl n(x: number)\nn(x) :- x = range(0, 6000).\n"
	for k := 1; k <= n; k++ {
		text += fmt.Sprintf(".decl m%d, both%[1]d(x: number)\nm%[1]d(x + 10000) :- n(x), x %% %[1]d = 0.\n", k)
		text += fmt.Sprintf("both%d(x) :- m%[1]d(x), m%d(x).\n.printsize both%[1]d\n", k, k%n+1)
		count := 0
		for x := range 6000 {
			if x%k == 0 && x%(k%n+1) == 0 {
				count++
			}
		}
		sizes += fmt.Sprintf("both%d\t%d\n", k, count)
	}
	return text, sizes
}

func TestEachStratumOfAWholeProgramRunsOnce(t *testing.T) {
	text, want := multiples(12)
	for _, threads := range []int{1, 2, 8} {
		var mu sync.Mutex
		runs := map[string]int{}
		got, err := printedSizes(t, engine.Engine{Threads: threads, Stage: func(name string) {
			mu.Lock()
			defer mu.Unlock()
			runs[name]++
		}}, text)
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.Len(t, runs, 1+2*12)
		for name, times := range runs {
			require.Equal(t, 1, times, name)
		}
	}
}

func TestAnErrorInOneStratumStopsTheOthers(t *testing.T) {
	text, _ := multiples(12)
	text += ".decl endless, bad(x: number)\nbad(1 / (x - 10004)) :- m2(x).\nendless(0). endless(x + 1) :- endless(x).\n.printsize bad\n.printsize endless\n"
	_, err := printedSizes(t, engine.Engine{Threads: 4}, text)
	var refusal *datalog.Error
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, datalog.Arithmetic, refusal.Kind)
}

func TestARelationIsFreedAfterItsLastReader(t *testing.T) {
	const layers, facts = 60, 40_000
	text := fmt.Sprintf(".decl r0(x: number, y: number)\nr0(x, x) :- x = range(0, %d).\n", facts)
	for i := 1; i <= layers; i++ {
		text += fmt.Sprintf(".decl r%d(x: number, y: number)\nr%[1]d(y, (x + 1) %% %[3]d) :- r%[2]d(x, y).\n", i, i-1, facts)
	}
	got, err := printedSizes(t, within(20), text+fmt.Sprintf(".printsize r%d\n", layers))
	require.NoError(t, err)
	require.Equal(t, fmt.Sprintf("r%d\t%d\n", layers, facts), got)
}
