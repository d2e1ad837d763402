package eval

import (
	"container/list"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// cacheLimit bounds the bytes of the sub-plans that a database caches.
const cacheLimit = 128 << 20

// A part says what of an expression's value an entry holds.
type part uint8

const (
	wholeValue  part = iota
	rowsOf           // those that the operand selects
	maskedBy         // the facts that are in the operand
	imageOf          // the operand times the value
	reindexed        // the operand itself, over the database's domain
	focused          // the operand's focus, which alone is not a matrix; and, in its domains:
	fromSources      // the value's rows for the operand's rows
	toTargets        // the value's columns for the operand's columns, as rows
	coveredBy        // the facts of the operand that are in the value
)

// A cacheKey names its operand by identity, which is cheap and, as matrices are immutable, sound.
type cacheKey struct {
	expr    plan.Key
	part    part
	operand *engine.Matrix
}

type cacheEntry struct {
	key    cacheKey
	value  any
	weight int64
}

// A cache holds the most recently used values. The zero cache is empty.
type cache struct {
	mu      sync.Mutex
	entries map[cacheKey]*list.Element
	order   list.List // the most recent first
	weight  int64
}

func (c *cache) get(key cacheKey) any {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.entries[key]
	if element == nil {
		return nil
	}
	c.order.MoveToFront(element)
	return element.Value.(cacheEntry).value
}

// put adds a value that may hold on to so many bytes, and evicts down to limit.
func (c *cache) put(key cacheKey, value any, bytes, limit int64) {
	const entryBytes = 512
	weight := bytes + entryBytes
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries[key] != nil || weight > limit/2 {
		return
	}
	if c.entries == nil {
		c.entries = map[cacheKey]*list.Element{}
	}
	c.entries[key] = c.order.PushFront(cacheEntry{key, value, weight})
	for c.weight += weight; c.weight > limit; {
		oldest := c.order.Remove(c.order.Back()).(cacheEntry)
		delete(c.entries, oldest.key)
		c.weight -= oldest.weight
	}
}

// cached returns a value from the database's cache, computing it if need be.
// A result may share rows with any matrix made on the way, so they all count as its weight.
func (r *run) cached(key cacheKey, compute func() *engine.Matrix) *engine.Matrix {
	if m, ok := r.db.recent.get(key).(*engine.Matrix); ok {
		return m
	}
	before := r.allocated
	m := compute()
	weight := max(r.allocated-before, m.Bytes())
	if key.operand != nil {
		weight += key.operand.Bytes()
	}
	r.db.recent.put(key, m, weight, r.cacheLimit)
	return m
}
