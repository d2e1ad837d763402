package bind

import (
	"cmp"
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A host is the [prologlib.Host] of one call. An exception must not pass
// through the library as a panic, so each method runs under a guard.
type host struct {
	*Binding
	s         *machine.Solver
	unprinted error
	temporary term.Atom // the module that a program is being read into
	allocated int64     // the heap's running total when the call blocked
}

// Block never refuses, since the context can stop any call.
func (h *host) Block() error {
	h.allocated = machine.HeapFigure(allocations)
	return h.s.Guard(h.sys.OnPoll)
}

const allocations = "/gc/heap/allocs:bytes"

// finish exempts what a long call allocated from the query's stack limit, and raises any error of its output.
func (h *host) finish() {
	if h.allocated > 0 {
		h.sys.Elsewhere += machine.HeapFigure(allocations) - h.allocated
	}
	machine.Raise(h.unprinted)
}

func (h *host) Warn(message string) { h.output(func() { h.sys.Warn("bmlp: " + message) }) }
func (h *host) Print(text string)   { h.output(func() { h.sys.Print(text) }) }

func (h *host) output(write func()) { h.unprinted = cmp.Or(h.unprinted, h.s.Guard(write)) }

func (h *host) Progress(done, total int64) {
	if h.engine.Progress != nil {
		h.engine.Progress(done, total)
	}
}

func (h *host) Facts(_ context.Context, name term.Atom, predicates []term.Indicator) (facts []term.Term, err error) {
	module := h.s.Modules[machine.Intern(string(name))]
	if module == nil {
		return nil, nil
	}
	err = h.s.Guard(func() {
		for _, wanted := range predicates {
			p := module.Pred(machine.Intern(string(wanted.Name)), wanted.Arity)
			if found := p.Resolve(); found != nil && found.Module != h.s.Library {
				facts = appendAnswers(facts, h.s, p)
			}
		}
	})
	return facts, err
}

func (h *host) Defined(_ context.Context, name term.Atom, wanted []term.Indicator) (defined []term.Indicator, err error) {
	module := h.s.Modules[machine.Intern(string(name))]
	if module == nil {
		return nil, nil
	}
	for _, pred := range wanted {
		if found := module.Pred(machine.Intern(string(pred.Name)), pred.Arity).Resolve(); found != nil && found.Module != h.s.Library {
			defined = append(defined, pred)
		}
	}
	err = h.s.Guard(func() {
		for _, p := range module.Preds() {
			if p.Defined && p.Builtin == nil && !p.Multifile && !slices.Contains(wanted, indicatorOf(p)) && hasOnlyFacts(p) {
				defined = append(defined, indicatorOf(p))
			}
		}
	})
	return defined, err
}

func indicatorOf(p *machine.Pred) term.Indicator {
	return term.Indicator{Name: term.Atom(p.Name.String()), Arity: p.Arity}
}

func hasOnlyFacts(p *machine.Pred) bool {
	only := true
	p.Each(func(c *machine.Clause) { only = only && c.IsGroundFact() })
	return only
}

func mostGeneral(s *machine.Solver, p *machine.Pred) machine.Term {
	if p.Arity == 0 {
		return p.Name
	}
	goal := machine.NewStruct(p.Name, p.Arity)
	for i := range goal.Args {
		goal.Args[i] = s.NewVar()
	}
	return goal
}

func appendAnswers(facts []term.Term, s *machine.Solver, p *machine.Pred) []term.Term {
	goal := mostGeneral(s, p)
	s.ForAll(p.Module, goal, func() { facts = append(facts, s.Export(goal)) })
	return facts
}

func (h *host) Locate(_ context.Context, source term.Term) (string, error) {
	if _, isAlias := source.(*term.Compound); isAlias {
		return "", nil
	}
	return h.sys.Locate(term.Text(source)), nil
}

// Room allows for terms that are several times the size of SWI-Prolog's, and are built twice.
func (h *host) Room(context.Context) (int64, error) { return h.s.StackLimit / 6, nil }

// Reclaim leaves handles to Go's collector, which the library runs next.
func (h *host) Reclaim(context.Context) error { return nil }
