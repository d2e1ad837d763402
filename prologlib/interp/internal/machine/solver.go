package machine

import (
	"context"
	"fmt"
	"runtime"
	"runtime/metrics"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/arith"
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

	begin    func() bool
	ticks    uint32
	nesting  int
	maxStack int
	baseline int64 // the heap's size when it was first checked
	ballast  []byte
}

const (
	ticksPerPoll        = 1 << 12
	ticksPerMemoryCheck = 1 << 16
	ballastBytes        = 16 << 20
	maxSolverNesting    = 1000
	bytesPerFrame       = 384 // a frame or a choice, with the terms that it typically holds
)

// NewSolver returns a solver with no goal yet.
func (m *Machine) NewSolver(ctx context.Context) *Solver {
	return &Solver{Machine: m, Ctx: ctx, Context: m.User, maxStack: int(min(m.MemoryLimit/bytesPerFrame, 1<<30))}
}

// Nested returns a solver for a goal that a built-in of s calls.
func (s *Solver) Nested(ctx context.Context) *Solver {
	if s.nesting >= maxSolverNesting {
		panic(ResourceError("nested_calls"))
	}
	s.Tick()
	inner := s.NewSolver(ctx)
	inner.nesting, inner.baseline, inner.ballast, inner.Context = s.nesting+1, s.baseline, s.ballast, s.Context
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
	case arith.Fault:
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

// Tick counts a step, and now and then obeys the context and the memory limit.
func (s *Solver) Tick() {
	if s.ticks++; s.ticks%ticksPerPoll == 0 {
		s.poll()
	}
}

func (s *Solver) poll() {
	if err := s.Ctx.Err(); err != nil {
		panic(Abort{err})
	}
	s.OnPoll()
	if len(s.trail) > s.tidyAt+ticksPerPoll {
		s.tidyTrail()
	}
	if s.ticks%ticksPerMemoryCheck == 0 {
		s.addBallast()
		s.checkMemory(0)
	}
}

// addBallast spaces out collections for as long as a busy query lasts. With a
// small heap Go collects every few megabytes, which takes longer than the
// query's own work. The ballast is never touched, and holds no pointer to scan.
func (s *Solver) addBallast() {
	if s.ballast == nil {
		s.ballast = make([]byte, min(ballastBytes, s.MemoryLimit/8))
	}
}

func (s *Solver) checkStack(height int) {
	if height > s.maxStack {
		panic(stackOverflow())
	}
}

func stackOverflow() *Exception {
	return ResourceError("stack_overflow").Saying("the recursion is too deep, and may be infinite")
}

// Reserve is called before count items of a size are allocated.
func (s *Solver) Reserve(count, size int) {
	bytes := min(int64(count), 1<<48) * int64(size)
	if bytes > ticksPerMemoryCheck {
		s.checkMemory(bytes)
	}
}

func (s *Solver) checkMemory(wanted int64) {
	if s.heapGrowth()+wanted <= s.MemoryLimit {
		return
	}
	// The figure dates from the last collection, and may count what backtracking has since let go.
	clear(s.choices[len(s.choices):cap(s.choices)])
	clear(s.trail[len(s.trail):cap(s.trail)])
	if runtime.GC(); s.heapGrowth()+wanted > s.MemoryLimit {
		panic(ResourceError("memory").Saying(fmt.Sprintf("Prolog's terms would pass the limit of %d bytes", s.MemoryLimit)))
	}
}

func (s *Solver) heapGrowth() int64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	size := max(int64(sample[0].Value.Uint64())-s.Exempt(), 1)
	if s.baseline == 0 || size < s.baseline {
		s.baseline = size
	}
	return size - s.baseline
}
