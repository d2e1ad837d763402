package machine

import (
	"math"

	"github.com/bmlp-go/bmlp/term"
)

// A Clause is a compiled fact or rule. A goal sees those that were alive in
// the generation in which it was called: the logical update view.
type Clause struct {
	head        []pattern
	body        []pattern // the body as a term, for clause/2; nil for a fact
	code        *instruction
	size        int32 // slots
	needsFrame  bool
	passesSlots bool // the first goal's arguments are the first slots, in order
	born, died  uint64
	// Pos is where it was read, if it is not a ground fact.
	Pos *term.Position
}

const alive = math.MaxUint64

// A key is what indexing knows of an argument. The zero key, a variable's, agrees with any.
type key struct {
	name   Atom
	number int64
}

var intKey, floatKey, otherKey = Intern("$int"), Intern("$float"), Intern("$other")

func keyOf(t Term) key {
	switch t := Deref(t).(type) {
	case *Struct:
		return key{t.Name, int64(len(t.Args))}
	case Atom:
		return key{t, -1}
	case term.Int:
		return key{intKey, int64(t)}
	case *Var:
		return key{}
	case term.String:
		return key{Intern(string(t)), -2}
	case term.Float:
		if !math.IsNaN(float64(t)) {
			return key{floatKey, int64(math.Float64bits(float64(t)))}
		}
	}
	return key{name: otherKey}
}

func (k key) isFree() bool { return k.name == Atom{} }

func (c *Clause) key(argument int) key {
	if argument >= len(c.head) {
		return key{}
	}
	switch p := &c.head[argument]; p.kind {
	case structPattern, splitPattern, extendPattern:
		return key{p.name, int64(len(p.args))}
	case constantPattern:
		return keyOf(p.constant)
	}
	return key{}
}

// A chain lists clauses in order. No link is ever taken from its middle, so a
// goal that is part-way along it is not disturbed.
type chain struct {
	first, last *link
	live, dead  int32
}

type link struct {
	clause *Clause
	first  key // of the clause's first argument
	next   *link
}

func (ch *chain) add(c *Clause, atFront bool) {
	l := &link{clause: c, first: c.key(0)}
	switch ch.live++; {
	case ch.first == nil:
		ch.first, ch.last = l, l
	case atFront:
		l.next, ch.first = ch.first, l
	default:
		ch.last.next, ch.last = l, l
	}
}

// noteDeath sheds dead clauses: those in front at once, the rest when they are the majority.
func (ch *chain) noteDeath() {
	ch.live, ch.dead = ch.live-1, ch.dead+1
	for ch.first != nil && ch.first.clause.died != alive {
		ch.first, ch.dead = ch.first.next, ch.dead-1
	}
	if ch.dead > ch.live || ch.first == nil {
		*ch = *ch.survivors()
	}
}

func (ch *chain) survivors() *chain {
	fresh := &chain{}
	ch.each(func(c *Clause) { fresh.add(c, false) })
	return fresh
}

func (ch *chain) each(visit func(*Clause)) {
	for l := ch.first; l != nil; l = l.next {
		if l.clause.died == alive {
			visit(l.clause)
		}
	}
}

// An index finds clauses by one argument. It is built when a goal first needs it.
type index struct {
	buckets map[key]*chain // nil once there are too many open clauses
	open    chain          // those with a variable there, which are in every bucket too
}

const (
	indexedArguments = 4
	fewClauses       = 8
)

func (ix *index) add(c *Clause, k key, atFront bool) {
	switch {
	case ix.buckets == nil:
	case !k.isFree():
		if ix.buckets[k] == nil {
			ix.buckets[k] = ix.open.survivors()
		}
		ix.buckets[k].add(c, atFront)
	case ix.open.live >= fewClauses:
		*ix = index{}
	default:
		ix.open.add(c, atFront)
		for _, bucket := range ix.buckets {
			bucket.add(c, atFront)
		}
	}
}

func (ix *index) noteDeath(k key) {
	if bucket := ix.buckets[k]; bucket != nil {
		if bucket.noteDeath(); bucket.live == 0 {
			delete(ix.buckets, k)
		}
	} else if ix.buckets != nil {
		ix.open.noteDeath()
		for _, bucket := range ix.buckets {
			bucket.noteDeath()
		}
	}
}

// candidates returns a short chain that holds every clause that args could match.
func (p *Pred) candidates(args []Term) *link {
	best := &p.clauses
	for i := 0; best.live > fewClauses && i < min(len(args), indexedArguments); i++ {
		k := keyOf(args[i])
		if k.isFree() {
			continue
		}
		ix := p.index(i)
		if bucket := ix.buckets[k]; bucket == nil && ix.buckets != nil {
			best = &ix.open
		} else if bucket != nil && bucket.live < best.live {
			best = bucket
		}
	}
	return best.first
}

func (p *Pred) index(argument int) *index {
	if p.indexes[argument] == nil {
		ix := &index{buckets: map[key]*chain{}}
		p.clauses.each(func(c *Clause) { ix.add(c, c.key(argument), false) })
		p.indexes[argument] = ix
	}
	return p.indexes[argument]
}

// seek returns the first link from l on that a goal of this generation and first argument could match.
func (l *link) seek(first key, generation uint64) *link {
	for ; l != nil; l = l.next {
		if (l.first == first || l.first.isFree() || first.isFree()) && l.clause.born <= generation && generation < l.clause.died {
			break
		}
	}
	return l
}

func firstKey(args []Term) key {
	if len(args) == 0 {
		return key{}
	}
	return keyOf(args[0])
}
