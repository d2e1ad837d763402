package machine

import "slices"

const mostExtraArguments = 10

func (m *Machine) defineControl() {
	steering := func(name string, arity int, builtin Builtin) {
		p := m.Library.Define(name, arity, builtin)
		p.Steers, p.Protected = true, true
	}
	for extra := range mostExtraArguments + 1 {
		steering("call", 1+extra, func(s *Solver, a []Term) bool { return s.Call(s.Context, a[0], a[1:]...) })
	}
	for _, k := range []predKey{{Comma, 2}, {atomOr, 2}, {atomBar, 2}, {atomIf, 2}, {atomSoft, 2}, {atomNot, 1}, {Colon, 2}} {
		steering(k.name.String(), k.arity, func(s *Solver, a []Term) bool { return s.Call(s.Context, k.name.Of(a...)) })
	}
	steering("!", 0, func(*Solver, []Term) bool { return true })
	steering("$catch", 3, enterCatch)
	steering("$cleanup", 2, enterCleanup)
	steering("$leave", 1, leave)
}

// enterCatch is '$catch'(Catcher, Recovery, Left), the first goal of catch/3.
func enterCatch(s *Solver, a []Term) bool {
	s.push(markChoice).hooks = &hooks{catcher: a[0], recovery: a[1], left: a[2].(*Var)}
	return true
}

// enterCleanup is '$cleanup'(Cleanup, Left).
func enterCleanup(s *Solver, a []Term) bool {
	cleanup := a[0]
	s.push(markChoice).hooks = &hooks{left: a[1].(*Var), release: func() { s.Once(s.User, cleanup) }}
	return true
}

// leave is '$leave'(Left), which follows the goal of a catch/3 or a cleanup.
func leave(s *Solver, a []Term) bool {
	top := len(s.choices) - 1
	if h := s.choices[top].hooks; h != nil && h.left == a[0] {
		s.cut(top)
		return true
	}
	return s.Unify(a[0], True)
}

// unwind backtracks to the catch/3 that takes the ball, and returns its recovery goal, or nil.
func (s *Solver) unwind(ball Term) Term {
	for top := range slices.Backward(s.choices) {
		c := s.choices[top]
		active := c.hooks != nil && c.catcher != nil && c.left.ref == nil
		if active {
			s.undo(c.trail)
		}
		_ = s.Guard(func() { s.cut(top) }) // the first exception outranks a cleanup's
		if active && s.Tentatively(func() bool { return s.Unify(c.catcher, ball) }) {
			s.Unify(c.catcher, ball)
			s.next, s.frame = c.frame.next, c.frame.parent
			return c.recovery
		}
	}
	return nil
}
