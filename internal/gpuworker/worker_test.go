package gpuworker

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func pipe(t *testing.T) (in, out *os.File) {
	in, out, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() {
		in.Close()
		out.Close()
	})
	return in, out
}

func TestAnswerThatIsWaitingOutlivesTheDeadline(t *testing.T) {
	in, out := pipe(t)
	require.NoError(t, json.NewEncoder(out).Encode(reply{Version: 7}))
	p := &process{timeout: -time.Second}
	p.connect(nil, in)
	heard, err := p.hear(t.Context())
	require.NoError(t, err)
	assert.EqualValues(t, 7, heard.Version)
}

func TestBatchThatNobodyReadsIsAHang(t *testing.T) {
	_, commandsOut := pipe(t)
	repliesIn, _ := pipe(t)
	w := &Worker{process: process{timeout: 50 * time.Millisecond}}
	w.connect(commandsOut, repliesIn)
	for range 100_000 {
		w.Allocate(1)
	}
	assert.ErrorContains(t, w.Submit(t.Context()), "the worker hung")
	assert.False(t, w.Alive())
}

// The far end answers a batch only once it has the next, so a parent that waited between them would hang.
func TestNextBatchIsSentBeforeTheLastIsAnswered(t *testing.T) {
	const batches = 20
	commandsIn, commandsOut := pipe(t)
	repliesIn, repliesOut := pipe(t)
	received := make(chan Buffer, batches)
	go func() {
		replies := json.NewEncoder(repliesOut)
		for i := range batches + 1 {
			if i < batches {
				batch, err := readBatch(commandsIn)
				assert.NoError(t, err)
				received <- batch[0].Buffer
			}
			if i > 0 {
				assert.NoError(t, replies.Encode(reply{}))
			}
		}
	}()
	w := &Worker{process: process{timeout: time.Minute}}
	w.connect(commandsOut, repliesIn)
	for range batches {
		w.Allocate(1)
		require.NoError(t, w.Submit(t.Context()))
	}
	require.NoError(t, w.Wait(t.Context()))
	for i := range Buffer(batches) {
		require.Equal(t, i+1, <-received)
	}
}
