package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Hypotheses share what they learn of the examples, so each must be right whatever came before it.
func TestCoverOfAWholeSpaceAgreesWithTheAlgebra(t *testing.T) {
	const n = 700
	d, random := numbers(n), rand.New(rand.NewPCG(2, 5))
	scattered := func(facts, targets int) *engine.Matrix {
		return tabulate(d, facts, func(int) (int, int) { return random.IntN(n), random.IntN(targets) })
	}
	stored := []*engine.Matrix{scattered(0, n), scattered(n/2, n), scattered(2*n, n), scattered(n, 3), scattered(20*n, n)}
	var inputs []datalog.Input
	literals := map[string]*engine.Matrix{} // by a format that takes two variables
	for i, m := range stored {
		name := fmt.Sprint("r", i)
		inputs = append(inputs, datalog.Relation(term.Atom(name), m))
		literals[name+"(%s,%s)"], literals[name+"(%[2]s,%[1]s)"] = m, must(cpu.Transpose(ctx, m))
	}
	for name, examples := range map[string]*engine.Matrix{
		"few":           scattered(20, n),
		"many":          scattered(3*n, n),
		"dense":         scattered(40*n, n),
		"other domains": elsewhere(random, n),
	} {
		t.Run(name, func(t *testing.T) {
			p := compile(t, inputs...)
			requireCovers := func(whole *engine.Matrix, clauses ...string) {
				var hypothesis []term.Term
				for _, clause := range clauses {
					hypothesis = append(hypothesis, parse(clause))
				}
				want := must(cpu.And(ctx, examples, must(cpu.Reindex(ctx, whole, examples.Rows(), examples.Cols()))))
				requireSame(t, want, must(p.Cover(ctx, cpu, hypothesis, "h", examples)), clauses)
			}
			for first, a := range literals {
				star := must(cpu.AddI(ctx, must(cpu.RMS(ctx, a))))
				for second, b := range literals {
					step, base := fmt.Sprintf(first, "X", "Z"), "h(X,Y) :- "+fmt.Sprintf(second, "X", "Y")
					requireCovers(must(cpu.Mul(ctx, a, b)), "h(X,Y) :- "+step+", "+fmt.Sprintf(second, "Z", "Y"))
					requireCovers(must(cpu.Mul(ctx, star, b)), base, "h(X,Y) :- "+step+", h(Z,Y)")
					requireCovers(must(cpu.Mul(ctx, b, star)), base, "h(X,Y) :- h(X,Z), "+fmt.Sprintf(first, "Z", "Y"))
				}
			}
		})
	}
}

// elsewhere returns examples over two different domains, each of which goes beyond the numbers below n.
func elsewhere(random *rand.Rand, n int) *engine.Matrix {
	var rows, cols []term.Term
	for i := range n / 2 {
		rows, cols = append(rows, term.Int(3*i)), append(cols, term.Int(2*i-20))
	}
	pairs := make([]engine.Pair, 2*n)
	for i := range pairs {
		pairs[i] = engine.Pair{Row: uint32(random.IntN(len(rows))), Col: uint32(random.IntN(len(cols)))}
	}
	return must(cpu.FromPairs(ctx, engine.NewDomain(rows...), engine.NewDomain(cols...), pairs))
}
