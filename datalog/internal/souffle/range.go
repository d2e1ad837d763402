package souffle

import (
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// rangeFunction is range(from, to) or range(from, to, step), which goes up or down and leaves out its end.
func (w word) rangeFunction(inputs []kinds) *rule.Function {
	f := &rule.Function{Inputs: len(inputs), Many: true}
	if inputs[0] == float {
		f.Call = func(in []term.Term, yield func(term.Term) bool) error {
			args, err := appendValues(nil, in, inputs)
			if err != nil {
				return err
			}
			return w.eachFloat(args, yield)
		}
		return f
	}
	f.Call = func(in []term.Term, yield func(term.Term) bool) error {
		p, err := progressionOf(in, inputs)
		for i := uint64(0); i < p.count && yield(w.term(value{integer: p.at(i)}, inputs[0])); {
			i++
		}
		return err
	}
	f.Holds = func(in []term.Term, out term.Term) (bool, error) {
		p, err := progressionOf(in, inputs)
		x, ok := valueOf(out, inputs[0])
		if !ok || p.count == 0 {
			return false, err
		}
		i := p.distance(x.integer) / max(1, p.size)
		return i < p.count && term.Equal(w.term(value{integer: p.at(i)}, inputs[0]), out), err
	}
	return f
}

// A progression is so many integers, each of which is a step of some size from the last. It counts in bits, which serves either kind.
type progression struct {
	from        int64
	size, count uint64
	falls       bool
}

func progressionOf(in []term.Term, inputs []kinds) (p progression, err error) {
	var room [3]value
	args, err := appendValues(room[:0], in, inputs)
	if err != nil {
		return p, err
	}
	order := term.Compare(in[0], in[1])
	if p = (progression{from: args[0].integer, size: 1, falls: order > 0}); len(args) > 2 {
		if p.size, p.falls = uint64(args[2].integer), inputs[0] == number && args[2].integer < 0; p.falls {
			p.size = -p.size
		}
	}
	switch {
	case order == 0:
	case p.size == 0:
		p.count = 1
	case p.falls == (order > 0):
		p.count = (p.distance(args[1].integer)-1)/p.size + 1
	}
	return p, nil
}

func (p progression) distance(to int64) uint64 {
	if p.falls {
		return uint64(p.from - to)
	}
	return uint64(to - p.from)
}

func (p progression) at(i uint64) int64 {
	if p.falls {
		return p.from - int64(i*p.size)
	}
	return p.from + int64(i*p.size)
}

func (w word) eachFloat(args []value, yield func(term.Term) bool) error {
	from, to, step := args[0].float, args[1].float, 1.0
	if len(args) > 2 {
		step = args[2].float
	} else if from > to {
		step = -1
	}
	if step == 0 && from != to {
		yield(term.Float(from))
	}
	for x := from; (step > 0 && x < to || step < 0 && x > to) && yield(term.Float(x)); x = w.round(x + step) {
		if w.round(x+step) == x {
			return errors.New("a range whose step is too small to reach its end")
		}
	}
	return nil
}
