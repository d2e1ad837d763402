package datalog

import (
	"context"
	"iter"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// StreamInStrips is [Program.Stream] as if the whole had not fitted.
func (p *Program) StreamInStrips(ctx context.Context, e engine.Engine, goal term.Term) iter.Seq2[*Answers, error] {
	return func(yield func(*Answers, error) bool) {
		c := p.Cursor(goal)
		if err := c.turnToStrips(ctx, e, &engine.MemoryError{}); err != nil {
			yield(nil, err)
			return
		}
		c.each(ctx, e, yield)
	}
}
