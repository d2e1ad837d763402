package machine

import (
	"fmt"
	"runtime"
	"runtime/metrics"
)

const (
	ticksPerPoll        = 1 << 12
	ticksPerMemoryCheck = 1 << 16
	uncheckedBytes      = 1 << 16
	ballastBytes        = 16 << 20
	bytesPerFrame       = 256 // a frame or a choice, with the terms that it typically holds
	bytesPerClause      = 512
)

// A budget tracks one query's use of the heap. Go cannot attribute allocations, so the query is charged for all growth that
// is not known to come from elsewhere.
type budget struct {
	baseline  int64 // the heap's size when it was first checked
	elsewhere int64 // the machine's figure when the query began

	// ballast spaces out collections for as long as a busy query lasts. With a
	// small heap Go collects every few megabytes, which takes longer than the
	// query's own work. It is never touched, and holds no pointer to scan.
	ballast []byte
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
	if s.ticks%ticksPerMemoryCheck != 0 {
		return
	}
	s.cells.forget()
	if s.budget.ballast == nil {
		s.budget.ballast = make([]byte, min(ballastBytes, s.StackLimit/8))
	}
	s.checkMemory(0)
}

func (s *Solver) checkStack(height int) {
	if int64(height)*bytesPerFrame > s.StackLimit {
		panic(stackOverflow())
	}
}

func stackOverflow() *Exception {
	return ResourceError("stack_overflow").Saying("the recursion is too deep, and may be infinite")
}

// Reserve is called before count items of a size are allocated.
func (s *Solver) Reserve(count, size int) {
	if bytes := min(int64(count), 1<<48) * int64(size); bytes > uncheckedBytes {
		s.checkMemory(bytes)
	}
}

func (s *Solver) checkMemory(wanted int64) {
	if s.fits(wanted) {
		return
	}
	// The heap's size dates from the last collection, and may count what backtracking has since let go.
	clear(s.choices[len(s.choices):cap(s.choices)])
	clear(s.trail[len(s.trail):cap(s.trail)])
	if runtime.GC(); !s.fits(wanted) {
		panic(ResourceError("memory").Saying(fmt.Sprintf("the flag stack_limit allows a query %d bytes", s.StackLimit)))
	}
}

func (s *Solver) fits(wanted int64) bool {
	b, size := s.budget, max(HeapFigure("/gc/heap/live:bytes"), 1)
	if b.baseline == 0 || size < b.baseline {
		b.baseline = size
	}
	excess := size - b.baseline + wanted - s.StackLimit
	return excess <= 0 || excess <= s.Elsewhere-b.elsewhere && s.Admit(wanted) == nil
}

// HeapFigure returns one of package runtime/metrics's counts.
func HeapFigure(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
