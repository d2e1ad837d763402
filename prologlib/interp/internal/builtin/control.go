package builtin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A Halt is the error with which halt/1 ends a query.
type Halt struct{ Status int }

func (h *Halt) Error() string { return fmt.Sprintf("halted with status %d", h.Status) }

func (sys *System) defineControl() {
	sys.define(iso, bagBuiltins)
	sys.define(iso, table{
		"true/0": always(func(*solver, []cell) {}), "fail/0": fail, "false/0": fail, "throw/1": throw,
		"halt/1": func(_ *solver, a []cell) bool { panic(machine.Abort{Err: &Halt{needInt(a[0])}}) },
	})
	sys.define(extra, table{
		"call_with_time_limit/2": callWithTimeLimit, "sleep/1": always(sleep),
		"get_time/1": func(s *solver, a []cell) bool { return s.Unify(a[0], term.Float(time.Now().UnixMicro())/1e6) },
		"nb_setval/2": always(func(s *solver, a []cell) {
			sys.globals[needAtom(a[0])] = global{s.Copy(a[1]), len(variables(s, a[1])) == 0}
		}),
		"nb_getval/2": sys.getGlobal,
	})
}

func fail(*solver, []cell) bool { return false }

func throw(_ *solver, a []cell) bool {
	if machine.IsVar(a[0]) {
		panic(machine.InstantiationError())
	}
	panic(&machine.Exception{Ball: a[0]})
}

// A global outlives backtracking, so no query may bind a variable in it.
type global struct {
	cell     cell
	isGround bool
}

func (sys *System) getGlobal(s *solver, a []cell) bool {
	value, ok := sys.globals[needAtom(a[0])]
	if !ok {
		panic(machine.Error("existence_error", machine.Intern("variable"), a[0]))
	}
	if value.isGround {
		return s.Unify(a[1], value.cell)
	}
	return s.Unify(a[1], s.Copy(value.cell))
}

func needDuration(s *solver, t cell) time.Duration {
	const century = 100 * 365 * 24 * 3600
	seconds, _ := machine.Must(s.Eval(t).Exact()).Float64()
	return time.Duration(max(min(seconds, century), 0) * float64(time.Second))
}

func callWithTimeLimit(s *solver, a []cell) bool {
	ctx, cancel := context.WithTimeout(s.Ctx, needDuration(s, a[0]))
	defer cancel()
	found, err := s.OnceWithin(ctx, s.Context, a[1])
	if errors.Is(err, context.DeadlineExceeded) && s.Ctx.Err() == nil {
		err = &machine.Exception{Ball: machine.Intern("time_limit_exceeded")}
	}
	machine.Raise(err)
	return found
}

func sleep(s *solver, a []cell) {
	s.OnPoll()
	select {
	case <-time.After(needDuration(s, a[0])):
	case <-s.Ctx.Done():
		machine.Raise(s.Ctx.Err())
	}
}
