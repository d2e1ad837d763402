package machine

import (
	"context"
	"fmt"

	"github.com/bmlp-go/bmlp/internal/arith"
)

// A Solver searches for the proofs of one goal.
type Solver struct {
	*Machine
	Ctx     context.Context
	Context *Module // of the running built-in's caller

	next    *instruction
	frame   *frame
	scratch frame
	args    []Term
	running *Pred

	choices   []choice
	saved     []Term
	trail     []*Var
	oldVars   uint64 // a binding is trailed if its variable's id is at most this
	outerVars uint64 // oldVars when there is no choice
	tidyAt    int
	cells     recycler

	begin   func() bool
	ticks   uint32
	nesting int
	budget  *budget // shared with nested solvers
}

const maxSolverNesting = 1000

// NewSolver returns a solver with no goal yet.
func (m *Machine) NewSolver(ctx context.Context) *Solver {
	return &Solver{Machine: m, Ctx: ctx, Context: m.User, budget: &budget{elsewhere: m.Elsewhere}}
}

// Nested returns a solver for a goal that a built-in of s calls.
func (s *Solver) Nested(ctx context.Context) *Solver {
	if s.nesting >= maxSolverNesting {
		panic(ResourceError("nested_calls"))
	}
	s.Tick()
	inner := s.NewSolver(ctx)
	inner.nesting, inner.budget, inner.Context = s.nesting+1, s.budget, s.Context
	return inner
}

// Start sets the goal that Next proves.
func (s *Solver) Start(module *Module, goal Term) {
	s.next, s.frame, s.oldVars, s.outerVars = answer, &frame{}, s.lastVar, s.lastVar
	s.begin = func() bool { return s.Call(module, goal) }
}

// Next finds the next proof. Its error is an [*Exception] or that of an [Abort].
func (s *Solver) Next() (found bool, err error) {
	for {
		begin := s.begin
		s.begin = nil
		err = s.Guard(func() { found = s.run(begin != nil && begin()) })
		thrown, ok := err.(*Exception) //nolint:errorlint // an Abort may wrap an exception, and must stay uncaught
		if !ok {
			return found, err
		}
		var recovery Term
		if failure := s.Guard(func() { recovery = s.unwind(thrown.Ball) }); failure != nil {
			return false, failure
		} else if recovery == nil {
			return false, thrown
		}
		s.begin = func() bool { return s.Call(s.User, recovery) }
	}
}

// HasChoices reports whether Next might find another proof.
func (s *Solver) HasChoices() bool { return len(s.choices) > 0 }

// Close gives up the remaining proofs, and runs any pending cleanup. Bindings stay.
func (s *Solver) Close() (first error) {
	for s.HasChoices() {
		if err := s.Guard(func() { s.cut(0) }); first == nil {
			first = err
		}
	}
	return first
}

// Undo undoes the bindings that the goal made to variables older than itself.
func (s *Solver) Undo() { s.undo(0) }

// Guard runs code that may raise, and returns what it raised.
func (s *Solver) Guard(code func()) (err error) {
	defer func() {
		if raised := recover(); raised != nil {
			err = s.errorOf(raised)
		}
	}()
	code()
	return nil
}

func (s *Solver) errorOf(raised any) error {
	var thrown *Exception
	switch raised := raised.(type) {
	case Abort:
		return raised.Err
	case *Exception:
		thrown = raised
	case *arith.Error:
		thrown = &Exception{Ball: atomError.Of(s.Import(raised.Formal), nil)}
	default:
		thrown = Error("system_error").Saying(fmt.Sprint(raised))
	}
	// The ball must outlive the bindings that unwinding undoes.
	if err := s.Guard(func() { thrown.Ball = s.Copy(s.complete(thrown)) }); err != nil {
		return err
	}
	return thrown
}

// Raise passes on, from within a built-in, an error that Next or Guard returned.
func Raise(err error) {
	if thrown, ok := err.(*Exception); ok { //nolint:errorlint // as in Next
		panic(thrown)
	} else if err != nil {
		panic(Abort{err})
	}
}

// Once proves a goal from within a built-in, as once/1 does.
func (s *Solver) Once(module *Module, goal Term) bool {
	found, err := s.OnceWithin(s.Ctx, module, goal)
	Raise(err)
	return found
}

// OnceWithin is Once with a context of its own. It returns what Once would raise.
func (s *Solver) OnceWithin(ctx context.Context, module *Module, goal Term) (bool, error) {
	inner := s.Nested(ctx)
	inner.Start(module, goal)
	found, err := inner.Next()
	if closing := inner.Close(); err == nil {
		err = closing
	}
	if !found || err != nil {
		inner.Undo()
		return false, err
	}
	s.trail = append(s.trail, inner.trail...)
	return true, nil
}

// ForAll calls visit, from within a built-in, at each proof of a goal. It leaves no binding.
func (s *Solver) ForAll(module *Module, goal Term, visit func()) {
	inner := s.Nested(s.Ctx)
	inner.Start(module, goal)
	defer inner.Undo()
	defer inner.Close() // has work to do only if an error is already on its way
	for {
		found, err := inner.Next()
		if Raise(err); !found {
			return
		}
		visit()
	}
}

// Anonymously runs a built-in's work, and leaves the built-in out of the context of any error.
func (s *Solver) Anonymously(work func()) {
	defer func(p *Pred) { s.running = p }(s.running)
	s.running = nil
	work()
}
