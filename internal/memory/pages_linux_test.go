package memory

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDisablesHugePages(t *testing.T) {
	for settings, disabled := range map[string]bool{
		"": false, "gctrace=1": false, "disablethp=1": true, "gctrace=1,disablethp=1": true, "disablethp=1,disablethp=0": false,
	} {
		assert.Equal(t, disabled, disablesHugePages(settings), settings)
	}
}
