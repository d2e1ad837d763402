package gpu

import (
	"context"
	"errors"
	"fmt"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
	"github.com/bmlp-go/bmlp/term"
)

// The small graph has an edge from each i to i+hop. It crosses a word
// boundary, and needs one squaring.
const (
	selfTestSize = 70
	hop          = 33
)

func isEdge(i, j int) bool { return j == i+hop }

func isPath(i, j int) bool { return j > i && (j-i)%hop == 0 }

// selfTest runs the algorithms, and then each kernel, on work whose answer is known,
// since a driver that miscompiles one would otherwise give wrong answers silently.
func (s *session) selfTest(ctx context.Context) error {
	e := engine.Engine{Threads: 1}
	start, edges, err := selfTestOperands(ctx, e)
	if err != nil {
		return err
	}
	for _, test := range []struct {
		name    string
		request engine.Request
		steps   int
		holds   func(i, j int) bool
	}{
		{"closure", engine.Request{Op: engine.OpRMSBySquaring, A: edges}, 1, isPath},
		{"search", engine.Request{Op: engine.OpSMP, A: start, B: edges}, 2, isPath},
		{"transpose", engine.Request{Op: engine.OpTranspose, A: edges}, 0, func(i, j int) bool { return isEdge(j, i) }},
		{"complement", engine.Request{Op: engine.OpNegate, A: edges}, 0, func(i, j int) bool { return !isEdge(i, j) }},
	} {
		var result engine.Result
		if err := s.run(ctx, e, func(j *job) { result = j.run(test.request) }); err != nil {
			return err
		}
		if result.Steps != test.steps || !isExactly(result.Matrix, test.holds) {
			return fmt.Errorf("its %s is wrong", test.name)
		}
	}
	if err := s.selfTestFixpoint(ctx, e, start, edges); err != nil {
		return err
	}
	return s.selfTestGroups(ctx, e)
}

// selfTestFixpoint solves X = (start + X) × edges, and pairs the start with X.
func (s *session) selfTestFixpoint(ctx context.Context, e engine.Engine, start, edges *engine.Matrix) error {
	var g offload.Graph
	var f offload.Fixpoint
	x, v := g.Variable(&f, start.Rows(), start.Cols()), g.Input(start)
	paths := []*offload.Node{g.Outer(v, g.Solve(&f, g.Mul(g.Add(v, x), g.Input(edges)))[0])}
	var results []*engine.Matrix
	const enoughRounds = 4
	err := s.run(ctx, e, func(j *job) { results = j.evaluate(newSchedule(paths), enoughRounds) })
	if errors.Is(err, engine.ErrDeclined) ||
		err == nil && !isExactly(results[0], func(i, j int) bool { return i == 0 && isPath(i, j) }) {
		return errors.New("its fixpoint is wrong")
	}
	return err
}

func selfTestOperands(ctx context.Context, e engine.Engine) (start, edges *engine.Matrix, err error) {
	var nodes []term.Term
	var pairs []engine.Pair
	for i := range uint32(selfTestSize) {
		nodes = append(nodes, term.Int(i))
		if i+hop < selfTestSize {
			pairs = append(pairs, engine.Pair{Row: i, Col: i + hop})
		}
	}
	domain := engine.NewDomain(nodes...)
	if start, err = e.Vector(ctx, domain, 0); err != nil {
		return nil, nil, err
	}
	edges, err = e.FromPairs(ctx, domain, domain, pairs)
	return start, edges, err
}

func isExactly(m *engine.Matrix, holds func(i, j int) bool) bool {
	for i := range m.Rows().Len() {
		for j := range m.Cols().Len() {
			if m.Has(i, j) != holds(i, j) {
				return false
			}
		}
	}
	return true
}
