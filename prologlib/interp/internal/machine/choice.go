package machine

// A choice is a point to which the solver can backtrack.
type choice struct {
	kind         choiceKind
	trail, saved int    // the heights of those stacks when it was made
	oldVars      uint64 // variables up to this id existed then
	cells        uint64 // the recycler's next number then
	next         *instruction
	frame        *frame

	clauses    *link // of a clauseChoice: those left to try, on the arguments in saved
	generation uint64
	*hooks
}

type choiceKind uint8

const (
	branchChoice choiceKind = iota
	clauseChoice
	builtinChoice
	markChoice // offers no alternative
)

// hooks is the part of a choice that only built-ins need.
type hooks struct {
	owner   *Pred
	retry   func() (ok, more bool)
	release func() // runs when the choice goes, for whatever reason

	// left is bound while the goal of a catch/3 or a cleanup has exited and could be retried.
	left              *Var
	catcher, recovery Term
}

func (s *Solver) push(kind choiceKind) *choice {
	s.checkStack(len(s.choices))
	s.oldVars = s.lastVar
	s.choices = append(s.choices, choice{
		kind: kind, trail: len(s.trail), saved: len(s.saved), oldVars: s.lastVar, cells: s.cells.next,
		next: s.next, frame: s.frame,
	})
	return &s.choices[len(s.choices)-1]
}

// cut drops the choices above a height.
func (s *Solver) cut(height int) {
	for top := len(s.choices) - 1; top >= height; top-- {
		c := &s.choices[top]
		s.choices, s.saved, s.oldVars = s.choices[:top], s.saved[:c.saved], s.outerVars
		if top > 0 {
			s.oldVars = s.choices[top-1].oldVars
		}
		if c.hooks != nil && c.release != nil {
			c.release()
		}
	}
}

func (s *Solver) dropChoice(height int) {
	if s.choices[height].kind = markChoice; height == len(s.choices)-1 {
		s.cut(height)
	}
}

func (s *Solver) undo(height int) {
	for _, v := range s.trail[height:] {
		v.ref = nil
	}
	s.trail = s.trail[:height]
}

// backtrack resumes at the latest choice that leads anywhere, and reports whether there was one.
func (s *Solver) backtrack() bool {
	for len(s.choices) > 0 {
		s.Tick()
		top := len(s.choices) - 1
		c := &s.choices[top]
		s.undo(c.trail)
		s.cells.backtrack(c.cells)
		s.next, s.frame = c.next, c.frame
		if s.resume(c, top) {
			return true
		}
	}
	return false
}

func (s *Solver) resume(c *choice, top int) (ok bool) {
	more := false
	switch c.kind {
	case clauseChoice:
		// args stay valid after the choice is dropped. Only a new choice overwrites them, and none is made until the head has been
		// unified.
		args, l := s.saved[c.saved:], c.clauses
		if c.clauses = l.next.seek(firstKey(args), c.generation); c.clauses == nil {
			s.cut(top)
		}
		return s.enter(l.clause, args, top)
	case builtinChoice:
		s.running = c.owner
		ok, more = c.retry()
	case branchChoice:
		ok = true
	}
	if !more {
		s.cut(top)
	}
	return ok
}

// Alternatives is what a built-in returns to succeed more than once. Each call
// of try makes one attempt, and says whether another could follow. release, if
// not nil, runs when there will be no more.
func (s *Solver) Alternatives(try func() (ok, more bool), release func()) bool {
	s.push(builtinChoice).hooks = &hooks{owner: s.running, retry: try, release: release}
	return false // backtracking makes the first attempt
}

// Tentatively runs a test, and then undoes what it bound.
func (s *Solver) Tentatively(test func() bool) bool {
	height := len(s.choices)
	s.push(markChoice)
	ok := test()
	s.undo(s.choices[height].trail)
	s.cut(height)
	return ok
}

// tidyTrail drops the entries that cuts have made needless, which would
// otherwise pile up in a deterministic loop.
func (s *Solver) tidyTrail() {
	kept, oldVars, next := 0, s.outerVars, 0
	for i := 0; i <= len(s.trail); i++ {
		for ; next < len(s.choices) && s.choices[next].trail == i; next++ {
			s.choices[next].trail, oldVars = kept, s.choices[next].oldVars
		}
		if i < len(s.trail) && s.trail[i].id <= oldVars {
			s.trail[kept] = s.trail[i]
			kept++
		}
	}
	clear(s.trail[kept:])
	s.trail, s.tidyAt = s.trail[:kept], 2*kept+len(s.choices)
}
