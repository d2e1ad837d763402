package cover

import (
	"container/list"
	"encoding/binary"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// cacheLimit bounds the bytes that a cache holds on to.
const cacheLimit = 128 << 20

// A key names the examples by identity, which is cheap and, as matrices are immutable, sound.
type key struct {
	examples *engine.Matrix
	text     string
}

type entry struct {
	key    key
	value  any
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

func (c *Cache) get(k key) (any, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.entries[k]
	if element == nil {
		return nil, false
	}
	c.order.MoveToFront(element)
	return element.Value.(*entry).value, true
}

// put adds an entry that may hold on to so many bytes, and evicts the oldest down to what the engine allows.
func (c *Cache) put(k key, value any, bytes int64, settings engine.Engine) {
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
	c.entries[k] = c.order.PushFront(&entry{k, value, weight})
	for c.weight += weight + c.use(k.examples, 1); c.weight > limit; {
		oldest := c.order.Remove(c.order.Back()).(*entry)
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

// cached returns the value for a key, which it computes the first time with the bytes that it keeps alive.
func cached[T any](r run, text string, compute func() (T, int64)) T {
	k := key{r.examples, text}
	if value, known := r.get(k); known {
		return value.(T)
	}
	value, bytes := compute()
	r.put(k, value, bytes, r.team.Lead().Engine)
	return value
}

// Numbered returns examples as a relation over the program's constants, which number makes the first time.
func (c *Cache) Numbered(team *set.Team, examples *engine.Matrix, number func() *relation.Relation) *relation.Relation {
	const bytesPerExample = 128 // with the indexes that it will gain
	return cached(run{Cache: c, team: team, examples: examples}, "numbered", func() (*relation.Relation, int64) {
		return number(), bytesPerExample * examples.Count()
	})
}

// Listed returns the same matrix whenever the same examples are listed, so that what is learnt of them lasts.
func (c *Cache) Listed(team *set.Team, arity int, cells []uint32, build func() *engine.Matrix) *engine.Matrix {
	text := append(work.Make[byte](&team.Lead().Meter, 8+4*len(cells))[:0], 'l', byte(arity))
	for _, cell := range cells {
		text = binary.LittleEndian.AppendUint32(text, cell)
	}
	return cached(run{Cache: c, team: team}, string(text), func() (*engine.Matrix, int64) {
		m := build()
		return m, m.Bytes()
	})
}

// IsFirst reports whether this is the first time, as far as the cache recalls, that it is asked of a predicate.
func (c *Cache) IsFirst(team *set.Team, pred term.Indicator) (first bool) {
	cached(run{Cache: c, team: team}, "tried "+pred.String(), func() (any, int64) {
		first = true
		return first, 0
	})
	return first
}
