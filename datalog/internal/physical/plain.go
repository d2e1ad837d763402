package physical

import (
	"slices"
)

// follow returns the plain order: the delta first, and then always the first atom of the text that is connected
// to those before it. An author's order is taken as it is. No estimate goes into either.
//
// An atom may leave one variable open, so that its row is used whole or not at all. The variable is bound once another atom needs it.
func (b *block) follow() *state {
	p, waiting := &plainOrder{block: b, state: b.start(nil)}, slices.Clone(b.order)
	if waiting == nil {
		for i, lit := range b.atoms {
			if waiting = append(waiting, i); lit.atom.Delta {
				waiting = slices.Insert(waiting[:len(waiting)-1], 0, i)
			}
		}
	}
	for p.derive(); len(waiting) > 0; p.derive() {
		at := 0
		if b.order == nil && len(waiting) < len(b.atoms) {
			if at = slices.IndexFunc(waiting, p.connects); at >= 0 && p.opens(waiting[at]) {
				sooner := p.isLookUp
				if p.atoms[waiting[at]].Growing {
					// It would need an index by its own column, kept current in every round.
					sooner = func(i int) bool { return p.isConnected(p.state, p.atoms[i]) && !p.opens(i) }
				}
				at = max(at, slices.IndexFunc(waiting, sooner))
			} else if at < 0 {
				// What is computed from an open variable may lead on.
				p.close()
				at = max(0, slices.IndexFunc(waiting, p.connects))
			}
		}
		p.visit(waiting[at])
		waiting = slices.Delete(waiting, at, at+1)
	}
	p.close()
	return p.state
}

// A plainOrder is the part of one that has been made.
type plainOrder struct {
	*block
	*state
	open []move
}

func (p *plainOrder) isOpen(v int) bool {
	return !p.bound[v] && slices.ContainsFunc(p.open, func(m move) bool { return m.index == v })
}

func (p *plainOrder) connects(i int) bool {
	return p.isConnected(p.state, p.atoms[i]) || slices.ContainsFunc(p.atoms[i].atom.Vars(), p.isOpen)
}

// opens reports whether an atom needs an open variable to be bound.
func (p *plainOrder) opens(i int) bool {
	_, fresh := p.freshArgs(p.atoms[i])
	return len(fresh) > 1 && slices.ContainsFunc(fresh, p.isOpen)
}

// isLookUp reports whether an atom gives about one fact for each binding. It costs least before the bindings are multiplied.
func (p *plainOrder) isLookUp(i int) bool {
	const aboutOne = 1.5
	lit := p.atoms[i]
	_, fresh := p.freshArgs(lit)
	key := p.boundArgs(lit)
	return len(key) == 1 && len(fresh) > 0 && !slices.ContainsFunc(fresh, p.isOpen) && !lit.Growing && lit.Count <= aboutOne*lit.distinct(key, -1)
}

// close binds the open variables: the key of the head, then its column, and last what only has to exist.
func (p *plainOrder) close() {
	rank := func(m move) int {
		switch {
		case p.key.Has(m.index):
			return 0
		case p.isColumn(m.index):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(p.open, func(x, y move) int { return rank(x) - rank(y) })
	for _, m := range p.open {
		p.take(m)
	}
}

func (p *plainOrder) isColumn(v int) bool { return p.column != nil && p.column.Is(v) }

func (p *plainOrder) take(m move) {
	if !p.bound[m.index] {
		p.apply(p.state, m, nil)
		p.derive()
	}
}

// derive makes the computations and aggregates whose inputs are bound. A function
// with many values is left to be a test, if an atom can bind its result.
func (p *plainOrder) derive() {
	b, s := p.block, p.state
	for s.left > 0 {
		moves := b.derivations(s)
		at := slices.IndexFunc(moves, func(m move) bool {
			if m.op != Compute {
				return true
			}
			c := b.body.Computes[m.index]
			return c.Function == nil || !c.Function.Many || len(b.byVar[c.Output[0].Var]) == 0
		})
		if at < 0 {
			return
		}
		b.apply(s, moves[at], nil)
	}
}

// visit joins one more atom.
func (p *plainOrder) visit(i int) {
	lit := p.atoms[i]
	for _, m := range p.open {
		if image, ok := p.imageFrom(p.state, m.from-1, i); ok && p.atoms[m.from-1].hasLongRows(m.index) && !lit.Growing {
			p.take(image)
			return
		}
	}
	if _, fresh := p.freshArgs(lit); len(fresh) > 1 {
		// The column of long rows comes last, when the others have named one row to intersect.
		for _, isColumn := range []bool{false, true} {
			for _, m := range p.open {
				if fresh.Has(m.index) && lit.hasLongRows(m.index) == isColumn {
					p.take(m)
				}
			}
		}
	}
	args, fresh := p.freshArgs(lit)
	if len(fresh) == 0 || p.isOpen(fresh[0]) {
		return
	}
	column := args[len(args)-1]
	if slices.Contains(args, lit.Primary.Column) {
		column = lit.Primary.Column
	}
	last := move{op: Bind, index: lit.atom.Args[column].Var, from: i + 1}
	switch {
	case p.canProbe(lit) && (lit.hasShortRows() || len(p.bounds(p.state, fresh)) > 0):
		p.apply(p.state, move{op: Probe, index: i}, nil)
		return
	case p.canScan(p.state, lit):
		p.apply(p.state, move{op: Scan, index: i, column: column}, nil)
	default:
		for _, v := range fresh {
			if v != last.index {
				p.take(move{op: Bind, index: v, from: i + 1})
			}
		}
	}
	// A variable that joins is bound at once, unless it is the column of the head or of rows that may be long.
	if len(p.byVar[last.index]) > 1 && !lit.hasLongRows(last.index) && !p.isColumn(last.index) {
		p.take(last)
	} else {
		p.open = append(p.open, last)
	}
}

// hasLongRows reports whether a variable is the column of a relation of the recursion, whose rows may come to be long.
func (lit *literal) hasLongRows(v int) bool {
	return lit.Growing && len(lit.matters) > 1 && lit.atom.Args[lit.Primary.Column].Is(v)
}

// hasShortRows reports whether whole facts are as quick to read as rows are.
func (o *Operand) hasShortRows() bool {
	const short = 4
	return o.Listed || o.Count <= short*o.distinct(o.Primary.Key, -1)
}
