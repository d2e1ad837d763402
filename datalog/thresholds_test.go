package datalog_test

import (
	"fmt"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuning"
	"github.com/bmlp-go/bmlp/term"
)

var isLowered bool

// lower has three threads take the ways that are meant for large inputs: all of them in round 0, and then half.
func lower(t *testing.T, round int) {
	random := rand.New(rand.NewPCG(uint64(round), 1))
	restore := tuning.Lower(func() bool { return round == 0 || random.IntN(2) == 0 })
	cpu, isLowered = engine.Engine{Threads: 3}, true
	t.Cleanup(func() {
		restore()
		cpu, isLowered = engine.Engine{}, false
	})
}

func TestPropertiesHoldUnderLowThresholds(t *testing.T) {
	for round := range 2 {
		for name, test := range map[string]func(*testing.T){
			"naive": TestQueriesAgreeWithNaiveEvaluation, "clingo": TestEveryStrategyAgreesWithClingo, "long rules": TestLongRulesAgreeWithClingo,
			"updates": TestUpdatesAgreeWithEvaluationFromScratch, "wide updates": TestWideUpdatesAgreeWithEvaluationFromScratch,
			"branches": TestBranchingUpdatesAgreeWithEvaluationFromScratch, "cover": TestCoverAgreesWithQuery,
			"proofs": TestWideCoverAndProofsAgreeWithQuery, "ranges": TestRangesAgreeWithTestingEachFact, "strips": TestPartsAddUpToTheWhole,
		} {
			t.Run(fmt.Sprint(name, round), func(t *testing.T) {
				lower(t, round)
				test(t)
			})
		}
	}
}

// A float that a rule computes has no number, so the threads that share the loop after it need the value itself.
func TestEveryThreadSeesWhatWasComputedBeforeTheLoop(t *testing.T) {
	lower(t, 0)
	text := "w(0.25). "
	for x := range 100 {
		text += fmt.Sprintf("n(%d). ", x)
	}
	for _, body := range []string{"K is 0.5 / 2", "w(W), K is W * 3", "aggregate_all(sum(W * 3), w(W), K)"} {
		p := compile(t, datalog.Text("rules", text+"p(X,Z) :- "+body+", n(X), Z is X + K, Z > X."))
		require.EqualValues(t, 100, must(p.Count(ctx, cpu, parse("p(X,Z)"))), body)
	}
}

// A square is a relation over the integers from 0, as a big integer for each row.
type square []*big.Int

func newSquare(n int, has func(x int, row *big.Int)) square {
	s := make(square, n)
	for x := range s {
		s[x] = new(big.Int)
		has(x, s[x])
	}
	return s
}

func members(row *big.Int) (all []int) {
	for at, word := range row.Bits() {
		for ; word != 0; word &= word - 1 {
			all = append(all, at*bits.UintSize+bits.TrailingZeros(uint(word)))
		}
	}
	return all
}

func (s square) times(other square) square {
	return newSquare(len(s), func(x int, row *big.Int) {
		for _, y := range members(s[x]) {
			row.Or(row, other[y])
		}
	})
}

func (s square) closure() square {
	next := make([][]int, len(s))
	for x := range s {
		next[x] = members(s[x])
	}
	return newSquare(len(s), func(x int, row *big.Int) {
		for todo := []int{x}; len(todo) > 0; todo = todo[1:] {
			for _, y := range next[todo[0]] {
				if row.Bit(y) == 0 {
					row.SetBit(row, y, 1)
					todo = append(todo, y)
				}
			}
		}
	})
}

const longRowRules = `
	p(X,Y) :- e(X,Y).  p(X,Y) :- e(X,Z), p(Z,Y).
	star(X,X) :- n(X).  star(X,Y) :- e(X,Z), star(Z,Y).
	far(X,Y) :- e(X,A), e(A,B), star(B,Y).
	even(X,Y) :- p(X,Y), m(Y).
	odd(X,Y) :- star(X,Y), \+ m(Y), X \= Y.
	near(X,Y) :- star(X,Y), \+ far(X,Y).
	both(X,Y) :- e(X,A), star(A,Y), far(X,Y), even(X,Y).
	after(X,Y) :- star(X,Z), e(Z,Y).
	shifted(A,B) :- e(X,Y), A is X + 100000, B is Y + 100000.
	q(X,Y) :- shifted(X,Y).  q(X,Y) :- q(X,Z), shifted(Z,Y). `

// Closures and their neighbours have rows of every kind, which the small programs of the other tests do not.
func TestLongRowsAgreeWithBigIntegers(t *testing.T) {
	const n, shift = 1300, 100_000
	for round := range 3 {
		t.Run(fmt.Sprint(round), func(t *testing.T) {
			if round > 0 {
				lower(t, round-1)
			}
			random, text := rand.New(rand.NewPCG(uint64(round), 2)), longRowRules
			order, mask, e := random.Perm(n), new(big.Int), newSquare(n, func(int, *big.Int) {})
			for i, x := range order {
				if text += fmt.Sprintf("n(%d). ", x); random.IntN(2) == 0 {
					text += fmt.Sprintf("m(%d). ", x)
					mask.SetBit(mask, x, 1)
				}
				for range 1 + random.IntN(8)/7 {
					y := order[min(n-1, max(0, i+1+random.IntN(20)/17*(random.IntN(40)-10)))]
					text += fmt.Sprintf("e(%d,%d). ", x, y)
					e[x].SetBit(e[x], y, 1)
				}
			}
			p := compile(t, datalog.Text("rules", text))
			for range min(3, scaled(10)) {
				closed := e.closure()
				star := newSquare(n, func(x int, row *big.Int) { row.SetBit(closed[x], x, 1) })
				far := e.times(e).times(star)
				for name, want := range map[string]func(x int, row *big.Int){
					"p": func(x int, row *big.Int) { row.Set(closed[x]) }, "after": func(x int, row *big.Int) { row.Set(closed[x]) },
					"q": func(x int, row *big.Int) { row.Set(closed[x]) }, "far": func(x int, row *big.Int) { row.Set(far[x]) },
					"even": func(x int, row *big.Int) { row.And(closed[x], mask) },
					"odd":  func(x int, row *big.Int) { row.SetBit(row.AndNot(star[x], mask), x, 0) },
					"near": func(x int, row *big.Int) { row.AndNot(star[x], far[x]) },
					"both": func(x int, row *big.Int) { row.And(row.And(far[x], closed[x]), mask) },
				} {
					found, words := must(p.Query(ctx, cpu, parse(name+"(X,Y)"))), make([][n/64 + 1]big.Word, n)
					values := make([]int, found.Domain().Len())
					for i, value := range found.Domain().Constants() {
						values[i] = int(value.(term.Int)) % shift
					}
					for x, y := range found.Matrix().Pairs() {
						words[values[x]][values[y]/64] |= 1 << (values[y] % 64)
					}
					for x, row := range newSquare(n, want) {
						require.Zero(t, row.Cmp(new(big.Int).SetBits(words[x][:])), "%s, row %d", name, x)
					}
				}
				x, y := order[random.IntN(n)], order[random.IntN(n)]
				from := order[random.IntN(1<<random.IntN(10))]
				to := append(members(e[from]), 0)[0]
				e[from].SetBit(e[from], to, 0)
				e[x].SetBit(e[x], y, 1)
				p = update(t, p, datalog.Change{Fact: parse(fmt.Sprintf("e(%d,%d)", from, to)), Delete: true}, datalog.Change{Fact: parse(fmt.Sprintf("e(%d,%d)", x, y))})
			}
		})
	}
}

// The steps differ, so that a swap of the arguments shows, and the facts are dense for a few rounds and then thin out along a tail.
func TestDenseRoundsOfProductsAgreeWithBigIntegers(t *testing.T) {
	const n, tail = 1100, 12
	random, text := rand.New(rand.NewPCG(3, 3)), "p(X,Y) :- seed(X,Y). p(X,Y) :- p(A,B), up(X,A), down(B,Y). "
	draw := func(name string, degree int, next func(x int) int) square {
		return newSquare(n, func(x int, row *big.Int) {
			for range degree {
				y := next(x)
				text += fmt.Sprintf("%s(%d,%d). ", name, x, y)
				row.SetBit(row, y, 1)
			}
		})
	}
	along := func(x, step int) int {
		if x < n-tail {
			return random.IntN(n - tail + max(0, step))
		}
		return min(n-1, x+step)
	}
	up, down := draw("up", 2, func(x int) int { return along(x, -1) }), draw("down", 2, func(x int) int { return along(x, 1) })
	want := draw("seed", 1, func(int) int { return random.IntN(n - tail) })
	for grew := true; grew; {
		grew = false
		for x, row := range up.times(want.times(down)) {
			grew = grew || new(big.Int).AndNot(row, want[x]).Sign() != 0
			want[x].Or(want[x], row)
		}
	}
	p := compile(t, datalog.Text("rules", text))
	require.Contains(t, must(p.Explain(parse("p(X,Y)"))), "rounds of products")
	found := must(p.Query(ctx, engine.Engine{Threads: 3}, parse("p(X,Y)"))).Matrix()
	for x, row := range want {
		got := new(big.Int)
		for _, y := range found.AppendRow(nil, x) {
			got.SetBit(got, int(y), 1)
		}
		require.Zero(t, row.Cmp(got), "row %d", x)
	}
}
