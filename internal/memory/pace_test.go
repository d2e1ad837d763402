package memory

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPaceAllowsTheLargerGrowth(t *testing.T) {
	for live, percent := range map[uint64]int{0: 1600, 16 << 20: 400, 64 << 20: 100, 1 << 30: 50} {
		assert.Equal(t, percent, Pace{Bytes: 64 << 20, Percent: 50}.percentAt(live, 0))
	}
	assert.Equal(t, 100, Pace{Percent: 50}.percentAt(1<<30, 1<<29))
}
