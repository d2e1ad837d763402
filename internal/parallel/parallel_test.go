package parallel

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryTaskRunsOnce(t *testing.T) {
	runs := make([]atomic.Int32, 1000)
	require.NoError(t, For(t.Context(), 4, len(runs), func(worker, task int) error {
		runs[task].Add(1 + int32(worker/4))
		return nil
	}))
	for task := range runs {
		require.EqualValues(t, 1, runs[task].Load())
	}
}

func TestAPanicBecomesAnError(t *testing.T) {
	require.EqualError(t, For(t.Context(), 4, 100, func(_, _ int) error { panic("oops") }), "internal error: oops")
}

func TestCancellationStopsLaterTasks(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ran := 0
	err := For(ctx, 1, 100, func(_, _ int) error {
		ran++
		cancel()
		return nil
	})
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, 1, ran)
}
