package engine

import (
	"context"
	"errors"
)

// An Op names an operation that a [Backend] may compute.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Op int

// Each Op means what the method of [Engine] with its name does.
const (
	OpAdd Op = iota
	OpAnd
	OpDiff
	OpMul
	OpAddI
	OpTranspose
	OpNegate
	OpRMS
	OpRMSBySquaring
	OpSMP
)

// A Request is an operation on operands that are known to fit. B is nil if it takes one.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Request struct {
	Op   Op
	A, B *Matrix
}

// A Result is a matrix, with the number that [Engine.RMSBySquaring] or [Engine.SMP] returns.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Result struct {
	Matrix *Matrix
	Steps  int
}

// A Backend computes operations somewhere other than on the CPU.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Backend interface {
	// Compute returns [ErrDeclined] to leave the request to the CPU. The Engine
	// that it is given has no Backend.
	Compute(ctx context.Context, e Engine, request Request) (Result, error)
}

// ErrDeclined is how a [Backend] leaves a request to the CPU.
var ErrDeclined = errors.New("the back end declined the operation")

// dispatch offers a request to the back end, and otherwise computes it on the CPU.
func (e Engine) dispatch(ctx context.Context, request Request) (Result, error) {
	if backend := e.Backend; backend != nil {
		e.Backend = nil
		if result, err := backend.Compute(ctx, e, request); !errors.Is(err, ErrDeclined) {
			return result, err
		}
	}
	j := e.newJob(ctx)
	var result Result
	switch a, b := request.A, request.B; request.Op {
	case OpAdd:
		result.Matrix = j.add(a, b)
	case OpAnd:
		result.Matrix = j.and(a, b)
	case OpDiff:
		result.Matrix = j.diff(a, b)
	case OpMul:
		result.Matrix = j.mul(a, b)
	case OpAddI:
		result.Matrix = j.add(a, j.identity(a.rows))
	case OpTranspose:
		result.Matrix = j.transpose(a)
	case OpNegate:
		result.Matrix = j.negate(a)
	case OpRMS:
		result.Matrix = j.closure(a)
	case OpRMSBySquaring:
		result.Matrix, result.Steps = j.closureBySquaring(a)
	case OpSMP:
		result.Matrix, result.Steps = j.reach(a, b)
	}
	if j.err != nil {
		return Result{}, j.err
	}
	return result, nil
}

// compute dispatches an operation that returns only a matrix.
// If misfit, the error from checking the operands, is set, it returns that instead.
func (e Engine) compute(ctx context.Context, misfit error, op Op, a, b *Matrix) (*Matrix, error) {
	if misfit != nil {
		return nil, misfit
	}
	result, err := e.dispatch(ctx, Request{op, a, b})
	return result.Matrix, err
}
