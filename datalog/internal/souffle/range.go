package souffle

import (
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A progression goes up or down from one number to another, which it leaves out.
type progression[T int64 | float32] struct{ from, to, step T }

// rangeFunction is range(from, to) or range(from, to, step).
func rangeFunction(inputs []kinds) rule.Function {
	f := rule.Function{Inputs: len(inputs), Many: true}
	if inputs[0] == float {
		f.Call = func(in []term.Term, yield func(term.Term) bool) error {
			p, err := progressionOf(in, inputs, func(v value) float32 { return v.float })
			if err != nil {
				return err
			}
			return p.each(func(x float32) bool { return yield(term.Float(x)) })
		}
		return f
	}
	integer := func(v value) int64 { return v.integer }
	f.Call = func(in []term.Term, yield func(term.Term) bool) error {
		p, err := progressionOf(in, inputs, integer)
		if err != nil {
			return err
		}
		return p.each(func(x int64) bool { return yield(term.Int(x)) })
	}
	f.Holds = func(in []term.Term, out term.Term) (bool, error) {
		p, err := progressionOf(in, inputs, integer)
		x, isInteger := out.(term.Int)
		if p.step == 0 {
			return isInteger && int64(x) == p.from && p.from != p.to, err
		}
		offset := int64(x) - p.from
		return isInteger && offset%p.step == 0 && offset/p.step >= 0 && p.precedesEnd(int64(x)), err
	}
	return f
}

func progressionOf[T int64 | float32](in []term.Term, inputs []kinds, get func(value) T) (p progression[T], err error) {
	var room [3]value
	args, err := appendValues(room[:0], in, inputs)
	if err != nil {
		return p, err
	}
	if p = (progression[T]{get(args[0]), get(args[1]), 1}); len(args) > 2 {
		p.step = get(args[2])
	} else if p.from > p.to {
		p.step = -1
	}
	return p, nil
}

func (p progression[T]) precedesEnd(x T) bool {
	return p.step > 0 && x < p.to || p.step < 0 && x > p.to
}

func (p progression[T]) each(yield func(T) bool) error {
	if p.step == 0 && p.from != p.to {
		yield(p.from)
	}
	for x := p.from; p.precedesEnd(x) && yield(x); x += p.step {
		if x+p.step == x {
			return errors.New("a range whose step is too small to reach its end")
		}
	}
	return nil
}
