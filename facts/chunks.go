package facts

import (
	"cmp"
	"errors"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

const (
	// headSize bytes are read before any other thread starts, since that is where a Prolog file declares its syntax.
	headSize         = 16 << 10
	defaultChunkSize = 64 << 10
	// Each thread has its own copy of the constants it meets, so more threads would cost memory and merging.
	mostThreads = 16
)

// A scanner reads the clauses or rows of one text into one shard.
type scanner interface {
	// scan reads those that start in [from, to), and returns where the last one ended.
	scan(from, to int, into *notes) (end int, err error)
	// fork returns a scanner in the same state, for another thread. It fails at anything that would change that state.
	fork(*gather.Shard) scanner
	// boundary returns an offset in [from, limit) that is likely to start a clause or row, or -1.
	boundary(from, limit int) int
}

var errOutOfOrder = errors.New("the text has to be read in order")

// scanText reads text[start:size] into the load's first shard and, if it is large, into one for each thread.
//
// Threads start at guessed boundaries. The guesses were right if every chunk
// ends exactly where the next began. If one does not, as within a long comment,
// or if any chunk fails, their work is dropped and the text is read in order.
func (l *load) scanText(s scanner, start, size int) error {
	chunk := cmp.Or(l.tuning.chunkSize, defaultChunkSize)
	at, err := s.scan(start, min(start+min(headSize, chunk), size), &l.notes)
	if err == nil && size-at > 2*chunk && parallel.Threads(l.Engine.Threads) > 1 {
		err = l.scanInParallel(s, chunkBounds(s, at, size, chunk))
		if _, isMemory := errors.AsType[*engine.MemoryError](err); err == nil || isMemory || errors.Is(err, text.ErrShrank) {
			return err
		}
		err = nil
	}
	for err == nil && at < size {
		if err = cmp.Or(l.ctx.Err(), l.shards[0].Reserve(l.Engine)); err == nil {
			at, err = s.scan(at, min(at+chunk, size), &l.notes)
			l.report(at, size)
		}
	}
	return err
}

func chunkBounds(s scanner, start, size, chunk int) []int {
	bounds := []int{start}
	for at := start + chunk; at < size; at += chunk {
		if bound := s.boundary(at, min(at+chunk, size)); bound >= 0 {
			bounds = append(bounds, bound)
		}
	}
	return append(bounds, size)
}

func (l *load) scanInParallel(s scanner, bounds []int) error {
	chunks, size := len(bounds)-1, bounds[len(bounds)-1]
	if chunks < 2 {
		return errOutOfOrder
	}
	shards := l.shardsFor(chunks)
	scanners, ends := make([]scanner, len(shards)), make([]func(keep bool), len(shards))
	for i, shard := range shards {
		ends[i] = shard.Try()
	}
	found := make([]notes, chunks)
	var done atomic.Int64
	err := parallel.For(l.ctx, len(shards), chunks, func(worker, i int) error {
		if scanners[worker] == nil {
			scanners[worker] = s.fork(shards[worker])
		}
		if soFar := done.Add(int64(bounds[i+1] - bounds[i])); worker == 0 {
			l.report(int(soFar), size)
		}
		return text.Guard(func() error { return l.scanChunk(scanners[worker], shards[worker], bounds[i], bounds[i+1], &found[i]) })
	})
	for _, end := range ends {
		end(err == nil)
	}
	if err != nil {
		return err
	}
	for _, notes := range found {
		l.add(notes)
	}
	l.report(size, size)
	return nil
}

// shardsFor returns one for each thread that so many tasks can use.
func (l *load) shardsFor(tasks int) []*gather.Shard {
	threads := min(parallel.Threads(l.Engine.Threads), tasks, mostThreads)
	for len(l.shards) < threads {
		l.shards = append(l.shards, &gather.Shard{})
	}
	return l.shards[:threads]
}

// scanChunk goes a step at a time, since a chunk is long where no boundary was found.
func (l *load) scanChunk(s scanner, shard *gather.Shard, at, to int, into *notes) (err error) {
	for err == nil && at < to {
		if err = cmp.Or(l.ctx.Err(), shard.Reserve(l.Engine)); err == nil {
			at, err = s.scan(at, min(at+2*defaultChunkSize, to), into)
		}
	}
	if err == nil && at != to {
		return errOutOfOrder
	}
	return err
}

func (l *load) report(done, total int) {
	if l.Engine.Progress != nil {
		l.Engine.Progress(int64(done), int64(total))
	}
}

// lineBoundary is the boundary of a text with a row on each line.
func lineBoundary(data []byte, from, limit int) int {
	// Searching one byte further keeps a CRLF whole.
	if next := text.NextLine(data[:min(limit+1, len(data))], from); next < limit {
		return next
	}
	return -1
}
