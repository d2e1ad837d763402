package cover

import (
	"container/list"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/engine"
)

// cacheLimit bounds the bytes that a cache holds on to.
const cacheLimit = 128 << 20

// A key names the examples by identity, which is cheap and, as matrices are immutable, sound.
type key struct {
	examples         *engine.Matrix
	second, numbered bool
	links            [mostLinks]link
}

// An entry has one of its fields set, or none for a matrix that was too large.
type entry struct {
	matrix   *engine.Matrix
	rowAt    []uint32 // one more than the row of each constant, or 0
	relation *relation.Relation
}

type cached struct {
	key    key
	entry  entry
	weight int64
}

// A Cache holds what has most recently been learnt of examples, for one database. The zero Cache is empty.
type Cache struct {
	mu      sync.Mutex
	entries map[key]*list.Element
	order   list.List // the most recent first
	weight  int64
}

func (c *Cache) get(k key) (entry, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.entries[k]
	if element == nil {
		return entry{}, false
	}
	c.order.MoveToFront(element)
	return element.Value.(*cached).entry, true
}

// put adds an entry that may hold on to so many bytes, and evicts the oldest down to what the engine allows.
func (c *Cache) put(k key, e entry, bytes int64, settings engine.Engine) {
	const entryBytes, shareOfMemory = 512, 8
	weight, limit := bytes+entryBytes, int64(cacheLimit)
	if settings.MemoryLimit > 0 {
		limit = min(limit, settings.MemoryLimit/shareOfMemory)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries[k] != nil || weight > limit/2 {
		return
	}
	if c.entries == nil {
		c.entries = map[key]*list.Element{}
	}
	c.entries[k] = c.order.PushFront(&cached{k, e, weight})
	for c.weight += weight; c.weight > limit; {
		oldest := c.order.Remove(c.order.Back()).(*cached)
		delete(c.entries, oldest.key)
		c.weight -= oldest.weight
	}
}

// Numbered returns examples as a relation over the program's constants, which number makes the first time.
func (c *Cache) Numbered(examples *engine.Matrix, settings engine.Engine, number func() *relation.Relation) *relation.Relation {
	const bytesPerExample = 128 // with the indexes that it will gain
	k := key{examples: examples, numbered: true}
	e, known := c.get(k)
	if !known {
		e.relation = number()
		c.put(k, e, examples.Bytes()+bytesPerExample*examples.Count(), settings)
	}
	return e.relation
}
