package bind

import (
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// defineStreams defines bmlp_stream/2,3 by the loop that prolog/bmlp_datalog.pl has.
func (b *Binding) defineStreams() {
	const module = "bmlp_datalog"
	run := func(s *machine.Solver, args []machine.Term) bool {
		of := func(name string, args ...machine.Term) machine.Term { return machine.Intern(name).Of(args...) }
		program, goal, options, stream := args[0], args[1], machine.Nil, s.Import(&term.Var{})
		if len(args) > 2 {
			options = args[2]
		}
		each := of(";",
			of("->", of("stream_next", stream, options), of("stream_answer", stream, goal)),
			of(",", machine.Intern("!"), machine.Intern("fail")))
		return s.Call(b.module, of(",", of("stream_open", program, goal, stream), of(",", machine.Intern("repeat"), each)))
	}
	for _, arity := range []int{2, 3} {
		b.define(module, term.Indicator{Name: "bmlp_stream", Arity: arity}, false, run)
	}
}
