package cover

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
)

func TestCacheEvictsTheLeastRecentlyUsed(t *testing.T) {
	var c Cache
	settings, keys := engine.Engine{MemoryLimit: 8 * 10_000}, make([]key, 4)
	has := func(i int) bool { _, known := c.get(keys[i]); return known }
	for i := range keys {
		keys[i].examples = engine.Zero(engine.Unit(), engine.Unit())
		c.put(keys[i], nil, 2500, settings)
		require.True(t, has(0))
	}
	require.Equal(t, []bool{true, false, true, true}, []bool{has(0), has(1), has(2), has(3)})
	c.put(keys[1], nil, 6000, settings)
	require.False(t, has(1), "an entry of over half the limit is not kept")
}
