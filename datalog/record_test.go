package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

const recordPath = "testdata/work/record.txt"

// A measure gives the answers of a workload, and the work that they take.
type measure func(t *testing.T) (answers, units int64)

// Each workload is a small instance of a benchmark. After a change that is meant to move the figures,
// record them with: go test ./datalog -run WorkStays -update
func TestWorkStaysAsRecorded(t *testing.T) {
	text, err := os.ReadFile(recordPath)
	require.NoError(t, err)
	recorded := map[string][2]int64{}
	for line := range strings.Lines(string(text)) {
		var name string
		var answers, units int64
		if _, err := fmt.Sscan(line, &name, &answers, &units); err == nil {
			recorded[name] = [2]int64{answers, units}
		}
	}
	const format = "%-20v %10v %12v\n"
	record := fmt.Sprintf(format, "workload", "answers", "work")
	for _, w := range recordedWorkloads {
		t.Run(w.name, func(t *testing.T) {
			answers, units := w.measure(t)
			if record += fmt.Sprintf(format, w.name, answers, units); *updating {
				return
			}
			want := recorded[w.name]
			assert.Equal(t, want[0], answers)
			assert.LessOrEqual(t, units, want[1]+want[1]/4, "the work has risen by a quarter")
			assert.GreaterOrEqual(t, units, want[1]/2, "the work has halved: record it, unless it is no longer counted")
		})
	}
	if *updating && !t.Failed() {
		require.NoError(t, os.WriteFile(recordPath, []byte(record), 0o600))
	}
}

var recordedWorkloads = []struct {
	name    string
	measure measure
}{
	{"closure", query("graphs", "path(X,Y)")},
	{"reach", query("graphs", "path(1,Y)")},
	{"connected", query("graphs", "connected(X,Y)")},
	{"descendants", query("graphs", "total(N)")},
	{"generation", query("graphs", "sg(X,Y)")},
	{"foreign", query("graphs", "foreign(X,Y)")},
	{"equivalence", query("graphs", "eq(X,Y)")},
	{"distances", query("graphs", "hops(1,Y,N)")},
	{"alias", query("pointers", "alias(X,Y)")},
	{"value_flow", query("pointers", "flow(X,Y)")},
	{"cspa", query("pointers", "value_alias(X,Y)")},
	{"csda", query("pointers", "null(X,Y)")},
	{"andersen", query("pointers", "points(X,Y)")},
	{"gen_kill", query("dataflow", "unset_use(X,Y)")},
	{"ontology", query("ontology", "is_a(X,Y)")},
	{"crdt", query("editing", "shown(X,Y)")},
	{"reactions", query("reactions", "present(X,Y)")},
	{"cover_chains", scoring("h(X,Y) :- $1(X,Z), $2(Z,Y)")},
	{"cover_turned_chains", scoring("h(X,Y) :- $1(Z,X), $2(Z,W), $1(Y,W)")},
	{"cover_recursive", scoring("h(X,Y) :- $1(X,Y)", "h(X,Y) :- $2(X,Z), h(Z,Y)")},
	{"cover_trees", scoring("h(X,Y) :- $1(X,Z), $2(Z,Y), $1(Z,W), $2(W,_)")},
	{"cover_helpers", scoring("g(X,Y) :- $1(X,Z), $2(Z,Y)", `h(X,Y) :- g(X,Y), \+ g(Y,X)`)},
}

// query measures a goal of a program in testdata/work. Its line "%= Name Arity Facts Constants Reach" asks for random
// facts whose first argument is any constant, whose second is within so many after it, and whose third is one of a few.
func query(program, goal string) measure {
	return func(t *testing.T) (answers, units int64) {
		rules, err := os.ReadFile("testdata/work/" + program + ".pl")
		require.NoError(t, err)
		inputs, random := []datalog.Input{datalog.Text(program, string(rules))}, rand.New(rand.NewPCG(1, 15))
		for line := range strings.Lines(string(rules)) {
			var name string
			var arity, count, constants, reach int
			if _, err := fmt.Sscanf(line, "%%= %s %d %d %d %d", &name, &arity, &count, &constants, &reach); err != nil {
				continue
			}
			var tuples []uint32
			for range count {
				x := random.IntN(constants)
				tuples = append(tuples, []uint32{uint32(x), uint32(x + 1 + random.IntN(reach)), uint32(random.IntN(8))}[:arity]...)
			}
			inputs = append(inputs, datalog.Table(term.Atom(name), arity, numbers(constants+reach), tuples))
		}
		answers, units, err = compile(t, inputs...).Work(parse(goal))
		require.NoError(t, err)
		if *updating {
			require.Equal(t, count(t, compile(t, inputs...).Force(forcings["semi-naive"]), goal), answers)
		}
		return answers, units
	}
}

// scoring measures the hypotheses in which $1 and $2 are any two of some relations, as a learner would try them.
func scoring(clauses ...string) measure {
	return func(t *testing.T) (covered, units int64) {
		const n, relations = 3000, 4
		near := func(seed uint64, count, reach int) *engine.Matrix {
			random := rand.New(rand.NewPCG(seed, 16))
			return tabulate(numbers(n), count, func(int) (int, int) {
				x := random.IntN(n - reach)
				return x, x + 1 + random.IntN(reach)
			})
		}
		var inputs []datalog.Input
		for i := range relations {
			inputs = append(inputs, datalog.Relation(term.Atom(fmt.Sprint("r", i)), near(uint64(i), n, 4)))
		}
		p, examples := compile(t, inputs...), near(relations, 1000, 8)
		for pair := range relations * relations {
			var hypothesis []term.Term
			for _, clause := range clauses {
				hypothesis = append(hypothesis, parse(strings.NewReplacer("$1", fmt.Sprint("r", pair/relations), "$2", fmt.Sprint("r", pair%relations)).Replace(clause)))
			}
			found, spent, err := p.CoverWork(hypothesis, "h", examples)
			require.NoError(t, err)
			if covered, units = covered+found, units+spent; *updating {
				whole := must(compile(t, append(inputs, datalog.Terms(hypothesis...))...).Matrix(ctx, cpu, parse("h(X,Y)")))
				require.Equal(t, must(cpu.And(ctx, whole, examples)).Count(), found)
			}
		}
		return covered, units
	}
}
