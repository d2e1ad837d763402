package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// The benchmark's tests compare each rule of the entailments with other reasoners.

func underEntailment(t *testing.T, name string, triples ...term.Term) *datalog.Program {
	t.Helper()
	rules, err := facts.Entailment(name)
	require.NoError(t, err)
	warn := func(w facts.Warning) { t.Error(w) }
	p, err := datalog.Compile(ctx, cpu, datalog.Sources(warn, rules), datalog.Declare(term.Indicator{Name: "triple", Arity: 3}), datalog.Terms(triples...))
	require.NoError(t, err)
	return p
}

func randomTriple(random *rand.Rand) term.Term {
	shapes := strings.Fields(`X,P,X X,P,X X,P,X X,rdf:type,C X,rdf:type,C C,rdfs:subClassOf,C P,rdfs:subPropertyOf,P P,rdfs:domain,C P,rdfs:range,C
		X,owl:sameAs,X P,owl:inverseOf,P P,rdf:type,owl:'TransitiveProperty' P,rdf:type,owl:'FunctionalProperty' P,rdf:type,owl:'SymmetricProperty'
		C,owl:onProperty,P C,owl:someValuesFrom,C C,owl:allValuesFrom,C C,owl:hasValue,X C,owl:equivalentClass,C C,owl:disjointWith,C
		P,rdfs:subPropertyOf,rdfs:subClassOf`)
	args := strings.Split(shapes[random.IntN(len(shapes))], ",")
	for i, arg := range args {
		if len(arg) == 1 {
			args[i] = fmt.Sprint(strings.ToLower(arg), random.IntN(4))
		}
	}
	return parse("triple(" + strings.Join(args, ",") + ")")
}

func TestEntailmentsFollowUpdatesAndHaveProofs(t *testing.T) {
	goals := []term.Term{parse("entailed(x0,P,O)"), parse("entailed(S,rdf:type,c1)"), parse("entailed(S,P,O)")}
	for seed := range scaled(6) {
		random, name := rand.New(rand.NewPCG(uint64(seed), 27)), []string{"owl_rl", "owl_rl", "rdfs"}[seed%3]
		var triples []term.Term
		for range 15 {
			triples = append(triples, randomTriple(random))
		}
		p := underEntailment(t, name, triples...)
		for range 6 {
			scratch := underEntailment(t, name, triples...)
			answers(t, scratch, goals[2]) // so that its bound goals are looked up, and not demanded
			for _, goal := range goals {
				require.Equal(t, answers(t, scratch, goal), answers(t, p, goal), "seed %d", seed)
			}
			change := datalog.Change{Fact: randomTriple(random), Delete: random.IntN(2) == 0}
			if change.Delete {
				change.Fact = triples[random.IntN(len(triples))]
			}
			if triples = slices.DeleteFunc(triples, func(old term.Term) bool { return term.Equal(old, change.Fact) }); !change.Delete {
				triples = append(triples, change.Fact)
			}
			p = update(t, p, change)
		}
		all := answers(t, p, goals[2])
		for range 5 {
			proof, err := p.Why(ctx, cpu, parse(all[random.IntN(len(all))]))
			require.NoError(t, err)
			require.NotNil(t, proof)
		}
	}
}

func TestAnEntailmentTakesAnIRIThatIsOnlyInAString(t *testing.T) {
	p := underEntailment(t, "rdfs_core", parse(`triple(a,b,"http://www.w3.org/2000/01/rdf-schema#domain")`))
	require.Len(t, answers(t, p, parse("entailed(S,P,O)")), 1)
}

func TestAnEntailmentIsIncludedByTextAndByClauses(t *testing.T) {
	const graph = "triple(a,rdfs:subClassOf,b). triple(x,rdf:type,a)."
	for _, rules := range []datalog.Input{datalog.Text("rules", ":- include(entailment(owl_rl))."), datalog.Terms(parse(":- include(entailment(rdfs_core))"))} {
		p, err := datalog.Compile(ctx, cpu, rules, datalog.Text("graph", graph))
		require.NoError(t, err)
		require.Len(t, answers(t, p, parse("entailed(x,rdf:type,C)")), 2)
		for goal, reason := range map[string]string{"entailed(X,rdf:type,owl:Class)": "as in owl:'Class'", "entailed(X,foaf:name,N)": "rdf_register_prefix(foaf, IRI)"} {
			_, err = p.Query(ctx, cpu, parse(goal))
			requireRefusal(t, err, datalog.Invalid, reason)
			_, err = datalog.Compile(ctx, cpu, rules, datalog.Text("graph", graph+" p(X) :- "+goal+"."))
			requireRefusal(t, err, datalog.Invalid, reason)
		}
	}
	_, err := datalog.Compile(ctx, cpu, datalog.Terms(parse(":- include(entailment(owl))")))
	require.ErrorContains(t, err, "there are owl_rl, rdfs, rdfs_core")
}

func TestSlicedRecursionsAgreeWithNaiveEvaluation(t *testing.T) {
	sliced := 0
	for seed := range scaled(100) {
		random, want := rand.New(rand.NewPCG(uint64(seed), 28)), model{}
		among := func(items ...string) string { return items[random.IntN(len(items))] }
		number := func() string { return among("0", "1", "2", "3") }
		clauses := []term.Term{parse("t(S,P,O) :- e(S,P,O)")}
		for range 5 {
			first, second := among("A", "A", "A", number()), among("C", "C", "C", "A", number())
			p, q := among("P", number(), number()), among("P", "A", number(), number())
			body := fmt.Sprintf("t(%s,%s,B), t(B,%s,%s)", first, p, q, second)
			clauses = append(clauses, parse(fmt.Sprintf("t(%s,%s,%s) :- %s", among(first, second), among(p, q, "B", number()), among(second, "B"), body)))
		}
		rules := slices.Clone(clauses)
		for range 8 {
			fact := parse(fmt.Sprintf("e(%s,%s,%s)", number(), number(), number()))
			clauses, _ = append(clauses, fact), want.add(fact)
		}
		for growing := true; growing; {
			growing = false
			for _, r := range rules {
				_, sides := parts(r)
				for _, solution := range want.solve(sides[1], bindings{}) {
					growing = want.add(solution.apply(sides[0])) || growing
				}
			}
		}
		p := compile(t, datalog.Terms(clauses...))
		requireAgreement(t, want, p, parse("t(S,1,O)"), parse("t(0,P,O)"), parse("t(S,P,O)"))
		if plan, _ := p.Explain(parse("t(S,P,O)")); strings.Contains(plan, "t.slice") {
			sliced++
		}
	}
	require.Greater(t, sliced, scaled(100)/2)
}

func TestAHierarchyCostsAsLittleInTriplesAsInPairs(t *testing.T) {
	var triples, pairs []term.Term
	random := rand.New(rand.NewPCG(1, 29))
	for class := 1; class < 3000; class++ {
		parent := max(0, class-1-random.IntN(60))
		triples = append(triples, parse(fmt.Sprintf("triple(%d,rdfs:subClassOf,%d)", class, parent)))
		pairs = append(pairs, parse(fmt.Sprintf("e(%d,%d)", class, parent)))
	}
	count, units, err := underEntailment(t, "rdfs_core", triples...).Work(parse("entailed(S,P,O)"))
	require.NoError(t, err)
	want, err := compile(t, datalog.Terms(pairs...), datalog.Text("rules", "p(X,Y) :- e(X,Y) ; p(X,Z), p(Z,Y).")).Count(ctx, cpu, parse("p(X,Y)"))
	require.NoError(t, err)
	require.Equal(t, want, count)
	require.Less(t, units, 20*count, "some rule goes through the facts one by one")
}

func TestChangingATripleCostsAHundredthOfTheWhole(t *testing.T) {
	const students, courses = 5000, 200
	var triples []term.Term
	for _, args := range strings.Fields(`takes,rdfs:domain,student takes,rdfs:range,course takes,owl:inverseOf,takenBy student,rdfs:subClassOf,person
		busy,owl:onProperty,takes busy,owl:someValuesFrom,course`) {
		triples = append(triples, parse("triple("+args+")"))
	}
	for course := range courses {
		triples = append(triples, parse(fmt.Sprintf("triple(c%d,rdf:type,course)", course)))
	}
	for i := range 3 * students {
		triples = append(triples, parse(fmt.Sprintf("triple(s%d,takes,c%d)", i/3, i*7%courses)))
	}
	p, goal := underEntailment(t, "owl_rl", triples...), parse("entailed(S,P,O)")
	count, whole, err := p.Work(goal)
	require.NoError(t, err)
	// The first changes make indexes.
	for i, triple := range triples[len(triples)-5:] {
		for _, deletes := range []bool{true, false} {
			var units int64
			p, units = p.UpdateWork(datalog.Change{Fact: triple, Delete: deletes})
			now, more, err := p.Work(goal)
			require.NoError(t, err)
			require.Equal(t, deletes, now == count-2)
			require.True(t, i < 2 || 100*(units+more) < whole, "%d and %d units, against %d", units, more, whole)
		}
	}
}
