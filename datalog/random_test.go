package datalog_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

var (
	ctx = context.Background()
	cpu engine.Engine
)

func isSlow() bool { return os.Getenv("BMLP_SLOW") == "1" }

// scaled returns a number of cases, many more if BMLP_SLOW=1, and a few with -short.
func scaled(count int) int {
	if isSlow() {
		return 20 * count
	}
	if testing.Short() {
		return 1 + count/10
	}
	if isLowered {
		return 1 + count/3
	}
	return count
}

// eachSample runs a test on so many seeded programs.
func eachSample(t *testing.T, count int, test func(t *testing.T, s sample)) {
	for seed := range scaled(count) {
		s := newSample(seed)
		if !t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { test(t, s) }) {
			t.Fatalf("the program was:\n%s", s)
		}
	}
}

func compile(t testing.TB, inputs ...datalog.Input) *datalog.Program {
	t.Helper()
	p, err := datalog.Compile(ctx, cpu, inputs...)
	require.NoError(t, err)
	return p
}

// answers returns the sorted texts of a goal's answers.
func answers(t testing.TB, p *datalog.Program, goal term.Term) []string {
	t.Helper()
	found, err := p.Query(ctx, cpu, goal)
	require.NoError(t, err, term.Quoted(goal))
	texts := []string{}
	for fact := range found.All() {
		texts = append(texts, term.Quoted(fact))
	}
	require.EqualValues(t, len(texts), found.Count())
	slices.Sort(texts)
	return texts
}

func requireAgreement(t *testing.T, want model, p *datalog.Program, goals ...term.Term) {
	t.Helper()
	for _, goal := range goals {
		if expected, got := want.answers(goal), answers(t, p, goal); !slices.Equal(expected, got) {
			plan, _ := p.Explain(goal)
			require.Equal(t, expected, got, "%s with the plan\n%s", term.Quoted(goal), plan)
		}
	}
}

func TestQueriesAgreeWithNaiveEvaluation(t *testing.T) {
	eachSample(t, 150, func(t *testing.T, s sample) {
		want := s.leastModel()
		for range 3 {
			p := compile(t, s.inputs()...)
			for range 8 {
				requireAgreement(t, want, p, s.goal())
			}
		}
		goals := openGoals()
		s.Shuffle(len(goals), func(i, j int) { goals[i], goals[j] = goals[j], goals[i] })
		requireAgreement(t, want, compile(t, s.inputs()...), append(goals, s.goal(), s.goal(), s.goal())...)
	})
}

func TestQueriesAgreeWithTabling(t *testing.T) {
	const programs = 60
	var scripts, ours []string
	for seed := range programs {
		s := newSample(1_000_000 + seed)
		scripts = append(scripts, tabled(s, seed))
		p := compile(t, s.inputs()...)
		for _, goal := range openGoals() {
			for _, answer := range answers(t, p, goal) {
				ours = append(ours, fmt.Sprint(seed, ":", answer, "\n"))
			}
		}
	}
	slices.Sort(ours)
	require.Equal(t, prologAnswers(t, scripts...), slices.Compact(ours))
}

// tabled returns a module that prints all its answers when it is loaded.
func tabled(s sample, seed int) string {
	text := fmt.Sprintf(":- module(m%d, []).\n:- style_check(-singleton), style_check(-discontiguous).\n", seed)
	text += ":- dynamic constant/1.\n"
	for _, pred := range samplePredicates {
		text += fmt.Sprintf(":- %s %s/%d.\n", map[bool]string{true: "dynamic", false: "table"}[pred.level < 0], pred.name, pred.arity)
	}
	text += s.String()
	for _, fact := range s.constantFacts() {
		text += term.Quoted(fact) + ".\n"
	}
	for _, goal := range openGoals() {
		text += fmt.Sprintf(":- G = %s, forall(G, (writeq(%d:G), nl)).\n", term.Quoted(goal), seed)
	}
	return text
}

func (s sample) changes() (changes []datalog.Change, after sample) {
	after = s
	after.facts = slices.Clone(s.facts)
	for range pick(s, 1, 1, 2, 5) {
		change := datalog.Change{Fact: s.fact(), Delete: s.IntN(8) == 0}
		if s.IntN(3) == 0 && len(after.facts) > 0 {
			change = datalog.Change{Fact: pick(s, after.facts...), Delete: true}
		} else if s.IntN(4) == 0 {
			fresh := pick(s, "new", "0", "a", "h(1)", "1.5")
			change.Fact = parse(pick(s, samplePredicates[:5]...).atom(func() string { return pick(s, fresh, fresh, s.constant()) }))
		}
		after.facts = slices.DeleteFunc(after.facts, func(fact term.Term) bool { return term.Equal(fact, change.Fact) })
		if !change.Delete {
			after.facts = append(after.facts, change.Fact)
		}
		changes = append(changes, change)
	}
	return changes, after
}

func TestUpdatesAgreeWithEvaluationFromScratch(t *testing.T) {
	eachSample(t, 80, func(t *testing.T, s sample) {
		first, original := compile(t, s.inputs()...), s
		p, goals := first, slices.DeleteFunc(openGoals(), func(term.Term) bool { return s.IntN(3) == 0 })
		for range 8 {
			scratch := compile(t, s.inputs()...)
			for _, goal := range append(goals, s.goal(), s.goal()) {
				require.Equal(t, answers(t, scratch, goal), answers(t, p, goal), "%s in\n%s", term.Quoted(goal), s)
			}
			var changes []datalog.Change
			var err error
			changes, s = s.changes()
			p, err = p.Update(ctx, cpu, changes...)
			require.NoError(t, err)
		}
		requireAgreement(t, s.leastModel(), p, openGoals()...)
		requireAgreement(t, original.leastModel(), first, openGoals()...)
	})
}

func TestCoverAgreesWithQuery(t *testing.T) {
	eachSample(t, 40, func(t *testing.T, s sample) {
		background, shared := s, s.examples(t)
		background.rules = slices.DeleteFunc(slices.Clone(s.rules), func(r sampleRule) bool { return r.level > 0 && s.IntN(4) > 0 })
		p := compile(t, background.inputs()...)
		for range 4 {
			hypothesis := slices.DeleteFunc(slices.Clone(s.rules), func(r sampleRule) bool { return s.IntN(4) > 2*r.level })
			both := background
			both.rules = slices.Concat(background.rules, hypothesis)
			whole := compile(t, both.inputs()...)
			for _, pred := range samplePredicates[6:] {
				requireCover(t, p, whole, s.shuffled(hypothesis), term.Atom(pred.name), shared[pred.arity])
			}
		}
	})
}

// examples returns a vector and a matrix, at their arities, over a domain that is not the program's.
func (s sample) examples(t *testing.T) (byArity [3]*engine.Matrix) {
	constants := []term.Term{term.Atom("stranger")}
	for _, text := range s.constants[1:] {
		constants = append(constants, parse(text))
	}
	domain := engine.NewDomain(constants...)
	for i, rows := range []*engine.Domain{engine.Unit(), domain} {
		var pairs []engine.Pair
		for range 1 + s.IntN(3*rows.Len()+3) {
			pairs = append(pairs, engine.Pair{Row: uint32(s.IntN(rows.Len())), Col: uint32(s.IntN(domain.Len()))})
		}
		var err error
		byArity[i+1], err = cpu.FromPairs(ctx, rows, domain, pairs)
		require.NoError(t, err)
	}
	return byArity
}

func requireCover(t *testing.T, background, whole *datalog.Program, hypothesis []term.Term, head term.Atom, examples *engine.Matrix) {
	covered, err := background.Cover(ctx, cpu, hypothesis, head, examples)
	require.NoError(t, err)
	var facts []term.Term
	var want, got []bool
	for i, j := range examples.Pairs() {
		fact := term.New(head, examples.Cols().At(j))
		if !examples.IsVector() {
			fact = term.New(head, examples.Rows().At(i), examples.Cols().At(j))
		}
		holds, err := whole.Holds(ctx, cpu, fact)
		require.NoError(t, err)
		facts, want, got = append(facts, fact), append(want, holds), append(got, covered.Has(i, j))
	}
	require.Equal(t, want, got, head)
	onlyExamples, err := cpu.Subset(ctx, covered, examples)
	require.NoError(t, err)
	require.True(t, onlyExamples)
	got, err = background.CoverFacts(ctx, cpu, hypothesis, facts)
	require.NoError(t, err)
	require.Equal(t, want, got, head)
}

func TestProofsAreValid(t *testing.T) {
	eachSample(t, 80, func(t *testing.T, s sample) {
		v := verifier{t: t, sample: s, truth: s.leastModel(), state: map[*datalog.Proof]string{}}
		p := compile(t, s.inputs()...)
		for range 40 {
			fact := parse(s.predicate(levels).atom(s.constant))
			proof, err := p.Why(ctx, cpu, fact)
			require.NoError(t, err)
			require.Equal(t, len(v.truth.answers(fact)) == 1, proof != nil, term.Quoted(fact))
			if proof != nil {
				require.Equal(t, fact, proof.Goal)
				v.verify(proof)
			}
		}
	})
}

// A verifier checks proofs against the source of a sample.
type verifier struct {
	t      *testing.T
	sample sample
	truth  model
	state  map[*datalog.Proof]string
}

func (v verifier) verify(p *datalog.Proof) {
	require.NotEqual(v.t, "open", v.state[p], "the proof is circular")
	if v.state[p] == "done" {
		return
	}
	v.state[p] = "open"
	premises := model{"constant": v.truth["constant"]}
	for _, premise := range p.Premises {
		v.verify(premise)
		premises.add(premise.Goal)
	}
	v.state[p] = "done"
	switch name, _ := parts(p.Goal); {
	case name == `\+`:
		require.NotEmpty(v.t, v.truth.solve(p.Goal, bindings{}), term.Quoted(p.Goal))
	case p.Rule == term.Position{}:
		require.Contains(v.t, v.sample.facts, p.Goal)
	default:
		head, body := v.sample.rules[p.Rule.Line-1].inOrder()
		require.True(v.t, slices.ContainsFunc(premises.solveAgainst(v.truth, body, bindings{}), func(b bindings) bool {
			return term.Equal(b.apply(head), p.Goal)
		}), "%s does not follow", term.Quoted(p.Term()))
	}
}
