package gpu

import (
	"context"
	"math"
	"runtime"
	"sync"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

const (
	// defaultAutoWork is the least work for which a worker is started, in unions
	// of two words on the CPU: that of a dense product of side 8192.
	defaultAutoWork = 1 << 30

	// unionsPerSecond turns such work into the engine's estimates, for one core.
	unionsPerSecond = 8e9
)

// A wrong value is reported when a worker starts.
var autoWork = sync.OnceValue(func() float64 { work, _ := readAutoWork(); return work })

// A choice is a piece of work, as each side would do it.
type choice struct {
	cores  int
	onCore float64 // seconds, if one core did it all
	load   load
}

func coresOf(e engine.Engine) int { return min(parallel.Threads(e.Threads), runtime.NumCPU()) }

func (c choice) onCPU() float64 { return c.onCore / float64(c.cores) }

// lead returns the seconds for which the CPU may already have worked, with the
// device still the better choice. It is negative if the CPU is to do the work.
func (c choice) lead(r *rates) float64 {
	if c.onCore*unionsPerSecond < autoWork() {
		return -1
	}
	return c.onCPU() - margin*r.seconds(c.load, c.cores)
}

func (c choice) repays(r *rates) bool { return c.lead(r) > 0 }

// atMost bounds the seconds of a product on one core, without a look at its
// operands. The CPU adds a row of b for each fact of a, or for each 8 columns
// of a (Four Russians), and is at least half as fast as its usual rate.
func atMost(a, b shape, aFacts float64) float64 {
	return 2 * min(aFacts, float64(a.rows)*float64(a.cols)/8) * float64(b.stride()) / unionsPerSecond
}

// productChoice is a product at the most that it can cost the CPU.
func productChoice(cores int, a, b shape, aFacts float64) choice {
	c := choice{cores: cores, onCore: atMost(a, b, aFacts)}
	c.load.transfer(a, b, shape{a.rows, b.cols})
	c.load.multiply(a, b, 1)
	return c
}

// squaringChoice is a step of RMS at the most that it can cost the CPU. A device
// that takes it ends the closure, with at least one more squaring and the
// product by M. Those may cost the CPU little, once rows repeat or fill up.
func squaringChoice(cores int, s shape, facts float64) choice {
	c := productChoice(cores, s, s, facts)
	c.load.multiply(s, s, 2)
	return c
}

// sample replaces the CPU's cost by the engine's own estimate, which sees
// equal rows, and unions that stop because they are full.
func (c choice) sample(ctx context.Context, e engine.Engine, a, b *engine.Matrix) choice {
	c.onCore = sampledSeconds(ctx, e, a, b)
	return c
}

// sampledSeconds is zero after an error, which the CPU will then meet itself.
func sampledSeconds(ctx context.Context, e engine.Engine, a, b *engine.Matrix) float64 {
	nanoseconds, err := e.ProductWork(ctx, a, b)
	if err != nil {
		return 0
	}
	return nanoseconds / 1e9
}

// leastRounds is what a fixpoint takes that is worth the name: one for the base
// cases, one that adds to them, and one that finds nothing.
const leastRounds = 3

// A graphChoice is a graph whose fixpoints take leastRounds. The CPU's side is
// only the products whose operands are known, since its planner may find ways
// around the others. The device's side is everything.
type graphChoice struct {
	choice
	round    load
	products [][2]*engine.Matrix
}

func newGraphChoice(cores int, s *schedule) graphChoice {
	c := graphChoice{choice: choice{cores: cores}}
	known := map[*offload.Node]*engine.Matrix{}
	for _, current := range s.steps {
		for _, n := range current.nodes() {
			if n.Within == nil {
				c.load.node(n, 1)
			} else {
				c.load.node(n, leastRounds)
				c.round.node(n, 1)
			}
			if n.Op != offload.Mul {
				continue
			}
			if a, b := likeness(n.A, known), likeness(n.B, known); a != nil && b != nil {
				c.products = append(c.products, [2]*engine.Matrix{a, b})
				c.onCore += atMost(shapeOf(a), shapeOf(b), float64(a.Count()))
			}
		}
	}
	for _, root := range s.roots {
		c.load.transfer(shapeOfNode(root))
	}
	c.round.roundTrips++
	return c
}

func (c graphChoice) sample(ctx context.Context, e engine.Engine) graphChoice {
	c.onCore = 0
	for _, operands := range c.products {
		c.onCore += sampledSeconds(ctx, e, operands[0], operands[1])
	}
	return c
}

// mostRounds is how many the device does in the CPU's time for the known
// products. A longer fixpoint has small deltas, which suit the CPU.
func (c graphChoice) mostRounds(r *rates) int {
	return leastRounds + int((c.onCPU()-r.seconds(c.load, c.cores))/r.seconds(c.round, c.cores))
}

// likeness returns an input of the shape of n that has no more facts than n
// will, and so can stand for it in an estimate. It is nil if there is none.
func likeness(n *offload.Node, known map[*offload.Node]*engine.Matrix) *engine.Matrix {
	if m, seen := known[n]; seen {
		return m
	}
	known[n] = nil // a variable's body may lead back to it
	var m *engine.Matrix
	switch n.Op {
	case offload.Input:
		m = n.Matrix
	case offload.Variable, offload.Solution:
		m = likeness(n.Fixpoint.Bodies[n.Index], known)
	case offload.AddI, offload.Transpose:
		if shapeOfNode(n) == shapeOfNode(n.A) {
			m = likeness(n.A, known)
		}
	case offload.Add:
		m = likeness(n.A, known)
		if other := likeness(n.B, known); m == nil || other != nil && other.Count() > m.Count() {
			m = other
		}
	}
	known[n] = m
	return m
}

// node adds so many evaluations of n.
func (l *load) node(n *offload.Node, times float64) {
	switch s := shapeOfNode(n); n.Op {
	case offload.Input:
		l.transfer(s)
	case offload.Mul:
		l.multiply(shapeOfNode(n.A), shapeOfNode(n.B), times)
	case offload.RMS:
		l.multiply(s, s, times*(2+math.Log2(float64(s.rows+1)))) // the squarings of the longest path
	case offload.SMP:
		l.multiply(s, shapeOfNode(n.B), times)
		l.roundTrips += times * float64(parts(s.cols, maxRounds)) // the looks at the flag, likewise
	default:
		l.touched += times * 3 * s.bytes() // two blocks read, and one written
	}
}
