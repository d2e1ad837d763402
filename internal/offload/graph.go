package offload

import (
	"cmp"
	"fmt"

	"github.com/bmlp-go/bmlp/engine"
)

// An Op is what a [Node] computes. These are all that a device must know: the
// other methods of [Graph] are written in terms of them.
type Op string

// The operations, on the operands A and B.
const (
	Input     Op = "input" // Matrix
	Zero      Op = "zero"
	Add       Op = "add"
	And       Op = "and"
	Diff      Op = "diff"
	Mul       Op = "mul"
	Transpose Op = "transpose"
	Negate    Op = "negate"
	AddI      Op = "addI"
	Outer     Op = "outer"
	RMS       Op = "rms"
	SMP       Op = "smp"
	Variable  Op = "variable" // the value so far of an unknown of Fixpoint
	Solution  Op = "solution" // its final value
)

// A Node is an expression. Only a [Graph] makes or changes one.
type Node struct {
	Op         Op
	A, B       *Node
	Rows, Cols *engine.Domain
	Matrix     *engine.Matrix // of an Input
	Fixpoint   *Fixpoint      // of a Variable or a Solution, as is Index
	Index      int

	// Within is the fixpoint whose variables the value depends on, or nil.
	Within *Fixpoint
}

// A Graph makes nodes, and shares those that are equal. Its first error sticks
// until [Graph.Evaluate], so that expressions read as formulas. The zero Graph is ready.
type Graph struct {
	nodes map[Node]*Node
	err   error
}

func (g *Graph) intern(n Node) *Node {
	for _, operand := range []*Node{n.A, n.B} {
		if operand != nil && operand.Within != nil {
			g.need(n.Within == nil || n.Within == operand.Within, n.Op, "its operands are within different fixpoints")
			n.Within = operand.Within
		}
	}
	if g.nodes[n] == nil {
		if g.nodes == nil {
			g.nodes = map[Node]*Node{}
		}
		g.nodes[n] = &n
	}
	return g.nodes[n]
}

func (g *Graph) need(holds bool, op Op, otherwise string) {
	if !holds {
		g.err = cmp.Or(g.err, fmt.Errorf("offload: %s: %s", op, otherwise))
	}
}

func (g *Graph) needEqual(op Op, a, b *engine.Domain) {
	g.need(a.Equal(b), op, "the domains do not match")
}

func (g *Graph) needVector(op Op, v *Node) { g.need(v.Rows == engine.Unit(), op, "it needs a vector") }

// needFixed refuses what could shrink as a variable grows, which has no least fixpoint.
func (g *Graph) needFixed(op Op, negated *Node) {
	g.need(negated.Within == nil, op, "it negates a variable")
}

// Input returns m.
func (g *Graph) Input(m *engine.Matrix) *Node {
	return g.intern(Node{Op: Input, Matrix: m, Rows: m.Rows(), Cols: m.Cols()})
}

// Zero returns the matrix with no facts.
func (g *Graph) Zero(rows, cols *engine.Domain) *Node {
	return g.intern(Node{Op: Zero, Rows: rows, Cols: cols})
}

// Add returns the union of a and b.
func (g *Graph) Add(a, b *Node) *Node { return g.elementwise(Add, a, b) }

// And returns the intersection of a and b.
func (g *Graph) And(a, b *Node) *Node { return g.elementwise(And, a, b) }

// Diff returns the facts of a that are not in b, which depends on no variable.
func (g *Graph) Diff(a, b *Node) *Node {
	g.needFixed(Diff, b)
	return g.elementwise(Diff, a, b)
}

func (g *Graph) elementwise(op Op, a, b *Node) *Node {
	g.needEqual(op, a.Rows, b.Rows)
	g.needEqual(op, a.Cols, b.Cols)
	return g.intern(Node{Op: op, A: a, B: b, Rows: a.Rows, Cols: a.Cols})
}

// Mul returns the product of a and b.
func (g *Graph) Mul(a, b *Node) *Node {
	g.needEqual(Mul, a.Cols, b.Rows)
	return g.intern(Node{Op: Mul, A: a, B: b, Rows: a.Rows, Cols: b.Cols})
}

// Transpose returns the transpose of m.
func (g *Graph) Transpose(m *Node) *Node {
	if m.Op == Transpose {
		return m.A
	}
	return g.intern(Node{Op: Transpose, A: m, Rows: m.Cols, Cols: m.Rows})
}

// Negate returns the complement of m, which depends on no variable.
func (g *Graph) Negate(m *Node) *Node {
	g.needFixed(Negate, m)
	return g.intern(Node{Op: Negate, A: m, Rows: m.Rows, Cols: m.Cols})
}

// AddI returns the union of m and the identity.
func (g *Graph) AddI(m *Node) *Node { return g.ofSquare(AddI, m) }

// RMS returns the transitive closure of m.
func (g *Graph) RMS(m *Node) *Node { return g.ofSquare(RMS, m) }

func (g *Graph) ofSquare(op Op, m *Node) *Node {
	g.needEqual(op, m.Rows, m.Cols)
	return g.intern(Node{Op: op, A: m, Rows: m.Rows, Cols: m.Cols})
}

// SMP returns all that m reaches from the vector v in one step or more.
func (g *Graph) SMP(v, m *Node) *Node {
	g.needVector(SMP, v)
	g.needEqual(SMP, v.Cols, m.Rows)
	g.needEqual(SMP, m.Rows, m.Cols)
	return g.intern(Node{Op: SMP, A: v, B: m, Rows: v.Rows, Cols: m.Cols})
}

// Outer returns every pair from the vectors u and v.
func (g *Graph) Outer(u, v *Node) *Node {
	g.needVector(Outer, u)
	g.needVector(Outer, v)
	return g.intern(Node{Op: Outer, A: u, B: v, Rows: u.Cols, Cols: v.Cols})
}

// Full returns the vector of all of d.
func (g *Graph) Full(d *engine.Domain) *Node { return g.Negate(g.Zero(engine.Unit(), d)) }

// Identity returns the matrix that relates each constant of d to itself.
func (g *Graph) Identity(d *engine.Domain) *Node { return g.AddI(g.Zero(d, d)) }

// KeepRows returns the facts of m whose row is in the vector v.
func (g *Graph) KeepRows(m, v *Node) *Node { return g.And(m, g.Outer(v, g.Full(m.Cols))) }

// KeepCols returns the facts of m whose column is in the vector v.
func (g *Graph) KeepCols(m, v *Node) *Node { return g.And(m, g.Outer(g.Full(m.Rows), v)) }

// ColSet returns the vector of the columns of m that have a fact.
func (g *Graph) ColSet(m *Node) *Node { return g.Mul(g.Full(m.Rows), m) }

// Diagonal returns the vector of the constants that m relates to themselves.
func (g *Graph) Diagonal(m *Node) *Node { return g.ColSet(g.And(m, g.Identity(m.Rows))) }

// DropDiagonal returns the facts of m that relate different constants.
func (g *Graph) DropDiagonal(m *Node) *Node { return g.Diff(m, g.Identity(m.Rows)) }

// A Fixpoint is a system of equations, Variables[i] = Bodies[i], whose least
// solution is Solutions. A body may use another fixpoint's solutions, but not its variables.
type Fixpoint struct {
	Variables, Bodies, Solutions []*Node
}

// Variable adds an unknown to f.
func (g *Graph) Variable(f *Fixpoint, rows, cols *engine.Domain) *Node {
	g.need(f.Solutions == nil, Variable, "the fixpoint is already solved")
	v := g.intern(Node{Op: Variable, Fixpoint: f, Index: len(f.Variables), Within: f, Rows: rows, Cols: cols})
	f.Variables = append(f.Variables, v)
	return v
}

// Solve gives each variable of f its body, and returns their least solution.
func (g *Graph) Solve(f *Fixpoint, bodies ...*Node) []*Node {
	g.need(f.Solutions == nil && len(bodies) == len(f.Variables), Solution, "each variable needs one body")
	for i, body := range bodies[:min(len(bodies), len(f.Variables))] {
		g.need(body.Within == nil || body.Within == f, Solution, "a body is within another fixpoint")
		g.needEqual(Solution, f.Variables[i].Rows, body.Rows)
		g.needEqual(Solution, f.Variables[i].Cols, body.Cols)
	}
	f.Bodies, f.Solutions = bodies, nil
	for i, v := range f.Variables {
		f.Solutions = append(f.Solutions, g.intern(Node{Op: Solution, Fixpoint: f, Index: i, Rows: v.Rows, Cols: v.Cols}))
	}
	return f.Solutions
}
