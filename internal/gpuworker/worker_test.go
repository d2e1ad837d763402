package gpuworker

import (
	"encoding/gob"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The far end answers a batch only once it has the next, so a parent that waited between them would hang.
func TestNextBatchIsSentBeforeTheLastIsAnswered(t *testing.T) {
	const batches = 20
	commandsIn, commandsOut := io.Pipe()
	repliesIn, repliesOut := io.Pipe()
	received := make(chan Buffer, batches)
	go func() {
		commands, replies := gob.NewDecoder(commandsIn), gob.NewEncoder(repliesOut)
		for i := range batches + 1 {
			if i < batches {
				var batch []command
				assert.NoError(t, commands.Decode(&batch))
				received <- batch[0].Buffer
			}
			if i > 0 {
				assert.NoError(t, replies.Encode(reply{}))
			}
		}
	}()
	w := &Worker{process: process{timeout: time.Minute, encoder: gob.NewEncoder(commandsOut), decoder: gob.NewDecoder(repliesIn)}}
	for range batches {
		w.Allocate(1)
		require.NoError(t, w.Submit(t.Context()))
	}
	require.NoError(t, w.Wait(t.Context()))
	for i := range Buffer(batches) {
		require.Equal(t, i+1, <-received)
	}
}
