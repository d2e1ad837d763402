package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/term"
)

// A wideSample is a random program over integers, with heads of arity 0 to 4 and the whole language, for bmlp and for clingo.
type wideSample struct {
	sample
	seed           int
	size           int // the facts are over the integers below this
	preds          []samplePredicate
	prolog, clingo []string
}

func newWideSample(seed int) *wideSample {
	s := &wideSample{sample: sample{Rand: rand.New(rand.NewPCG(uint64(seed), 7))}, seed: seed, size: 4 + seed%3}
	isLarge := seed%8 == 7 // rows long enough to be shared and remembered
	for i, arity := range []int{1, 2, 2, 3, 4, 0} {
		s.preds = append(s.preds, samplePredicate{fmt.Sprintf("s%d_%d", seed, i), arity, -1})
	}
	for level := range levels {
		for i := range 3 {
			s.preds = append(s.preds, samplePredicate{fmt.Sprintf("d%d_%d%d", seed, level, i), pick(s.sample, 0, 1, 2, 2, 2, 3, 3, 4), level})
		}
	}
	if isLarge {
		s.size = 24
		for i := range s.preds {
			s.preds[i].arity = min(s.preds[i].arity, 2+i%2)
		}
	}
	for range 6*s.size + s.IntN(4*s.size) {
		s.facts = append(s.facts, s.wideFact())
	}
	for _, pred := range s.preds[6:] {
		for i := range 2 + s.IntN(2) {
			s.addRule(pred, i > 0, isLarge)
		}
	}
	return s
}

func (s *wideSample) number() string { return fmt.Sprint(s.IntN(s.size)) }

func (s *wideSample) below(level int) samplePredicate {
	for {
		if pred := pick(s.sample, s.preds...); pred.level < level {
			return pred
		}
	}
}

func (s *wideSample) wideFact() term.Term {
	return parse(call(s.below(pick(s.sample, 0, 0, 0, 0, 0, 0, 0, 0, 0, levels)), s.number))
}

func call(pred samplePredicate, argument func() string) string {
	return strings.TrimSuffix(pred.atom(argument), "()")
}

// linearBody moves one or two arguments of the head along a stored relation.
func (s *wideSample) linearBody(pred samplePredicate) (head string, body, bound []string) {
	bound = []string{"X", "Y", "Z", "W"}[:pred.arity]
	args := slices.Clone(bound)
	for _, at := range s.Perm(pred.arity)[:min(pred.arity, 1+s.IntN(2))] {
		args[at] += "0"
		ends := []string{args[at], bound[at]}
		s.Shuffle(2, func(i, j int) { ends[i], ends[j] = ends[j], ends[i] })
		body = append(body, s.preds[1+s.IntN(2)].name+"("+strings.Join(ends, ",")+")")
	}
	body = append(body, pred.name+"("+strings.Join(args, ",")+")")
	return pred.name + "(" + strings.Join(bound, ",") + ")", body, bound
}

func (s *wideSample) addRule(pred samplePredicate, mayRecur, isLarge bool) {
	var head string
	var body, bound []string
	known := func() string {
		if len(bound) == 0 || s.IntN(12) == 0 {
			return s.number()
		}
		return pick(s.sample, bound...)
	}
	if mayRecur && pred.arity > 0 && s.IntN(2) == 0 {
		head, body, bound = s.linearBody(pred)
	} else {
		level, vars := pred.level, []string{"X", "Y", "Z", "W", "V"}
		if mayRecur {
			level++
		}
		if isLarge {
			vars = vars[:3]
		}
		for range 1 + s.IntN(3) {
			body = append(body, call(s.below(level), func() string {
				if s.IntN(12) == 0 {
					return s.number()
				}
				bound = append(bound, pick(s.sample, vars...))
				return bound[len(bound)-1]
			}))
		}
	}
	clingo := slices.Clone(body)
	for i := range pick(s.sample, 0, 0, 1, 1, 2) {
		ours, theirs, result := s.wideCondition(pred.level, known, fmt.Sprint(i))
		if body, clingo = append(body, ours), append(clingo, theirs); result != "" {
			bound = append(bound, result, result)
		}
	}
	if head == "" {
		head = call(pred, known)
	}
	s.Shuffle(len(body), func(i, j int) { body[i], body[j] = body[j], body[i] })
	s.prolog = append(s.prolog, head+" :- "+strings.Join(body, ", "))
	s.clingo = append(s.clingo, head+" :- "+strings.Join(clingo, "; "))
}

// wideCondition returns a goal in both languages, and the variable that it binds, if any.
func (s *wideSample) wideCondition(level int, known func() string, suffix string) (prolog, clingo, result string) {
	a, b, r, local, other := known(), known(), "R"+suffix, "L"+suffix, "M"+suffix
	f := fmt.Sprintf
	with := func(level int, locals ...string) string {
		return call(s.below(level), func() string { return pick(s.sample, append(locals, known())...) })
	}
	edge := f("%s(%s,%s)", s.preds[1].name, a, local)
	switch s.IntN(11) {
	case 0:
		return f(`%s \= %s`, a, b), f("%s != %s", a, b), ""
	case 1:
		return f("%s + 1 < 2 * %s", a, b), f("%s + 1 < 2 * %s", a, b), ""
	case 2:
		goal := with(level, "_")
		return `\+ ` + goal, "not " + goal, ""
	case 3:
		return f("%s is (%s + 2 * %s) mod %d", r, a, b, s.size+3), f(`%s = (%s + 2 * %s) \ %d`, r, a, b, s.size+3), r
	case 4:
		return f("between(%s, %s, %s)", a, b, r), f("%s = %s..%s", r, a, b), r
	case 5:
		goal := with(level+1, local, local)
		return f("forall(%s, %s)", edge, goal), f("%s : %s", goal, edge), ""
	case 6:
		goal := with(level, local, local)
		return f(`\+ (%s, %s)`, edge, goal), f("#false : %s, %s", edge, goal), ""
	case 7:
		return f("(%s < %s -> %s = %[1]s ; %[3]s is %[2]s // 2)", a, b, r), f("%s = #sum { %s : %[2]s < %s ; %[3]s / 2 : %[2]s >= %[3]s }", r, a, b), r
	case 8:
		return f("aggregate_all(count, %s, %s)", edge, r), f("%s = #count { %s : %s }", r, local, edge), r
	case 9:
		goal := f("%s, %s(%s,%s)", edge, s.preds[2].name, local, other)
		return f("aggregate_all(sum(%s), (%s), %s)", other, goal, r), f("%s = #sum { %s,%s : %s }", r, other, local, goal), r
	}
	op, goal := pick(s.sample, "min", "max"), edge+", "+with(level, local)
	return f("aggregate_all(%s(%s), (%s), %s)", op, local, goal, r), f("%s = #%s { %s : %s }; %[1]s > #inf; %[1]s < #sup", r, op, local, goal), r
}

func (s *wideSample) compile(t *testing.T, options physical.Options) *datalog.Program {
	inputs := []datalog.Input{datalog.Terms(s.facts...), datalog.Text("rules", strings.Join(s.prolog, ".\n")+".")}
	for _, pred := range s.preds {
		inputs = append(inputs, datalog.Declare(term.Indicator{Name: term.Atom(pred.name), Arity: pred.arity}))
	}
	return compile(t, inputs...).Force(options)
}

func (s *wideSample) text(rules []string) string {
	return repeat(len(s.facts), "", func(i int) string { return term.Quoted(s.facts[i]) + ". " }) + "\n" + strings.Join(rules, ".\n") + ".\n"
}

func (s *wideSample) wideGoals() (goals []term.Term) {
	for _, pred := range s.preds[6:] {
		goals = append(goals, parse(call(pred, func() string { return pick(s.sample, "X", "Y", "Z", s.number()) })))
	}
	for _, i := range s.Perm(len(s.preds)) {
		goals = append(goals, parse(call(s.preds[i], func() string { return "_" })))
	}
	return goals
}

// forcings switch each strategy off in turn, so that the next takes over, and choose columns against the planner.
var forcings = map[string]physical.Options{
	"as planned":    {},
	"no algebra":    {Avoid: physical.Algebra | physical.Closure},
	"ordered pass":  {Avoid: physical.Closure | physical.Components},
	"components":    {Avoid: physical.Closure | physical.Ordered, Columns: func(int) int { return 0 }},
	"no thresholds": {Avoid: ^physical.Strategy(0), NoThresholds: true},
	"semi-naive":    {Avoid: ^physical.Strategy(0)},
	"last columns":  {Avoid: physical.Algebra, Columns: func(arity int) int { return arity - 1 }},
	"inner columns": {Avoid: physical.Algebra | physical.Components, Columns: func(arity int) int { return (arity - 1) / 2 }},
}

// solveWithClingo returns the one model of all the samples together.
func solveWithClingo(t *testing.T, samples []*wideSample) model {
	clingo, err := exec.LookPath("clingo")
	if err != nil {
		t.Skip("clingo is not installed")
	}
	command := exec.Command(clingo, "--verbose=0", "--warn=none", "--models=0")
	command.Stdin = strings.NewReader(repeat(len(samples), "", func(i int) string { return samples[i].text(samples[i].clingo) }))
	output, err := command.Output()
	const allModelsFound = 30
	require.Equal(t, allModelsFound, command.ProcessState.ExitCode(), "%v", err)
	atoms, verdict, _ := strings.Cut(string(output), "\n")
	require.Equal(t, "SATISFIABLE\n", verdict)
	m := model{}
	for atom := range strings.FieldsSeq(atoms) {
		m.add(parse(atom))
	}
	return m
}

func wideSamples(first, count int) (samples []*wideSample) {
	for seed := range scaled(count) {
		samples = append(samples, newWideSample(first+seed))
	}
	return samples
}

func eachWideSample(t *testing.T, samples []*wideSample, test func(t *testing.T, s *wideSample)) {
	for _, s := range samples {
		if !t.Run(fmt.Sprint("seed", s.seed), func(t *testing.T) { test(t, s) }) {
			t.Fatalf("the program was:\n%s", s.text(s.prolog))
		}
	}
}

func TestEveryStrategyAgreesWithClingo(t *testing.T) {
	samples := wideSamples(0, 48)
	want := solveWithClingo(t, samples)
	eachWideSample(t, samples, func(t *testing.T, s *wideSample) {
		goals := s.wideGoals()
		for name, options := range forcings {
			t.Run(name, func(t *testing.T) { requireAgreement(t, want, s.compile(t, options), goals...) })
		}
	})
}

func TestWideUpdatesAgreeWithEvaluationFromScratch(t *testing.T) {
	eachWideSample(t, wideSamples(10_000, 24), func(t *testing.T, s *wideSample) {
		p := s.compile(t, physical.Options{})
		for range 6 {
			scratch := s.compile(t, forcings["semi-naive"])
			for _, goal := range s.wideGoals()[5:] {
				require.Equal(t, answers(t, scratch, goal), answers(t, p, goal), term.Quoted(goal))
			}
			var changes []datalog.Change
			for range 1 + s.IntN(3) {
				s.size += s.IntN(8) / 7
				change := pick(s.sample, datalog.Change{Fact: s.wideFact()}, datalog.Change{Fact: pick(s.sample, s.facts...), Delete: true})
				if s.facts = slices.DeleteFunc(s.facts, func(fact term.Term) bool { return term.Equal(fact, change.Fact) }); !change.Delete {
					s.facts = append(s.facts, change.Fact)
				}
				changes = append(changes, change)
			}
			p = update(t, p, changes...)
		}
	})
}

func TestWideCoverAndProofsAgreeWithQuery(t *testing.T) {
	eachWideSample(t, wideSamples(20_000, 24), func(t *testing.T, s *wideSample) {
		whole, rules, split := s.compile(t, physical.Options{}), s.prolog, 1+s.IntN(len(s.prolog)-1)
		var hypothesis, examples []term.Term
		for _, text := range rules[split:] {
			hypothesis = append(hypothesis, parse(text))
		}
		for _, pred := range s.preds[6:] {
			for _, text := range answers(t, whole, parse(call(pred, func() string { return "_" }))) {
				if s.IntN(1+len(examples)) < 4 {
					examples = append(examples, parse(text), parse(call(pred, s.number)))
				}
			}
		}
		s.prolog = rules[:split]
		covered, err := s.compile(t, physical.Options{}).CoverFacts(ctx, cpu, hypothesis, examples)
		s.prolog = rules
		require.NoError(t, err)
		for i, example := range examples {
			proof, err := whole.Why(ctx, cpu, example)
			require.NoError(t, err)
			require.Equal(t, proof != nil, covered[i], term.Quoted(example))
			if proof != nil {
				requireGrounded(t, whole, s.facts, proof, map[*datalog.Proof]bool{})
			}
		}
	})
}

// requireGrounded checks that every step of a proof holds, and that it rests on stored facts with no circle.
func requireGrounded(t *testing.T, p *datalog.Program, stored []term.Term, proof *datalog.Proof, finished map[*datalog.Proof]bool) {
	if done, seen := finished[proof]; seen {
		require.True(t, done, "the proof is circular")
		return
	}
	finished[proof] = false
	holds, err := p.Holds(ctx, cpu, proof.Goal)
	require.NoError(t, err)
	require.True(t, holds, term.Quoted(proof.Goal))
	if name, _ := parts(proof.Goal); proof.Rule == (term.Position{}) && name != `\+` && name != "aggregate_all" {
		require.Contains(t, stored, proof.Goal)
	}
	for _, premise := range proof.Premises {
		requireGrounded(t, p, stored, premise, finished)
	}
	finished[proof] = true
}
