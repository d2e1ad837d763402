package terms_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

func TestMatches(t *testing.T) {
	for text, want := range map[string]bool{
		"X - f(a)": true, "f(X,X) - f(a,a)": true, "f(X,X) - f(a,b)": false, "[X|_] - [a,b]": true,
		"f(X) - g(a)": false, "f(X) - f(a,b)": false, "f - f()": false, "1 - 1.0": false,
	} {
		pair, err := term.Parse(text)
		require.NoError(t, err)
		_, sides, _ := terms.Split(pair)
		assert.Equal(t, want, terms.Matches(sides[0], sides[1]), text)
	}
}

func TestBriefCutsBetweenCharacters(t *testing.T) {
	shared := &term.Var{}
	assert.Equal(t, "f(_1,_,X,[_1])", terms.Brief(term.New("f", shared, &term.Var{}, &term.Var{Name: "X"}, term.List(shared)), 80))
	assert.Equal(t, "été", terms.Brief(term.Atom("été"), 3))
	assert.Equal(t, "ét...", terms.Brief(term.Atom("été"), 2))
}
