package arith_test

import (
	"fmt"
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/swipltest"
	"github.com/bmlp-go/bmlp/term"
)

func parse(t testing.TB, text string) term.Term {
	parsed, err := term.Parse(text)
	require.NoError(t, err, text)
	return parsed
}

var (
	integers = strings.Fields(`0 1 -1 2 -2 3 7 -7 63 64 3037000500 -3037000500 4294967296 4611686018427387904
		9223372036854775807 -9223372036854775807 -9223372036854775808 9223372036854775808 -36893488147419103233`)
	others = strings.Fields(`0.0 1.0 -1.0 2.5 -2.5 0.1 1.0e19 -1.0e308 7r2 -1r4`)
	all    = append(others, integers...)
	counts = strings.Fields(`0 1 -1 2 3 -3 31 62 63 64 -64 65`)
)

func formulas() (texts []string) {
	for _, name := range strings.Fields(`+ - abs \ floor ceiling truncate round integer float float_integer_part
		float_fractional_part numerator denominator rational sqrt sign`) {
		for _, a := range all {
			texts = append(texts, fmt.Sprintf("%s(%s)", name, a))
		}
	}
	pairs := func(names string, left, right []string) {
		for _, name := range strings.Fields(names) {
			for _, a := range left {
				for _, b := range right {
					texts = append(texts, fmt.Sprintf("%s(%s,%s)", name, a, b))
				}
			}
		}
	}
	pairs(`+ - * // mod rem div gcd lcm /\ \/ xor min max rdiv`, integers, integers)
	pairs(`+ - * / min max`, others, all[:20])
	pairs(`+ - * / min max mod`, integers[:10], all[:20])
	pairs(`<< >>`, integers, counts)
	pairs(`** ^`, integers, strings.Fields("0 1 2 3 31 62 63 64"))
	pairs(`** ^`, strings.Fields("1 -1 2 -2 0 0.5 -2.0 7r2"), strings.Fields("0 1 2 -1 -2"))
	return append(texts, "msb(1000)", "msb(1<<70)", "lsb(12)", "lsb(3<<70)", "popcount(255)", "popcount((1<<70)-1)", `"a"+[1]`,
		"10**20/10**18", "10**400/3", "float(10**400)", "inf-inf", "foo+1", "foo(1)", "pi", "e", "epsilon", "max(0,-0.0)",
		"min(0,-0.0)", "max(-0.0,0.0)", "min(0.0,-0.0)", "abs(-0.0)", "(-8)**0.5", "1**2.5")
}

func TestAgreesWithSWIProlog(t *testing.T) {
	if !swipltest.IsReference(t) {
		t.Skip("versions of SWI-Prolog differ in corners")
	}
	texts := formulas()
	swipl := exec.Command(swipltest.Path(t), "-q", "-t", "halt", "-g",
		"prompt(_,''), repeat, read(E), (E == end_of_file -> ! ; catch(X is E, error(X,_), true), writeq(X), nl, fail)")
	swipl.Stdin = strings.NewReader(strings.Join(texts, ".\n") + ".\n")
	out, err := swipl.Output()
	require.NoError(t, err)
	answers := strings.Split(strings.TrimSpace(string(out)), "\n")
	require.Len(t, answers, len(texts))
	for i, text := range texts {
		n, err := arith.Evaluate(parse(t, text))
		got := n.Term()
		if fault := (*arith.Error)(nil); err != nil && assert.ErrorAs(t, err, &fault) {
			got = fault.Formal
		}
		if !term.Equal(parse(t, answers[i]), got) {
			t.Errorf("%s is %s, not %s", text, answers[i], term.Quoted(got))
		}
	}
}

func TestCompareIsExact(t *testing.T) {
	ascending := [][]string{
		{"-inf"}, {"-(10**400)"}, {"-1.0e308"}, {"-(2**63)-1"}, {"-(2**63)", "-(2.0**63)"}, {"-1", "-1.0"}, {"0", "0.0", "-0.0"},
		{"1/3"}, {"1r3"}, {"1r2", "0.5"}, {"2**53", "2.0**53"}, {"2**53+1"}, {"2**63-1"}, {"2**63", "2.0**63", "min_integer/ -1"}, {"10**400"},
		{"inf", "infinite", "inf+1"},
	}
	value := func(text string) arith.Number {
		n, err := arith.Evaluate(parse(t, text))
		require.NoError(t, err, text)
		return n
	}
	for i, lefts := range ascending {
		for j, rights := range ascending {
			for _, a := range lefts {
				for _, b := range rights {
					order, ordered := arith.Compare(value(a), value(b))
					assert.True(t, ordered && order == max(-1, min(1, i-j)), "%s against %s", a, b)
				}
			}
		}
		for _, nan := range []string{"nan", "nan+1", "max(nan,1)", "min(1,nan)"} {
			_, ordered := arith.Compare(value(lefts[0]), value(nan))
			assert.False(t, ordered)
		}
	}
}

func TestErrorsAreShortPhrases(t *testing.T) {
	for text, want := range map[string]string{
		"1/0": "division by zero", "1 mod 0": "division by zero", "1.0e308*10": "float overflow",
		"2.5//1": "2.5 is not an integer", "1+f(a)": "f(a) is not a number", `"ab"`: `"ab" is not a number`,
		"random(6)": "random(6) has no fixed value", "1+cputime": "cputime has no fixed value",
		"2**(2**40)": "number too large", "7**(10**400)": "number too large", "1<<(1<<62)": "number too large",
		"1>> -(10**30)": "number too large", "(1<<30000000)*(1<<30000000)": "number too large",
		"2r3**10000000": "number too large", "gcd(1<<30000000,(1<<29000000)-1)": "number too large",
	} {
		_, err := arith.Evaluate(parse(t, text))
		assert.EqualError(t, err, want, text)
	}
}

func compile(t testing.TB, text string) *arith.Formula {
	f, err := arith.Compile(parse(t, text), func(v *term.Var) int { return int(v.Name[0] - 'X') })
	require.NoError(t, err)
	return f
}

func TestSmallNumbersAllocateNothing(t *testing.T) {
	values := []arith.Number{arith.Int(-1000), arith.Int(6), arith.Float(2.5)}
	for text, want := range map[string]float64{
		"X+Y*Y-1": -965, "X//Y + X mod Y + X rem Y + X div Y": -335, "abs(X)/(Y+2)": 125, "Y/4": 1.5, "X**Y": 1e18,
		"max(X,Y) - min(X,Z)": 1006, "(X<<Y)>>3": -8000, "gcd(X,Y)+lcm(X,Y)": 3002, "-X*sign(X)": -1000, "round(Z*Y)": 15,
		`\X /\ 255 xor Y`: 225, "msb(Y)+popcount(Y)": 4,
	} {
		f := compile(t, text)
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			n, err := f.Eval(values)
			if order, _ := arith.Compare(n, arith.Float(want)); err != nil || order != 0 {
				t.Errorf("%s is %v, %v", text, n.Term(), err)
			}
		}), text)
	}
}

func TestAddLeavesAndRejoins64Bits(t *testing.T) {
	large, err := arith.Add(arith.Int(math.MaxInt64), arith.Int(1))
	require.NoError(t, err)
	_, fits := large.Int64()
	assert.False(t, fits)
	assert.Equal(t, "9223372036854775808", term.Quoted(large.Term()))
	back, err := arith.Add(large, arith.Int(-1))
	require.NoError(t, err)
	assert.Equal(t, arith.Int(math.MaxInt64), back)
}

func BenchmarkFormula(b *testing.B) {
	f, values := compile(b, "X + 10 * Y"), []arith.Number{arith.Int(3), arith.Int(4)}
	for b.Loop() {
		_, _ = f.Eval(values)
	}
}
