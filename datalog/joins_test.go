package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// newLongSample returns one recursion whose rules have four to seven atoms, mostly as a tree.
func newLongSample(seed int) *wideSample {
	s := &wideSample{sample: sample{Rand: rand.New(rand.NewPCG(uint64(seed), 9))}, seed: seed, size: byParity(seed, 7, 14)}
	for i, arity := range []int{1, 2, 2, 3, 4, 2} {
		s.preds = append(s.preds, samplePredicate{fmt.Sprintf("s%d_%d", seed, i), arity, -1})
	}
	for i, arity := range []int{1, 2, 2, 3} {
		s.preds = append(s.preds, samplePredicate{fmt.Sprintf("d%d_%d", seed, i), arity, 0})
	}
	for i, pred := range s.preds {
		for range byParity(i/6, s.size+s.size/4, 3) {
			s.facts = append(s.facts, parse(call(pred, s.number)))
		}
	}
	for _, pred := range slices.Repeat(s.preds[6:], 2) {
		var body, clingo []string
		vars := []string{"V0"}
		for range 4 + s.IntN(4) {
			called, old := pick(s.sample, s.preds...), vars
			link := s.IntN(called.arity)
			body = append(body, call(called, func() string {
				if link--; link == -1 || s.IntN(16) == 0 {
					return old[max(s.IntN(len(old)), s.IntN(len(old)))]
				}
				vars = append(vars, fmt.Sprint("V", len(vars)))
				return vars[len(vars)-1]
			}))
		}
		known := func() string { return pick(s.sample, vars...) }
		s.Shuffle(len(body), func(i, j int) { body[i], body[j] = body[j], body[i] })
		if clingo = slices.Clone(body); s.IntN(4) == 0 {
			order := strings.ReplaceAll(fmt.Sprint(s.Perm(len(body))), " ", ",")
			body = slices.Insert(body, 0, fmt.Sprintf("'$plan'(%s,%[1]s)", order))
		}
		if s.IntN(2) == 0 {
			ours, theirs, _ := s.wideCondition(0, known, "0")
			body, clingo = append(body, ours), append(clingo, theirs)
		}
		head := call(pred, known)
		s.prolog, s.clingo = append(s.prolog, head+" :- "+strings.Join(body, ", ")), append(s.clingo, head+" :- "+strings.Join(clingo, "; "))
	}
	return s
}

func byParity(n, even, odd int) int { return []int{even, odd}[n%2] }

func TestLongRulesAgreeWithClingo(t *testing.T) {
	var samples []*wideSample
	for seed := range scaled(24) {
		samples = append(samples, newLongSample(seed))
	}
	want := solveWithClingo(t, samples)
	eachWideSample(t, samples, func(t *testing.T, s *wideSample) {
		goals := s.wideGoals()
		for _, name := range []string{"as planned", "no thresholds", "inner columns"} {
			t.Run(name, func(t *testing.T) { requireAgreement(t, want, s.compile(t, forcings[name]), goals...) })
		}
	})
}

var comparisons = []string{
	"A < X", "X =< A", "B > X", "A >= X", "A =:= X", "A @< X", "X @=< B", "A == X", `\+ A < X`,
	"A - X < 3", "X - A =< 2.5", "X - A > B", "2 * A + 1 > X", "-A >= X + 1", "abs(A - X) < 2", "abs(X - B) =< 1", "abs(A) < X",
	"X < A + B", "A * A > X", "A * -1 < X", "truncate(A) // 2 =:= truncate(X) // 2", "A + B =:= X", "A > 2", "X is A + 1",
	"B > 2", "max(A, X) < min(B, X + 4)", "min(A, X + 3) >= B", "X >= max(A, X - B)", "max(A, X) =:= B", "max(A, X) > B",
	`(truncate(A) - truncate(X)) /\ 31 < 3`, `(truncate(X) - truncate(B) + 64) /\ 127 > 66`,
}

// holds decides a comparison in which X, A and B have values.
func holds(t *testing.T, comparison string, x, a, b term.Term) bool {
	text := strings.NewReplacer("X", "("+term.Quoted(x)+")", "A", "("+term.Quoted(a)+")", "B", "("+term.Quoted(b)+")").Replace(comparison)
	op, args := parts(parse(text))
	negated := op == `\+`
	if negated {
		op, args = parts(args[0])
	}
	if accepted := naiveTests[op]; op[0] == '@' || op == "==" {
		return slices.Contains(accepted, term.Compare(args[0], args[1])) != negated
	}
	left, err := arith.Evaluate(args[0])
	require.NoError(t, err)
	right, err := arith.Evaluate(args[1])
	require.NoError(t, err)
	if op == "is" {
		return term.Equal(args[0], right.Term())
	}
	return (arith.Comparisons[string(op)]&arith.OrderOf(left, right) != 0) != negated
}

func TestRangesAgreeWithTestingEachFact(t *testing.T) {
	for seed := range scaled(60) {
		s := sample{Rand: rand.New(rand.NewPCG(uint64(seed), 13))}
		number := func() term.Term {
			if seed%3 == 1 || seed%3 == 2 && s.IntN(2) == 0 {
				return term.Float(float64(s.IntN(60)-20) / 4)
			}
			return term.Int(s.IntN(20) - 6)
		}
		xs, rows := map[term.Term]bool{}, map[[3]term.Term]bool{}
		var facts []term.Term
		for range 36 {
			x, row := number(), [3]term.Term{term.Int(s.IntN(2)), number(), number()}
			xs[x], rows[row] = true, true
			facts = append(facts, term.New("n", x), term.New("t", row[:]...), term.New("group", row[0]))
		}
		conditions := []string{pick(s, comparisons...), pick(s, comparisons...), pick(s, comparisons...)}[:pick(s, 1, 1, 2, 2, 3)]
		body, want := "t(G,A,B), "+strings.Join(conditions, ", "), model{}
		rules := fmt.Sprintf("all(X,G,A,B) :- n(X), %s. some(G,A) :- n(X), %[1]s. none(X) :- n(X), \\+ (%[1]s).", body)
		specs := []string{"count", "sum(A)", "sum(B)", "min(A)", "max(A)", "min(B)", "max(B)"}
		for i, spec := range specs {
			rules += fmt.Sprintf("\nfold(%d,X,G,R) :- n(X), group(G), aggregate_all(%s, (%s), R).", i, spec, body)
		}
		for x := range xs {
			matches := map[term.Term][][3]term.Term{term.Int(0): nil, term.Int(1): nil}
			for row := range rows {
				if !slices.ContainsFunc(conditions, func(c string) bool { return !holds(t, c, x, row[1], row[2]) }) {
					matches[row[0]] = append(matches[row[0]], row)
					want.add(term.New("all", x, row[0], row[1], row[2]))
					want.add(term.New("some", row[0], row[1]))
				}
			}
			if len(matches[term.Int(0)])+len(matches[term.Int(1)]) == 0 {
				want.add(term.New("none", x))
			}
			for group, rows := range matches {
				for i, spec := range specs {
					if result := foldNaively(spec, rows); result != nil {
						want.add(term.New("fold", term.Int(i), x, group, result))
					}
				}
			}
		}
		for _, options := range []physical.Options{{}, {NoThresholds: true}} {
			p := compile(t, datalog.Terms(facts...), datalog.Text("rules", rules)).Force(options)
			for _, goal := range []string{"all(X,G,A,B)", "some(G,A)", "none(X)", "fold(I,X,G,R)"} {
				require.ElementsMatch(t, want.answers(parse(goal)), answers(t, p, parse(goal)), "seed %d: %s where %s", seed, goal, body)
			}
		}
	}
}

func foldNaively(spec string, rows [][3]term.Term) term.Term {
	var values []term.Term
	sum := arith.Int(0)
	for _, row := range rows {
		values = append(values, row[1+strings.Count(spec, "B")])
		n, _ := arith.FromTerm(values[len(values)-1])
		sum, _ = arith.Add(sum, n)
	}
	switch {
	case spec == "count":
		return term.Int(len(rows))
	case strings.HasPrefix(spec, "sum"):
		return sum.Term()
	case len(rows) == 0:
		return nil
	case strings.HasPrefix(spec, "min"):
		return slices.MinFunc(values, term.Compare)
	}
	return slices.MaxFunc(values, term.Compare)
}

func TestARangeMeetsWhatIsNoNumberAsATestDoes(t *testing.T) {
	facts := "n(unknown). n(inf). n(nan). n(1+1)." + repeat(40, "", func(i int) string { return fmt.Sprintf(" n(%d). m(%[1]d).", i) })
	p := compile(t, datalog.Text("facts", facts)).Force(physical.Options{NoThresholds: true})
	require.EqualValues(t, 40*39/2+40+2, count(t, p, `m(X), n(Y), Y \== unknown, X < Y`))
	_, err := p.Count(ctx, cpu, parse("m(X), n(Y), X < Y"))
	require.ErrorContains(t, err, "unknown")
}

func TestAValueThatARuleRejectsKeepsNoMemory(t *testing.T) {
	for _, rule := range []string{
		"a(X) :- between(1,3000000,X), X mod 1000000 =:= 0.",
		"a(X) :- between(1,3000000,X), Y is X + 0.5, Z is Y * 1000000000000, X mod 1000000 =:= 0, Z > 0.",
	} {
		n, err := compile(t, datalog.Text("rules", rule)).Count(ctx, within(8), parse("a(X)"))
		require.NoError(t, err)
		require.EqualValues(t, 3, n)
	}
}

// Under the race detector, this checks each pointer into a row of bits.
func TestADenseRowOfComputedValues(t *testing.T) {
	require.Len(t, answers(t, compile(t, datalog.Text("rules", "n(X) :- between(1,1000,X).")), parse("n(X)")), 1000)
}

func souffleProgram(t *testing.T, text string) datalog.Input {
	path := filepath.Join(t.TempDir(), "rules.dl")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return datalog.File(path)
}

func TestAnAuthorsPlanIsFollowed(t *testing.T) {
	const rules = `.decl a, b, c, p(x: number, y: number)
a(1, 2). b(1, 3). c(1, 4). p(0, 1).
p(y, v) :- a(x, y), b(x, z), p(_, x), c(x, w), p(z, v), p(w, _).
`
	order := func(plan string) string {
		text, err := compile(t, souffleProgram(t, rules+plan)).Force(forcings["semi-naive"]).Explain(parse("p(X,Y)"))
		require.NoError(t, err)
		return text
	}
	require.Regexp(t, `delta p\(\w,\w\), c\(.*\n +for \w in delta p.* in b\[.* in c\[`, order(""))
	require.Regexp(t, `delta p\(\w,\w\), c\(.*\n +for \w in delta p.* in c\[.* in b\[`, order(".plan 0: (3,4,6,2,5,1)"))
	_, err := datalog.Compile(ctx, cpu, souffleProgram(t, rules+".plan 0: (3,x)"))
	require.ErrorContains(t, err, "rules.dl:4")
}

// Every edge of hub leads to one node, so the order of the text has a quadratic step, which the rule does not need.
func TestAPoorOrderIsReplacedOnEvidence(t *testing.T) {
	work := func(n int) int64 {
		d := numbers(n)
		inputs := []datalog.Input{
			datalog.Relation("hub", tabulate(d, n, func(i int) (int, int) { return i, 0 })),
			datalog.Relation("next", tabulate(d, n, func(i int) (int, int) { return i, (i + 1) % n })),
			datalog.Text("rules", "p(0). p(Y) :- p(X), next(X,Y). p(Y) :- q(Y,_).\nq(X,Y) :- p(X), hub(X,H), hub(Y,H), hub(Z,H), next(X,Z), next(Z,Y)."),
		}
		answers, units, err := compile(t, inputs...).Work(parse("q(X,Y)"))
		require.NoError(t, err)
		require.EqualValues(t, n, answers)
		return units
	}
	require.Less(t, work(20_000), 20*work(2_000))
}

func TestEachStratumIsNamedAsItBegins(t *testing.T) {
	var names []string
	p := compile(t, line(5), datalog.Text("rules", closureRules+" far(X) :- path(X,Y), Y > X + 2."))
	_, err := p.Count(ctx, engine.Engine{Stage: func(name string) { names = append(names, name) }}, parse("far(X)"))
	require.NoError(t, err)
	require.Equal(t, []string{"path", "far"}, names)
}

func TestAWrittenNaNIsUnordered(t *testing.T) {
	p := compile(t, datalog.Text("facts", "u(1). u(2)."))
	for test, want := range map[string]int{"X >= 1.5NaN": 0, "1.5NaN >= X": 0, "X =:= 1.5NaN": 0, `X =\= 1.5NaN`: 2, "X + 1.5NaN < 9": 0} {
		require.Len(t, answers(t, p, parse("u(X), "+test)), want, test)
	}
}
