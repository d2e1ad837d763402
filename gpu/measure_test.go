package gpu

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryRateIsMeasured(t *testing.T) {
	for _, name := range usableBackends(t) {
		t.Run(name, func(t *testing.T) {
			rates, err := MeasureRates(background, name, 300)
			require.NoError(t, err)
			require.Len(t, rates, 5)
			for _, r := range rates {
				assert.True(t, r.Assumed > 0 && r.Measured > 0 && !math.IsInf(r.Measured, 0), "%+v", r)
			}
		})
	}
	_, err := MeasureRates(background, "auto", 300)
	assert.ErrorContains(t, err, "expected cuda or opencl")
}

func TestClockingTransfersChangesNoAnswer(t *testing.T) {
	for _, bytes := range []string{"12000", "1000000"} {
		t.Setenv("BMLP_GPU_MEMORY", bytes)
		onEachBackend(t, func(t *testing.T, b *backend) {
			for _, r := range everyOperation(1, 150, 200, 70, 0.01) {
				var transfers time.Duration
				got := must(b.Compute(ClockTransfers(background, &transfers), cpu, r))
				assert.True(t, must(cpu.Equal(background, must(onCPU(r)).Matrix, got.Matrix)), "op %v", r.Op)
				assert.Positive(t, transfers)
			}
		})
	}
}
