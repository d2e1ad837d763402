package facts

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// flatAnswers are answers of any shape, as tuples of positions: one for each distinct variable of the goal.
type flatAnswers struct {
	args []term.Term
	// variables gives each argument's place in a tuple, or -1 for a constant.
	variables []int
	domains   []*engine.Domain // for each place in a tuple
	// batches holds tuples end to end. With no variables, each batch is an answer.
	batches iter.Seq[[]uint32]
}

// newFlatAnswers takes the domain of the first variable, and that of the rest.
func newFlatAnswers(args []term.Term, first, rest *engine.Domain, batches iter.Seq[[]uint32]) (*flatAnswers, error) {
	f, places := &flatAnswers{args: args, batches: batches}, map[*term.Var]int{}
	for _, arg := range args {
		place := -1
		if v, isVariable := arg.(*term.Var); isVariable {
			if _, isKnown := places[v]; !isKnown {
				places[v], f.domains, first = len(f.domains), append(f.domains, first), rest
			}
			place = places[v]
		} else if !term.IsGround(arg) {
			return nil, &OptionError{"goal", "each argument is a constant or a variable"}
		}
		f.variables = append(f.variables, place)
	}
	if slices.Contains(f.domains, nil) {
		return nil, &OptionError{"goal", "its variables need a domain"}
	}
	return f, nil
}

// flatten returns any answers as positions. Tuples of terms are first gathered in memory.
func (a Answers) flatten(ctx context.Context, e engine.Engine) (*flatAnswers, error) {
	switch {
	case a.Batches != nil:
		return newFlatAnswers(a.Args, a.Domain, a.Domain, a.Batches)
	case a.Tuples != nil:
		return a.gatherTuples(ctx, e)
	}
	args, _, err := a.template()
	switch m := a.Matrix; {
	case err != nil:
		return nil, err
	case m == nil:
		return newFlatAnswers(args, nil, nil, slices.Values([][]uint32{nil}))
	case m.IsVector():
		return newFlatAnswers(args, m.Cols(), nil, batchesOf(m))
	default:
		return newFlatAnswers(args, m.Rows(), m.Cols(), batchesOf(m))
	}
}

func batchesOf(m *engine.Matrix) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		batch, isVector := make([]uint32, 0, 1<<12), m.IsVector()
		for row, col := range m.Pairs() {
			if !isVector {
				batch = append(batch, uint32(row))
			}
			if batch = append(batch, uint32(col)); len(batch) == cap(batch) {
				if !yield(batch) {
					return
				}
				batch = batch[:0]
			}
		}
		yield(batch)
	}
}

var errTupleLength = &OptionError{"goal", "each tuple has as many arguments as the goal"}

func (a Answers) gatherTuples(ctx context.Context, e engine.Engine) (*flatAnswers, error) {
	var cells []term.Term
	for tuple := range a.Tuples {
		if len(tuple) != len(a.Args) {
			return nil, errTupleLength
		}
		if len(cells)+len(tuple) > cap(cells) {
			if err := cmp.Or(ctx.Err(), e.Reserve(32*int64(len(cells)))); err != nil {
				return nil, err
			}
		}
		cells = append(cells, tuple...)
	}
	domain, positions, err := e.Number(ctx, cells)
	if err != nil {
		return nil, err
	}
	args := make([]term.Term, len(a.Args))
	for i := range args {
		args[i] = &term.Var{}
	}
	return newFlatAnswers(args, domain, domain, slices.Values([][]uint32{positions}))
}

var errBatch = &OptionError{"answers", "a batch holds whole tuples of positions in the domain"}

// survey counts the answers, and visits each constant that an argument has in some answer.
func (f *flatAnswers) survey(ctx context.Context, e engine.Engine, visit func(argument int, constant term.Term) error) (count int64, err error) {
	used := make([][]bool, len(f.domains))
	for i, d := range f.domains {
		if err := e.Reserve(int64(d.Len())); err != nil {
			return 0, err
		}
		used[i] = make([]bool, d.Len())
	}
	for batch := range f.batches {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if len(used) == 0 {
			count++
			continue
		}
		for ; len(batch) > 0; batch, count = batch[len(used):], count+1 {
			for i := range used {
				if i >= len(batch) || int(batch[i]) >= len(used[i]) {
					return 0, errBatch
				}
				used[i][batch[i]] = true
			}
		}
	}
	for i := 0; i < len(f.args) && count > 0 && err == nil; i++ {
		variable := f.variables[i]
		if variable < 0 {
			err = visit(i, f.args[i])
		}
		for position := 0; variable >= 0 && position < len(used[variable]) && err == nil; position++ {
			if used[variable][position] {
				err = visit(i, f.domains[variable].At(position))
			}
		}
	}
	return count, err
}
