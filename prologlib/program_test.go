package prologlib_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

// A host makes a table for each domain, so a stream of new constants must not show it a large one each time.
func TestLookUpAfterANewConstantCostsWhatItFinds(t *testing.T) {
	const nodes = 5120
	c, table := newCaller(t), prologlib.Predicates()
	call := func(name term.Atom, args ...term.Term) prologlib.Answers {
		i := slices.IndexFunc(table, func(p *prologlib.Predicate) bool { return p.Name == name && p.Arity == len(args) })
		answers, err := c.library.Call(c.ctx, c.host, table[i], args)
		require.NoError(t, err)
		return answers
	}
	made := func(answers prologlib.Answers) term.Term {
		solution, _ := answers.Next()
		return solution[len(solution)-1]
	}
	var facts []term.Term
	for i := 0; i < nodes; i += 2 {
		facts = append(facts, term.New("e", term.Int(i), term.Int(i+1)))
	}
	program := made(call("bmlp_program", term.New("clauses", term.List(facts...)), &term.Var{}))
	program = made(call("bmlp_update", program, term.List(term.New("+", term.New("e", term.Int(0), term.Atom("new")))), &term.Var{}))
	lookUp := func() (constants int) {
		tuples := call("bmlp_query", program, term.New("e", term.Int(0), &term.Var{})).(*prologlib.Tuples)
		positions, _ := tuples.Block()
		domain := tuples.Columns[0].Domain
		require.Len(t, positions, 2)
		assert.Equal(t, []term.Term{term.Int(1), term.Atom("new")}, []term.Term{domain.At(int(positions[0])), domain.At(int(positions[1]))})
		return domain.Len()
	}
	assert.Equal(t, 2, lookUp())
	for range 30 {
		lookUp()
	}
	assert.Equal(t, nodes+1, lookUp(), "many look-ups repay the table")
}
