package term

import (
	"fmt"
	"math"
	"math/big"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/bmlp-go/bmlp/internal/swipltest"
)

func cases(t testing.TB) []string {
	text, err := os.ReadFile("testdata/cases.txt")
	require.NoError(t, err)
	lines := strings.ReplaceAll(strings.TrimSpace(string(text)), "\n", " ¦ ")
	return append(strings.Split(lines, " ¦ "), "1_\n000", "'a\nb'", "'a\\\nb'", "a % b\n+c", "0' ", "a\u00a0+b")
}

// disputed are the cases that SWI-Prolog 10 reads or writes otherwise than 9.0.4.
var disputed = []string{
	"٣", "a²", "a\u00a0+b", "'[]'(a)", "1e10", "1e14", "1E5", "1.0e-5", `'\e\0\\x7f\\a\s\xa0\\xad\\x2028\'`,
}

// comparedCases are those on which the SWI-Prolog at hand has the last word.
func comparedCases(t *testing.T) []string {
	if swipltest.IsReference(t) {
		return cases(t)
	}
	return slices.DeleteFunc(cases(t), func(text string) bool { return slices.Contains(disputed, text) })
}

// ask returns SWI-Prolog's answer for each text.
func ask(t *testing.T, mode string, texts []string) []string {
	var requests strings.Builder
	for _, text := range texts {
		requests.WriteString(codes(text) + ".\n")
	}
	command := exec.Command(swipltest.Path(t), "testdata/oracle.pl", mode)
	command.Stdin = strings.NewReader(requests.String())
	out, err := command.Output()
	require.NoError(t, err)
	answers := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(out), "|: ", "")), "\n")
	require.Len(t, answers, len(texts))
	return answers
}

func codes(text string) string { return strings.ReplaceAll(fmt.Sprint([]rune(text)), " ", ",") }

// shape mirrors shape/2 of the oracle.
func shape(t Term, vars map[*Var]int) string {
	switch t := t.(type) {
	case *Var:
		if _, seen := vars[t]; !seen {
			vars[t] = len(vars)
		}
		return fmt.Sprint("v", vars[t])
	case Nil:
		return "nil"
	case Float:
		if f := float64(t); f != 0 && !math.IsInf(f, 0) && !math.IsNaN(f) {
			return fmt.Sprintf("%.16e", f)
		}
	case Atom:
		return "a" + codes(string(t))
	case String:
		return "s" + codes(string(t))
	case *Compound:
		text := shape(t.Functor, vars) + "("
		for _, arg := range t.Args {
			text += shape(arg, vars) + " "
		}
		return text + ")"
	}
	return Text(t)
}

func shapeOf(t Term) string { return shape(t, map[*Var]int{}) }

func TestReaderAgreesWithSWIProlog(t *testing.T) {
	texts := comparedCases(t)
	for i, want := range ask(t, "shape", texts) {
		got := "error"
		if parsed, err := Parse(texts[i]); err == nil {
			got = shapeOf(parsed)
		}
		assert.Equal(t, want, got, texts[i])
	}
}

func TestWriterAgreesWithSWIProlog(t *testing.T) {
	texts := comparedCases(t)
	for i, want := range ask(t, "writeq", texts) {
		if parsed, err := Parse(texts[i]); err == nil && IsGround(parsed) {
			assert.Equal(t, want, Quoted(parsed), texts[i])
		}
	}
}

func anyTerm(depth int) *rapid.Generator[Term] {
	names := rapid.OneOf(
		rapid.SampledFrom(strings.Fields(`a B [] {} [|] , | ; ! - + \ \+ ^ ** * = :- --> : $ mod is dynamic é ∀ /* % e r`)),
		rapid.StringN(0, 3, -1).Filter(func(s string) bool { return s != "." }),
	)
	return rapid.Custom(func(t *rapid.T) Term {
		switch kind := rapid.IntRange(0, 6+8*min(depth, 1)).Draw(t, "kind"); kind {
		case 0, 1:
			return Atom(names.Draw(t, "atom"))
		case 2:
			return Int(rapid.Int64().Draw(t, "int"))
		case 3:
			return Float(rapid.Float64().Draw(t, "float"))
		case 4:
			return String(names.Draw(t, "string"))
		case 5:
			return Nil{}
		case 6:
			huge := BigInt{new(big.Int).Lsh(big.NewInt(-3), 70)}
			return rapid.SampledFrom([]Term{huge, Rational{big.NewRat(-1, 2)}, Float(math.Inf(1))}).Draw(t, "number")
		}
		return New(Atom(names.Draw(t, "functor")), rapid.SliceOfN(anyTerm(depth-1), 1, 2).Draw(t, "args")...)
	})
}

func examples(n int) []Term {
	terms := make([]Term, n)
	for seed := range terms {
		terms[seed] = anyTerm(3).Example(seed)
	}
	return terms
}

func TestQuotedTextReadsBackOnBothSides(t *testing.T) {
	terms := examples(3000)
	texts := make([]string, len(terms))
	for i, original := range terms {
		texts[i] = Quoted(original)
		parsed, err := Parse(texts[i])
		if assert.NoError(t, err, texts[i]) {
			assert.True(t, Equal(original, parsed) && Key(original) == Key(parsed), texts[i])
		}
	}
	for i, got := range ask(t, "shape", texts) {
		assert.Equal(t, shapeOf(terms[i]), got, texts[i])
	}
}

func TestOrderAgreesWithSWIProlog(t *testing.T) {
	terms := append(examples(500), Int(1), Float(1), Float(0), Float(math.Copysign(0, -1)), Float(math.NaN()), Float(-0.5))
	want := ask(t, "order", []string{Quoted(List(terms...))})
	slices.SortFunc(terms, Compare)
	assert.True(t, want[0] == shapeOf(List(terms...)))
	for i := 1; i < len(terms); i++ {
		assert.Equal(t, Equal(terms[i-1], terms[i]), Key(terms[i-1]) == Key(terms[i]))
	}
}
