// Package digest records which files a call reads and what they hold, so that a later call can tell whether they changed.
package digest

import (
	"context"
	"fmt"
	"hash/crc32"
	"sync"
)

// A Log has a digest of each file, by its path.
type Log struct {
	mu    sync.Mutex
	Files map[string]string
}

type key struct{}

// Start returns a context under which [Note] fills a new log.
func Start(ctx context.Context) (context.Context, *Log) {
	log := &Log{Files: map[string]string{}}
	return context.WithValue(ctx, key{}, log), log
}

// Note records a file, if the context has a log. A checksum is enough against accidents, and costs little beside reading.
func Note(ctx context.Context, path string, data []byte) {
	if log, ok := ctx.Value(key{}).(*Log); ok {
		sum := fmt.Sprintf("%d-%08x", len(data), crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)))
		log.mu.Lock()
		defer log.mu.Unlock()
		log.Files[path] = sum
	}
}
