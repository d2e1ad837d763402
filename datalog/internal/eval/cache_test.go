package eval

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

func TestCacheKeepsTheRecentWithinItsLimit(t *testing.T) {
	const limit, bytes = 100_000, 9_000
	var c cache
	value := engine.Zero(engine.Unit(), engine.NewDomain())
	key := func(i byte) cacheKey { return cacheKey{expr: plan.Key{i}} }
	for i := range byte(100) {
		c.put(key(i), value, bytes, limit)
		require.NotNil(t, c.get(key(0)))
		require.LessOrEqual(t, len(c.entries)*bytes, limit)
	}
	require.NotNil(t, c.get(key(95)))
	require.Nil(t, c.get(key(1)))
	c.put(key(200), value, limit, limit)
	require.Nil(t, c.get(key(200)))
}
