package datalog_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// plainScore follows AMIE's definitions, a pair at a time.
func plainScore(predicted, head *engine.Matrix) (s datalog.Score) {
	subjects, objects := map[int]bool{}, map[int]bool{}
	for x, y := range head.Pairs() {
		subjects[x], objects[y] = true, true
	}
	for x, y := range predicted.Pairs() {
		if s.BodySize++; head.Has(x, y) {
			s.Support++
		}
		if len(subjects) >= len(objects) && subjects[x] || len(subjects) < len(objects) && objects[y] {
			s.PCABodySize++
		}
	}
	return s
}

func TestScoresAgreeWithTheirDefinition(t *testing.T) {
	for seed := range uint64(9) {
		w := newWorld(seed)
		p := compile(t, w.inputs...)
		var clauses []string
		var want []datalog.Score
		for i := range 40 {
			body := w.body("X", "Y") + []string{"", "", "", `, X \= Y`, `, \+ r1(X,Y)`}[i%5]
			whole := compile(t, append(w.inputs, datalog.Terms(parse("h(X,Y) :- "+body)))...)
			for head := range 8 {
				args := []string{"X,Y", "Y,X"}[head%2]
				predicted := must(whole.Matrix(ctx, cpu, parse("h(X,Y)")))
				if head%2 == 1 {
					predicted = must(cpu.Transpose(ctx, predicted))
				}
				clauses = append(clauses, fmt.Sprintf("r%d(%s) :- %s", head/2, args, body))
				want = append(want, plainScore(predicted, must(p.Matrix(ctx, cpu, parse(fmt.Sprintf("r%d(X,Y)", head/2))))))
			}
		}
		for i, got := range must(p.Score(ctx, cpu, parseAll(clauses...))) {
			require.Equal(t, want[i], got, "seed %d: %s", seed, clauses[i])
		}
	}
}

const town = `
	lives(ann,rome). lives(bo,rome). lives(cy,oslo).  wed(ann,bo). wed(cy,di). wed(ann,cy).
	age(ann,30). age(bo,31). age(cy,40).
	older(X,N) :- age(X,A), N is A+1.
	near(X,Y) :- lives(X,P), lives(Y,P).`

func TestScoresOfOtherRules(t *testing.T) {
	for clause, want := range map[string][3]int64{
		"lives(Y,P) :- wed(X,Y), lives(X,P)":              {1, 3, 2},
		"lives(Y,rome) :- wed(_,Y)":                       {1, 3, 2},
		"lives(Y,paris) :- wed(_,Y)":                      {0, 3, 2},
		"lives(di,P) :- lives(_,P)":                       {0, 2, 2},
		"wed(X,X) :- age(X,_)":                            {0, 3, 2},
		"near(X,Y) :- wed(X,Y)":                           {1, 3, 3},
		"wed(X,Y) :- near(X,Y)":                           {1, 5, 3},
		"older(X,N) :- age(X,A), N is A+1":                {3, 3, 3},
		`older(X,N) :- age(X,A), N is A+1, X \= stranger`: {3, 3, 3},
		"older(cy,41) :- age(cy,_)":                       {1, 1, 1},
		`wed(X,Y) :- lives(X,P), lives(Y,P), \+ wed(X,Y)`: {0, 4, 2},
	} {
		scores, err := compile(t, datalog.Text("town", town)).Score(ctx, cpu, parseAll(clause))
		require.NoError(t, err, clause)
		require.Equal(t, []datalog.Score{{Support: want[0], BodySize: want[1], PCABodySize: want[2]}}, scores, clause)
	}
}

func TestScoreNamesTheClauseAtFault(t *testing.T) {
	p := compile(t, datalog.Text("town", town))
	for clause, cause := range map[string]string{
		"wed(ann,bo)":                        "only a rule",
		"wed(X) :- lives(X,_)":               "two arguments",
		"likes(X,Y) :- wed(X,Y)":             "likes/2",
		"wed(X,Y) :- likes(X,Y)":             "likes/2",
		"wed(X,Y) :- 'wed\\''(X,Y)":          "wed",
		"wed(X,Y) :- wed(X,Y), !":            "cut",
		"age(X,N) :- lives(X,P), N is P + 1": "rome",
	} {
		_, err := p.Score(ctx, cpu, parseAll("wed(X,Y) :- wed(Y,X)", clause))
		require.ErrorContains(t, err, "clauses:2", clause)
		require.ErrorContains(t, err, cause, clause)
	}
}

func TestASharedBodyIsComputedOnce(t *testing.T) {
	const n = 2000
	for _, rest := range []string{"", `, X \= Y`} {
		work := func(heads int) int64 {
			inputs := []datalog.Input{datalog.Relation("e", randomGraph(1, n, 8*n))}
			var clauses []term.Term
			for i := range heads {
				inputs = append(inputs, datalog.Relation(term.Atom(fmt.Sprint("h", i)), randomGraph(i, n, 20)))
				clauses = append(clauses, parse(fmt.Sprintf("h%d(X,Y) :- e(X,Z%[1]d), e(Z%[1]d,Y)%s", i, rest)))
			}
			_, units, err := compile(t, inputs...).ScoreWork(clauses)
			require.NoError(t, err)
			return units
		}
		require.Less(t, work(20), 4*work(1), rest)
	}
}
