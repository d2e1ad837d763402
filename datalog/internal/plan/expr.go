// Package plan translates strata of rules into expressions of Boolean matrix
// algebra, and prints them.
package plan

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// An Op is the operation at the root of an expression.
type Op uint8

// The operations. Below, a and b are matrices or vectors, m is a matrix, and u and v are vectors.
const (
	OpEmpty      Op = iota // no facts
	OpUniverse             // the full vector
	OpConstant             // the vector of Const alone
	OpStored               // the stored facts of Pred
	OpDerived              // the value of Def
	OpRecur                // the value so far of Def, within its own fixpoint
	OpGiven                // Value, supplied by the evaluator
	OpTranspose            // of one of the four above; all else is transposed by rewriting
	OpUnion                // a + b + ...
	OpIntersect            // a & b & ...
	OpDiff                 // a - b
	OpProduct              // a * m * ...
	OpClosure              // rms(m)
	OpMask                 // the matrix with v on its diagonal
	OpDiagonal             // the vector on the diagonal of m
	OpComplement           // of v
	OpOuter                // every pair from u and v
	OpFilter               // the facts of a that pass Body.Tests, in which variable i is argument i
	OpGuard                // the second operand, unless the first is empty
	OpJoin                 // the values of Head for which Body holds
)

// A Key identifies an expression by its structure: equal keys mean equal values over the same facts.
type Key [16]byte

// An Expr is an immutable expression whose value is a relation.
type Expr struct {
	Op    Op
	Arity int // 1 for a vector, 2 for a matrix; only stored facts have another
	Args  []*Expr
	Key   Key
	// Open says that the value depends on a Recur or a Given, and so must not be cached.
	Open bool
	// Light says that the value is no larger than the stored facts it reads.
	Light bool

	Pred  term.Indicator
	Const term.Term
	Def   *Definition
	Value any
	Body  *rule.Body
	Head  rule.Vars

	transposed atomic.Pointer[Expr]
}

// seal fills in what follows from the other fields. The label tells leaves and conditions apart.
func seal(e *Expr, label string) *Expr {
	text := append(make([]byte, 0, 128), byte(e.Op))
	text = binary.AppendUvarint(binary.AppendUvarint(text, uint64(e.Arity)), uint64(len(e.Args)))
	for _, arg := range e.Args {
		text = append(text, arg.Key[:]...)
		e.Open = e.Open || arg.Open
	}
	sum := sha256.Sum256(append(text, label...))
	e.Key, e.Light = Key(sum[:]), !e.Open && isLight(e)
	return e
}

func isLight(e *Expr) bool {
	switch e.Op {
	case OpClosure, OpOuter, OpDerived:
		return false
	case OpFilter:
		return e.Args[0].Light && !e.Body.CanRaise()
	case OpJoin:
		return len(e.Args) == 1 && e.Args[0].Light && !e.Body.CanRaise()
	case OpProduct:
		steps := 0
		for _, arg := range e.Args {
			if arg.Op != OpMask {
				steps++
			}
		}
		if steps > 1 && e.Arity == 2 {
			return false
		}
	}
	return !slices.ContainsFunc(e.Args, func(arg *Expr) bool { return !arg.Light })
}

func node(op Op, arity int, args ...*Expr) *Expr {
	return seal(&Expr{Op: op, Arity: arity, Args: args}, "")
}

var (
	emptyVector = node(OpEmpty, 1)
	emptyMatrix = node(OpEmpty, 2)
	universe    = node(OpUniverse, 1)
	givens      atomic.Uint64
)

// Empty returns the empty vector or matrix.
func Empty(arity int) *Expr {
	if arity == 1 {
		return emptyVector
	}
	return emptyMatrix
}

// Constant returns the vector that holds only c.
func Constant(c term.Term) *Expr { return seal(&Expr{Op: OpConstant, Arity: 1, Const: c}, term.Key(c)) }

// Stored returns the stored facts of a predicate.
func Stored(pred term.Indicator) *Expr {
	if pred == rule.Constants {
		return seal(&Expr{Op: OpStored, Arity: 1, Pred: pred}, "")
	}
	return seal(&Expr{Op: OpStored, Arity: pred.Arity, Pred: pred}, "/"+string(pred.Name))
}

// Given returns a leaf for a relation that the evaluator already holds.
func Given(value any, arity int) *Expr {
	e := &Expr{Op: OpGiven, Arity: arity, Value: value, Open: true}
	binary.LittleEndian.PutUint64(e.Key[:], givens.Add(1))
	return e
}

// With returns e with one operand replaced.
func (e *Expr) With(i int, operand *Expr) *Expr {
	changed := Given(nil, e.Arity)
	changed.Op, changed.Args, changed.Body, changed.Head = e.Op, slices.Clone(e.Args), e.Body, e.Head
	changed.Args[i] = operand
	return changed
}

// T returns the transpose of a matrix, with the transposition pushed to the leaves.
func (e *Expr) T() *Expr {
	if t := e.transposed.Load(); t != nil {
		return t
	}
	t := e.transpose()
	t.transposed.CompareAndSwap(nil, e)
	e.transposed.Store(t)
	return t
}

func (e *Expr) transpose() *Expr {
	switch e.Op {
	case OpEmpty, OpMask:
		return e
	case OpTranspose:
		return e.Args[0]
	case OpUnion, OpIntersect, OpDiff, OpClosure, OpProduct:
		args := make([]*Expr, len(e.Args))
		for i, arg := range e.Args {
			args[i] = arg.T()
		}
		if e.Op == OpProduct {
			slices.Reverse(args)
		}
		return node(e.Op, 2, args...)
	case OpOuter:
		return Outer(e.Args[1], e.Args[0])
	case OpGuard:
		return guard(e.Args[0], e.Args[1].T())
	case OpFilter:
		return filter(e.Args[0].T(), e.Body.Tests, rule.Vars{1, 0})
	case OpJoin:
		return join(*e.Body, rule.Vars{e.Head[1], e.Head[0]}, e.Args)
	}
	return node(OpTranspose, 2, e)
}
