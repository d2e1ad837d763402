package souffle

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// The results are those of a C preprocessor.
func TestPreprocessor(t *testing.T) {
	for text, want := range map[string]string{
		"#define A B\n#define B A x\nA B":                                                           "A x B x",
		"#define F(x) G(x, F)\n#define G(x, y) x y\nF(F(1))":                                        "1 F F",
		"#define F(x) [x]\n#define G F\nG\n(1) G":                                                   "[ 1 ] F",
		"#define J(a, b) a##b\n#define X 1\nJ(X, Y) J(, X) J(,) J(X,)":                              "XY 1 1",
		"#define S(x) #x\nS(a  \"b\\n\" (c,d))":                                                     `"a \"b\\n\" (c,d)"`,
		"#define V(a, ...) a(__VA_ARGS__)\nV(f, 1, (2, 3)) V(g)":                                    "f ( 1 , ( 2 , 3 ) ) g ( )",
		"#define P (x)\n#define E()\nP E()":                                                         "( x )",
		"#define x y\n?x x? \"x\" // x\n#undef x\nx":                                                `?y y? "x" x`,
		"#if 0\n#if 1\na\n#else\nb\n#endif\n#elif 2 > 1\nc\n#else\nd\n#endif":                       "c",
		"#ifndef A\n#define A 1 + \\\r\n 2\n#endif\n#if A * 2 == 5 && !defined B\n__LINE__\n#endif": "6",
	} {
		var got []string
		require.NoError(t, work.Try(func() {
			for _, token := range (&job{ctx: t.Context(), word: 64}).preprocess("", text) {
				got = append(got, token.text)
			}
		}), text)
		assert.Equal(t, want+" ", strings.Join(got, " "), text)
	}
}

func TestIntegersNeedNoFunctions(t *testing.T) {
	p, err := Read(t.Context(), engine.Engine{}, "", `.decl p, q(x:number, s:symbol)
		p(x + y - 1, s) :- p(x, s), p(y, t), x < y % 2, s != t, !q(x, "a").`, Options{WordSize: 64})
	require.NoError(t, err)
	assert.Empty(t, p.Functions)
	assert.Equal(t, `p(T_4,S):-p(X,S),p(Y,T),X<Y rem 2,S\=T,\+q(X,a),T_4 is '$signed'(X+Y-1,64)`, term.Quoted(p.Clauses[0].Term))
}

func TestDamagedProgramsNeverPanic(t *testing.T) {
	const folder = "../../testdata/souffle"
	paths, err := filepath.Glob(folder + "/*.dl")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	random := rand.New(rand.NewPCG(14, 5))
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		pieces := regexp.MustCompile(`\s*(\w+|"\w*"|.)`).FindAllString(string(text), -1)
		for range 300 {
			damaged, at := slices.Clone(pieces), random.IntN(len(pieces))
			damaged[at] = pieces[random.IntN(len(pieces))]
			switch random.IntN(8) {
			case 0:
				damaged = damaged[:at]
			case 1:
				damaged[at] = ""
			}
			text := strings.Join(damaged, "")
			require.NotPanics(t, func() {
				_, _ = Read(t.Context(), engine.Engine{}, path, text, Options{WordSize: 64, FactDirs: []string{folder}})
			}, text)
		}
	}
}

func FuzzCheck(f *testing.F) {
	paths, _ := filepath.Glob("../../testdata/souffle/*.dl")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(f, err)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "include") {
			t.Skip("it would read any file")
		}
		// What passes must pass again once it is preprocessed.
		options := Options{WordSize: 64}
		if expanded, err := Check(t.Context(), engine.Engine{}, "", text, options); err == nil {
			_, err = Check(t.Context(), engine.Engine{}, "", expanded, options)
			require.NoError(t, err)
		}
	})
}
