package prologlib_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

// The predicates' meanings are tested through real hosts. These tests are of
// what the package promises to whoever writes one.

// emptyHost has an empty database, and must be asked nothing else.
type emptyHost struct {
	prologlib.Host
	refusal, failure error
}

func (h emptyHost) Block() error        { return h.refusal }
func (emptyHost) Progress(int64, int64) {}

func (h emptyHost) Facts(context.Context, term.Atom, []term.Indicator) ([]term.Term, error) {
	return nil, h.failure
}

type caller struct {
	library *prologlib.Library
	ctx     context.Context
	host    prologlib.Host
}

func newCaller(t *testing.T) caller { return caller{prologlib.New(), t.Context(), emptyHost{}} }

func (c caller) call(text string) (prologlib.Answers, error) {
	parsed, err := term.Parse(text)
	if err != nil {
		return nil, err
	}
	goal := parsed.(*term.Compound)
	table := prologlib.Predicates()
	i := slices.IndexFunc(table, func(p *prologlib.Predicate) bool { return p.Name == goal.Functor && p.Arity == len(goal.Args) })
	return c.library.Call(c.ctx, c.host, table[i], goal.Args)
}

func (c caller) must(t *testing.T, text string) prologlib.Answers {
	t.Helper()
	answers, err := c.call(text)
	require.NoError(t, err)
	require.NotNil(t, answers, "%s failed", text)
	return answers
}

const edge = "matrix([edge,1],_,_,_)"

func compileChain(length int) string {
	var facts []term.Term
	for i := range length - 1 {
		facts = append(facts, term.New("edge", term.Int(i), term.Int(i+1)))
	}
	return fmt.Sprintf("compile(facts(%s), db(edge,[node,node],_), _)", term.Quoted(term.List(facts...)))
}

func TestEachPredicateIsListedOnce(t *testing.T) {
	seen := map[string]bool{}
	for _, p := range prologlib.Predicates() {
		name := string(p.Module) + ":" + p.String()
		assert.False(t, seen[name], name)
		seen[name] = true
	}
}

func TestOnlyLongCallsBlockAndARefusedOneChangesNothing(t *testing.T) {
	c := newCaller(t)
	c.must(t, compileChain(3000))
	refusal := errors.New("not here")
	c.host = emptyHost{refusal: refusal}

	c.must(t, "add(("+edge+","+edge+"), _)")
	c.must(t, "lm_member("+edge+", 0, 1)")
	_, err := c.call("rms(" + edge + ", _, [method(squaring), output_name(path)])")
	assert.Same(t, refusal, err)

	c.host = emptyHost{}
	_, err = c.call("lm_count(matrix([path,_],_,_,_), _)")
	assert.ErrorContains(t, err, "no matrix is called")
}

func TestErrorsOfTheHostAndTheContextComeBackAsTheyAre(t *testing.T) {
	c := newCaller(t)
	failure := errors.New("thrown by a rule")
	c.host = emptyHost{failure: failure}
	_, err := c.call(compileChain(3))
	assert.Same(t, failure, err)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c.ctx, c.host = ctx, emptyHost{}
	_, err = c.call(compileChain(3))
	assert.Equal(t, context.Canceled, err)
}

func TestErrorTerm(t *testing.T) {
	_, err := newCaller(t).call("lm_count(foo, _)")
	var e *prologlib.Error
	require.ErrorAs(t, err, &e)
	want, err := term.Parse(`error(type_error(matrix,foo), context(bmlp:lm_count/2, "expected a matrix, but found foo"))`)
	require.NoError(t, err)
	assert.Equal(t, want, e.Term())
}

func TestAPanicBecomesAnError(t *testing.T) {
	c := newCaller(t)
	c.must(t, compileChain(3))
	_, err := c.call("lm_print(" + edge + ")") // The host has no Print.
	var e *prologlib.Error
	require.ErrorAs(t, err, &e)
	assert.Equal(t, term.Atom("system_error"), e.Formal)
}

func TestTuplesAreTheSameOneByOneAndInBlocks(t *testing.T) {
	for _, facts := range []int{1, 15, 16, 17, 78, 79, 80, 6000} {
		c := newCaller(t)
		c.must(t, compileChain(facts+1))
		var want, singly, inBlocks []term.Term
		for i := range facts {
			want = append(want, term.Int(i), term.Int(i+1))
		}
		answers := c.must(t, "lm_member("+edge+", _, _)")
		for more := true; more; {
			var solution prologlib.Solution
			solution, more = answers.Next()
			singly = append(singly, solution[1:]...)
		}
		tuples := c.must(t, "lm_member("+edge+", _, _)").(*prologlib.Tuples)
		for more := true; more; {
			var positions []uint32
			positions, more = tuples.Block()
			require.NotEmpty(t, positions)
			for i, position := range positions {
				inBlocks = append(inBlocks, tuples.Columns[i%2].Domain.At(int(position)))
			}
		}
		assert.Equal(t, want, singly)
		assert.Equal(t, want, inBlocks)
	}
}

func TestGoroutinesShareALibrary(t *testing.T) {
	c := newCaller(t)
	c.must(t, compileChain(20))
	goals := []string{
		compileChain(20), "rms(" + edge + ", _)", "transpose(" + edge + ", _, [output_name(back)])", "lm_unload([back,1])",
		"lm_member(" + edge + ", _, 5)", "cton(node, _, _)", "matrix_row(edge1, _, _)", "bmlp_set(threads(2))",
	}
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for i := range 30 * len(goals) {
				answers, err := c.call(goals[i%len(goals)])
				assert.NoError(t, err)
				assert.NotNil(t, answers)
			}
		})
	}
	group.Wait()
}
