// Package offload hands a back end many matrix operations as one request, so
// that a device uploads the inputs once and downloads only the results.
//
// A request is a [Graph] of expressions over input matrices. Each operation
// means what the method of [engine.Engine] with its name does, and a vector is
// a matrix whose one row is over [engine.Unit].
package offload

import (
	"context"
	"errors"

	"github.com/bmlp-go/bmlp/engine"
)

// A Device is an [engine.Backend] that can also evaluate a graph.
type Device interface {
	// Available is a cheap test. If it fails, Evaluate would decline any graph
	// whose inputs have at most so many rows and columns, and so many facts.
	Available(side int, facts int64) bool
	// Evaluate returns the value of each root, or [engine.ErrDeclined]. The
	// graph is well formed, and the Engine that it is given has no Backend.
	Evaluate(ctx context.Context, e engine.Engine, roots []*Node) ([]*engine.Matrix, error)
}

// Available reports whether e might take a graph over so many constants, whose
// largest input has so many facts. It is cheap, so a caller asks before it builds one.
func Available(e engine.Engine, constants int, facts int64) bool {
	device, ok := e.Backend.(Device)
	return ok && device.Available(constants, facts)
}

// Evaluate returns the values of the roots, on the host. If it returns
// [engine.ErrDeclined], the caller computes them in its own way.
func (g *Graph) Evaluate(ctx context.Context, e engine.Engine, roots ...*Node) ([]*engine.Matrix, error) {
	if g.err != nil {
		return nil, g.err
	}
	for _, root := range roots {
		if root.Within != nil {
			return nil, errors.New("offload: a root depends on a variable")
		}
	}
	device, ok := e.Backend.(Device)
	if !ok {
		return nil, engine.ErrDeclined
	}
	e.Backend = nil
	return device.Evaluate(ctx, e, roots)
}
