package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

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

// A world is some random relations over the numbers below n, of very different densities.
type world struct {
	*rand.Rand
	n      int
	inputs []datalog.Input
	// helpers are clauses that a body may call.
	helpers []string
}

func (w world) helper(name, otherwise string) string {
	if w.helpers == nil {
		return otherwise
	}
	return name
}

func newWorld(seed uint64) world {
	w := world{Rand: rand.New(rand.NewPCG(seed, 9)), n: []int{6, 40, 150}[seed%3]}
	for i, facts := range []int{w.n / 2, w.n, 3 * w.n, 2 * w.n} {
		w.inputs = append(w.inputs, datalog.Relation(term.Atom(fmt.Sprint("r", i)), tabulate(numbers(w.n), facts, func(k int) (int, int) {
			if i == 3 && k%2 == 0 {
				return 1, w.IntN(w.n) // a hub
			}
			return w.IntN(w.n), w.IntN(w.n)
		})))
		w.inputs = append(w.inputs, datalog.Relation(term.Atom(fmt.Sprint("u", i)), w.vector(numbers(w.n), facts/2)))
	}
	for arity := 3; arity <= 4; arity++ {
		tuples := make([]uint32, arity*4*w.n)
		for i := range tuples {
			tuples[i] = uint32(w.IntN([]int{w.n, w.n, 3}[i%arity%3]))
		}
		w.inputs = append(w.inputs, datalog.Table("wide", arity, numbers(w.n), tuples))
	}
	w.inputs = append(w.inputs, datalog.Text("derived", "r4(X,Y) :- r0(X,Y) ; r1(Y,X)."))
	return w
}

func (w world) vector(d *engine.Domain, count int) *engine.Matrix {
	columns := make([]uint32, count)
	for i := range columns {
		columns[i] = uint32(w.IntN(d.Len()))
	}
	return must(cpu.Vector(ctx, d, columns...))
}

// body returns a random tree that has some variables, with tests, constants and a few edges more.
func (w world) body(variables ...string) string {
	var goals []string
	link := func(a, b string) {
		if w.IntN(2) == 0 {
			a, b = b, a
		}
		switch fresh := fmt.Sprint("W", len(goals)); w.IntN(12) {
		case 0:
			goals = append(goals, fmt.Sprintf("wide(%s,%s,%s)", a, b, []string{"_", "1", a, fresh}[w.IntN(4)]))
		case 1:
			goals = append(goals, fmt.Sprintf("wide(%s,%[3]s,2,%[2]s), u%[4]d(%[3]s)", a, b, fresh, w.IntN(4)))
		case 2:
			goals = append(goals, fmt.Sprintf("%s(%s,%s)", w.helper("link", "r1"), a, b))
		default:
			goals = append(goals, fmt.Sprintf("r%d(%s,%s)", w.IntN(5), a, b))
		}
	}
	for i := range 1 + w.IntN(4) {
		variables = append(variables, fmt.Sprint("V", i))
	}
	w.Shuffle(len(variables), func(i, j int) { variables[i], variables[j] = variables[j], variables[i] })
	some := func() string { return variables[w.IntN(len(variables))] }
	for i, v := range variables[1:] {
		link(variables[i-w.IntN(i+1)/2], v)
	}
	for range w.IntN(4) {
		switch w.IntN(16) {
		case 0, 1:
			link(some(), some())
		case 2:
			link(some(), fmt.Sprint(w.IntN(3)))
		case 3:
			goals = append(goals, fmt.Sprintf(`\+ u%d(%s)`, w.IntN(4), some()))
		case 4:
			goals = append(goals, fmt.Sprintf(`\+ (r%d(%s,%s), \+ u1(N))`, w.IntN(4), some(), []string{"N", some() + "), u0(N"}[w.IntN(2)]))
		case 5:
			link("Apart", []string{"Aside", "0"}[w.IntN(2)])
		case 6:
			goals = append(goals, fmt.Sprintf("%s(%s)", w.helper("either", "u0"), some()))
		case 7, 8:
			sides := []string{some(), []string{some(), "2", "2.0", "1000"}[w.IntN(4)]}
			first := w.IntN(2)
			goals = append(goals, sides[first]+[]string{" = ", ` \= `, " == ", " @< ", " >= ", ` =\= `}[w.IntN(6)]+sides[1-first])
		case 9, 10:
			other := []string{`\+ u1(%s)`, "r0(%s,_)", "r0(%s,D), u2(D)", "%s < 3", "r2(%s," + some() + ")"}[w.IntN(5)]
			goals = append(goals, fmt.Sprintf("(u%[2]d(%[1]s) ; "+strings.Replace(other, "%s", "%[1]s", 1)+")", some(), w.IntN(4)))
		default:
			goals = append(goals, fmt.Sprintf("u%d(%s)", w.IntN(4), some()))
		}
	}
	w.Shuffle(len(goals), func(i, j int) { goals[i], goals[j] = goals[j], goals[i] })
	return strings.Join(goals, ", ")
}

func parseAll(clauses ...string) (parsed []term.Term) {
	for _, clause := range clauses {
		parsed = append(parsed, parse(clause))
	}
	return parsed
}

func TestPlansAgreeWithJoins(t *testing.T) {
	planned, tried := 0, 0
	for seed := range uint64(9) {
		w := newWorld(seed)
		p, other := compile(t, w.inputs...), numbers(w.n+3)
		pairs := func(count int) *engine.Matrix {
			return tabulate(other, count, func(int) (int, int) { return w.IntN(w.n + 3), w.IntN(w.n + 3) })
		}
		vectors, matrices := []*engine.Matrix{w.vector(other, 4), w.vector(p.Domain(), w.n)}, []*engine.Matrix{pairs(w.n), pairs(12 * w.n), pairs(40 * w.n), elsewhere(w.Rand, w.n)}
		for i := range 80 {
			if w.helpers = nil; i%3 == 0 {
				w.helpers = []string{"link(A,B) :- u2(A), r2(A,C), r1(B,C)", "either(A) :- u0(A)", "either(A) :- r0(A,B), u2(B)"}
			}
			goal, sets, clauses := "h(X,Y)", matrices, []string{"h(X,Y) :- " + w.body("X", "Y")}
			switch i % 5 {
			case 0:
				goal, sets, clauses = "h(X)", vectors, []string{"h(X) :- " + w.body("X")}
			case 1:
				clauses = append(clauses, []string{"h(X,Y) :- r0(X,Z), h(Z,Y)", "h(X,Y) :- h(X,Z), r1(Y,Z)", "h(X,Y) :- r2(X,Z), h(Y,Z)", "h(X,Y) :- u0(X), u1(Y)"}[w.IntN(4)])
			}
			hypothesis := parseAll(append(clauses, w.helpers...)...)
			whole := must(compile(t, append(w.inputs, datalog.Terms(hypothesis...))...).Matrix(ctx, cpu, parse(goal)))
			for _, examples := range sets {
				want := must(cpu.And(ctx, examples, must(cpu.Reindex(ctx, whole, examples.Rows(), examples.Cols()))))
				requireSame(t, want, must(p.Cover(ctx, cpu, hypothesis, "h", examples)), "seed %d: %s", seed, clauses)
			}
			if tried++; p.IsPlanned(hypothesis, "h", sets[0]) {
				planned++
			}
		}
	}
	require.Greater(t, planned, tried/2)
	require.Less(t, planned, tried)
}

// orders returns a program in which each of so many orders has three boxes of two items, and kind K has every Kth item.
func orders(t *testing.T, n int) *datalog.Program {
	d := numbers(10 * n)
	inputs := []datalog.Input{
		datalog.Relation("has_box", tabulate(d, 3*n, func(i int) (int, int) { return i / 3, n + i })),
		datalog.Relation("has_item", tabulate(d, 6*n, func(i int) (int, int) { return n + i/2, 4*n + i })),
	}
	for kind := 2; kind < 12; kind++ {
		var items []uint32
		for i := 0; i < 6*n; i += kind {
			items = append(items, uint32(4*n+i))
		}
		inputs = append(inputs, datalog.Relation(term.Atom(fmt.Sprint("kind", kind)), must(cpu.Vector(ctx, d, items...))))
	}
	return compile(t, inputs...)
}

func TestTreesCostWhatTheExamplesReach(t *testing.T) {
	const asked = 300
	for _, n := range []int{asked, 100 * asked} {
		p := orders(t, n)
		first := make([]uint32, asked)
		for i := range first {
			first[i] = uint32(i)
		}
		examples, units := must(cpu.Vector(ctx, p.Domain(), first...)), int64(0)
		for pair := range 100 {
			a, b := 2+pair/10, 2+pair%10
			clause := fmt.Sprintf("h(O) :- has_box(O,B), has_item(B,I), kind%d(I), has_item(B,J), kind%d(J)", a, b)
			covered, spent, err := p.CoverWork(parseAll(clause), "h", examples)
			require.NoError(t, err)
			boxes := map[int]bool{}
			for i := 0; i < 6*asked; i += 2 {
				if (i%a == 0 || (i+1)%a == 0) && (i%b == 0 || (i+1)%b == 0) {
					boxes[i/6] = true
				}
			}
			require.EqualValues(t, len(boxes), covered, clause)
			units += spent
		}
		// The examples reach 9 facts each, and a hypothesis need not read them all.
		require.Less(t, units, int64(100*asked*2*9), "%d orders", n)
	}
}

// Hypotheses that differ only in their trees share a core, so each must be right whatever came before it.
func TestSharedCoresAgreeWithJoins(t *testing.T) {
	cores := []string{
		`r1(X,A), r2(A,B), r2(A,C), r1(C,Y), B \= C`,
		`r2(X,A), r2(X,B), r1(X,C), r3(Y,C), A @< B, dif(B,C)`,
		`r2(X,A), r2(A,B), r2(B,C), r4(C,X), r2(X,B), r3(A,C), r2(Y,A)`,
		`r2(X,A), wide(A,B,_), r2(B,Y), r1(X,C), A + 1 < C, \+ r0(A,B)`,
		`(r0(X,Y) ; r2(Y,X)), r2(X,A), r2(Y,B), r1(B,C), C \= unknown, A \== B`,
		`r2(X,Y), r1(X,A), aggregate_all(count, r2(A,_), N), B is N + 1, r2(B,C)`,
		`r2(X,A), r1(A,B), Y is B * 7, r2(A,C)`,
	}
	trees := []string{"u1(%s)", `\+ u2(%s)`, "r2(%[1]s,%[1]s1), u2(%[1]s1)", "either(%s)", "(u0(%[1]s) ; r1(_,%[1]s))", "%s > 2", "r3(%s,_)"}
	planned := map[string]bool{}
	for seed := range uint64(2) {
		w := newWorld(seed)
		p, other := compile(t, w.inputs...), numbers(w.n+3)
		pairs := func(count int) *engine.Matrix {
			return tabulate(other, count, func(int) (int, int) { return w.IntN(w.n + 3), w.IntN(w.n + 3) })
		}
		sets := map[string][]*engine.Matrix{"h(X)": {w.vector(other, w.n)}, "h(X,Y)": {pairs(8 * w.n), pairs(40 * w.n)}}
		for i := range 28 * len(cores) {
			core, goal := cores[i%len(cores)], []string{"h(X)", "h(X,Y)"}[i/len(cores)%2]
			clauses := []string{goal + " :- " + core, "either(A) :- u0(A)", "either(A) :- r0(A,B), u2(B)"}
			for _, v := range []string{"A", "B", []string{"X", "Y", "C"}[int(seed)+i%2]} {
				clauses[0] += ", " + fmt.Sprintf(trees[w.IntN(len(trees))], v)
			}
			isRecursive := goal == "h(X,Y)" && w.IntN(5) == 0
			if isRecursive {
				clauses = append(clauses, "h(X,Y) :- r0(X,Z), h(Z,Y)")
			}
			hypothesis := parseAll(clauses...)
			whole := must(compile(t, append(w.inputs, datalog.Terms(hypothesis...))...).Matrix(ctx, cpu, parse(goal)))
			for _, examples := range sets[goal] {
				want := must(cpu.And(ctx, examples, must(cpu.Reindex(ctx, whole, examples.Rows(), examples.Cols()))))
				requireSame(t, want, must(p.Cover(ctx, cpu, hypothesis, "h", examples)), "seed %d: %s", seed, clauses)
			}
			if i >= 24*len(cores) && !isRecursive && p.IsPlanned(hypothesis, "h", sets[goal][0]) {
				planned[core] = true
			}
		}
	}
	require.Len(t, planned, len(cores))
}

func TestCoverRaisesOnlyTheErrorsOfSolutions(t *testing.T) {
	p := compile(t, datalog.Text("facts", "has(a,1). has(a,none). has(b,7). has(b,2). has(c,none). known(1). known(2). known(7). odd(none)."))
	examples := must(p.Matrix(ctx, cpu, parse("has(X,none)")))
	for range 40 {
		for body, want := range map[string]int64{"known(N), N < 5": 1, "known(N), has(X,M), known(M), N =< M": 1, "known(N), has(X,M), known(M), N < M": 0} {
			require.Equal(t, want, must(p.Cover(ctx, cpu, parseAll("h(X) :- has(X,N), "+body), "h", examples)).Count(), body)
		}
		for _, body := range []string{"odd(N), N < 5", "odd(N), has(X,M), known(M), N =< M"} {
			_, err := p.Cover(ctx, cpu, parseAll("h(X) :- has(X,N), "+body), "h", examples)
			require.ErrorContains(t, err, "none", body)
		}
	}
}

func TestHypothesesAndExamplesMayHavePrefixes(t *testing.T) {
	p := compile(t, datalog.Text("facts", ":- rdf_register_prefix(ex, 'urn:').\np(ex:a, ex:b).\n"))
	hypothesis := []term.Term{parse("q(X) :- p(X, ex:b)")}
	covered, err := p.CoverFacts(ctx, cpu, hypothesis, []term.Term{parse("q(ex:a)"), parse("q(ex:b)")})
	require.NoError(t, err)
	require.Equal(t, []bool{true, false}, covered)
	require.EqualValues(t, 1, must(p.Cover(ctx, cpu, hypothesis, "q", must(cpu.Vector(ctx, p.Domain(), 0, 1)))).Count())
	require.EqualValues(t, 1, must(p.Score(ctx, cpu, []term.Term{parse("p(X, ex:b) :- p(X, ex:b)")}))[0].Support)
}

// An example gives a helper its arguments, as a goal does.
func TestExamplesMayHaveConstantsThatTheProgramLacks(t *testing.T) {
	const program = `u(1). u(2). v(3). same(X,Y) :- X = Y. part(X) :- v(X). whole(X) :- part(X).`
	p, d := compile(t, datalog.Text("program", program)), numbers(100)
	for _, c := range []struct {
		clauses []string
		want    []int
	}{
		{[]string{`h(X) :- \+ u(X)`}, []int{3, 99}},
		{[]string{`h(X) :- other(X)`, `other(X) :- X \= 3`}, []int{1, 99}},
		{[]string{`h(X) :- X > 3`}, []int{99}},
		{[]string{`h(X) :- same(X,_)`}, []int{1, 3, 99}},
		{[]string{`h(X) :- whole(X)`, `part(X) :- X > 50`}, []int{3, 99}},
		{[]string{`h(X) :- (v(X) ; X \= 3)`}, []int{1, 3, 99}},
	} {
		hypothesis := parseAll(c.clauses...)
		whole := compile(t, datalog.Text("program", program), datalog.Terms(hypothesis...))
		matrix := must(p.Cover(ctx, cpu, hypothesis, "h", must(cpu.Vector(ctx, d, 1, 3, 99))))
		examples := parseAll("h(1)", "h(3)", "h(99)")
		for i, covered := range must(p.CoverFacts(ctx, cpu, hypothesis, examples)) {
			n := []int{1, 3, 99}[i]
			holds := slices.Contains(c.want, n)
			require.Equal(t, [3]bool{holds, holds, holds}, [3]bool{covered, matrix.Has(0, n), must(whole.Holds(ctx, cpu, examples[i]))}, "%s on %d", c.clauses, n)
		}
	}
}
