package cover

import (
	"container/list"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
)

// cacheLimit bounds the bytes that a cache holds on to.
const cacheLimit = 128 << 20

// A key names the examples by identity, which is cheap and, as matrices are immutable, sound.
type key struct {
	examples *engine.Matrix
	text     string
}

// An entry has the fields that its key calls for, or none for a matrix that was too large.
type entry struct {
	matrix   *engine.Matrix
	members  set.Set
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
	// users counts the entries that keep each matrix of examples alive.
	users map[*engine.Matrix]int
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
	weight, limit := bytes+entryBytes+int64(len(k.text)), int64(cacheLimit)
	if settings.MemoryLimit > 0 {
		limit = min(limit, settings.MemoryLimit/shareOfMemory)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries[k] != nil || weight > limit/2 {
		return
	}
	if c.entries == nil {
		c.entries, c.users = map[key]*list.Element{}, map[*engine.Matrix]int{}
	}
	c.entries[k] = c.order.PushFront(&cached{k, e, weight})
	for c.weight += weight + c.use(k.examples, 1); c.weight > limit; {
		oldest := c.order.Remove(c.order.Back()).(*cached)
		delete(c.entries, oldest.key)
		c.weight -= oldest.weight + c.use(oldest.key.examples, -1)
	}
}

// use counts an entry in or out, and returns the bytes of its examples if it is their only one.
func (c *Cache) use(examples *engine.Matrix, change int) int64 {
	before := c.users[examples]
	if c.users[examples] += change; before+change == 0 {
		delete(c.users, examples)
	}
	if examples == nil || before > 0 && before+change > 0 {
		return 0
	}
	return examples.Bytes()
}

// Numbered returns examples as a relation over the program's constants, which number makes the first time.
func (c *Cache) Numbered(examples *engine.Matrix, settings engine.Engine, number func() *relation.Relation) *relation.Relation {
	const bytesPerExample = 128 // with the indexes that it will gain
	k := key{examples, "numbered"}
	e, known := c.get(k)
	if !known {
		e.relation = number()
		c.put(k, e, bytesPerExample*examples.Count(), settings)
	}
	return e.relation
}
