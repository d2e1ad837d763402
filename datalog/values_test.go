package datalog_test

import (
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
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
