package datalog_test

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

const runaway = `
	seed(1). seed(2).
	scaled(Y) :- seed(X), Y is X * 1000.
	endless(X) :- scaled(X).
	endless(Y) :- endless(X), between(1, 50, K), Y is X * 50 + K.`

func liveBytes() int64 {
	runtime.GC()
	runtime.GC() // pools take two
	return engine.MemoryUsed()
}

func TestAFailedCallKeepsNoValues(t *testing.T) {
	for _, keepsSome := range []bool{false, true} {
		p := compile(t, datalog.Text("", runaway))
		if keepsSome {
			_, err := p.Query(t.Context(), engine.Engine{}, parse("scaled(X)"))
			require.NoError(t, err)
		}
		before := liveBytes()
		_, err := p.Query(t.Context(), engine.Engine{MemoryLimit: before + 40<<20}, parse("endless(X)"))
		require.ErrorAs(t, err, new(*engine.MemoryError))
		assert.Less(t, liveBytes()-before, int64(1<<20))
		answers, err := p.Query(t.Context(), engine.Engine{}, parse("scaled(X)"))
		require.NoError(t, err)
		assert.Equal(t, "{1000, 2000}", answers.Matrix().String())
	}
}

func TestValuesAreNotFreedUnderAnotherCall(t *testing.T) {
	p := compile(t, datalog.Text("", runaway))
	var calls sync.WaitGroup
	for range 4 {
		calls.Go(func() {
			for range 200 {
				answers, err := p.Query(t.Context(), engine.Engine{}, parse("seed(_X), Y is _X + 70"))
				if assert.NoError(t, err) {
					assert.Equal(t, "{71, 72}", answers.Matrix().String())
				}
			}
		})
	}
	calls.Wait()
}

// allocated returns the bytes that a call allocates, which no load on the machine changes.
func allocated(call func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	call()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestAHundredSmallInputsCostLittleBesideALargeOne(t *testing.T) {
	const large = 300_000
	var e engine.Engine
	for name, inputs := range map[string]func(folder string, small int) []datalog.Input{
		"a folder": func(folder string, _ int) []datalog.Input { return []datalog.Input{datalog.File(folder)} },
		"a .dl": func(folder string, small int) []datalog.Input {
			program := ".decl large(x:number) .input large"
			for i := range small {
				program += fmt.Sprintf(" .decl s%d(x:number, y:symbol) .input s%[1]d", i)
			}
			return []datalog.Input{datalog.Sources(nil, souffleText(program), facts.File(folder, facts.Options{}))}
		},
		"matrices": func(folder string, small int) []datalog.Input {
			inputs := []datalog.Input{datalog.File(folder + "/large.facts")}
			for i := range small {
				rows, cols := engine.NewDomain(term.Int(i)), engine.NewDomain(term.Atom(fmt.Sprint("name", i)))
				m, err := e.FromPairs(t.Context(), rows, cols, []engine.Pair{{}})
				require.NoError(t, err)
				inputs = append(inputs, datalog.Relation(term.Atom(fmt.Sprint("s", i)), m))
			}
			return inputs
		},
	} {
		cost := func(small int) uint64 {
			folder := numbersIn(t, "large.facts", large)
			for i := range small {
				require.NoError(t, os.WriteFile(fmt.Sprintf("%s/s%d.facts", folder, i), fmt.Appendf(nil, "%d\tname%[1]d\n", i), 0o644))
			}
			all := append(inputs(folder, small), datalog.Text("", "g(X,Y) :- large(X), s7(X,Y), Y \\= absent."))
			var p *datalog.Program
			// A collection empties the pools of buffers, so the least of a few tries counts.
			bytes := ^uint64(0)
			for range 4 {
				bytes = min(bytes, allocated(func() { p = compile(t, all...) }))
			}
			answers, err := p.Query(t.Context(), e, parse("g(X,Y)"))
			require.NoError(t, err)
			assert.Equal(t, "{(7,name7)}", answers.Matrix().String(), name)
			return bytes
		}
		few, many := cost(10), cost(110)
		assert.Less(t, many, few+few/4, name)
	}
}
