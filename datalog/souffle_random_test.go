package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A dlWriter makes a random program in Soufflé's language, whose result is defined and finite.
type dlWriter struct {
	*rand.Rand
	// relations has the types of the attributes of r0, r1 and so on.
	relations [][]string
	bound     map[string][]string // the variables of a rule, by type
	names     int
}

var dlTypes = []string{"number", "number", "unsigned", "symbol", "P", "S"}

func (w *dlWriter) of(items ...string) string { return items[w.IntN(len(items))] }

// structure writes a constant of a type, or a structure whose fields part gives.
func (w *dlWriter) structure(typ string, part func(typ string) string) string {
	switch choice := w.IntN(4); {
	case typ == "number":
		return w.of("0", "1", "2", "3", "-1", "4611686018427387904")
	case typ == "unsigned":
		return w.of("0u", "1u", "2u", "9223372036854775809u")
	case typ == "symbol":
		return w.of(`"a"`, `"b"`, `"ab"`)
	case typ == "P":
		return "[" + part("number") + ", " + part("symbol") + "]"
	case choice == 0:
		return "$A()"
	case choice == 1:
		return "$B(" + part("P") + ")"
	}
	return "$C(" + part("number") + ", " + part("unsigned") + ")"
}

func (w *dlWriter) constant(typ string) string { return w.structure(typ, w.constant) }

func (w *dlWriter) known(typ string) string {
	if len(w.bound[typ]) > 0 && w.IntN(8) > 0 {
		return w.of(w.bound[typ]...)
	}
	return w.structure(typ, w.known)
}

func (w *dlWriter) pattern(typ string) string {
	switch choice := w.IntN(10); {
	case choice < 2 && len(w.bound[typ]) > 0:
		return w.of(w.bound[typ]...)
	case choice < 5 && (typ == "P" || typ == "S"):
		return w.structure(typ, w.pattern)
	case choice == 5:
		return "_"
	}
	w.names++
	w.bound[typ] = append(w.bound[typ], fmt.Sprint("v", w.names))
	return fmt.Sprint("v", w.names)
}

func (w *dlWriter) expression(typ string) string {
	if w.IntN(2) == 0 {
		return w.known(typ)
	}
	switch a, b := w.known(typ), w.known(typ); typ {
	case "number":
		return w.of("("+a+w.of(" + ", " - ", " * ", " band ", " bxor ", " bshl ", " bshru ")+b+")", "max("+a+", "+b+")",
			"as("+w.known("unsigned")+" + 0u, number)", "strlen("+w.known("symbol")+")", "("+a+" / 3)")
	case "unsigned":
		return w.of("("+a+w.of(" + ", " - ", " * ", " bor ", " bshr ")+b+")", "as("+w.known("number")+" + 0, unsigned)", "("+a+" % 5u)")
	case "symbol":
		return w.of("cat("+a+", "+b+")", "to_string("+w.known("number")+")")
	}
	return w.structure(typ, w.expression)
}

func (w *dlWriter) atom(relation int, argument func(string) string) string {
	args := make([]string, len(w.relations[relation]))
	for i, typ := range w.relations[relation] {
		args[i] = argument(typ)
	}
	return fmt.Sprintf("r%d(%s)", relation, strings.Join(args, ", "))
}

func (w *dlWriter) rule(head int, isRecursive bool) string {
	w.bound = map[string][]string{}
	body := []string{w.atom(w.IntN(head), w.pattern)}
	if isRecursive {
		body = append(body, w.atom(head, w.pattern))
	} else if w.IntN(2) == 0 {
		body = append(body, w.atom(w.IntN(head), w.pattern))
	}
	switch typ := w.of("number", "unsigned", "symbol"); w.IntN(6) {
	case 0:
		body = append(body, "!"+w.atom(w.IntN(head), func(typ string) string { return w.of(w.known(typ), "_") }))
	case 1:
		body = append(body, w.expression(typ)+w.of(" < ", " >= ", " != ", " = ")+w.expression(typ))
	case 2:
		body = append(body, fmt.Sprintf("(%s ; %s != %s)", w.atom(w.IntN(head), w.known), w.known(typ), w.known(typ)))
	case 3:
		column := 0
		body = append(body, "n = count : "+w.atom(w.IntN(head), func(typ string) string {
			if column++; column == 1 && len(w.bound[typ]) > 0 {
				return w.of(w.bound[typ]...)
			}
			return "_"
		}))
		w.bound["number"] = append(w.bound["number"], "n")
	}
	argument := w.expression
	if isRecursive {
		argument = w.known
	}
	return w.atom(head, argument) + " :- " + strings.Join(body, ", ") + ".\n"
}

func randomDL(seed int) string {
	w := &dlWriter{Rand: rand.New(rand.NewPCG(uint64(seed), 64))}
	text := ".type P = [n: number, s: symbol]\n.type S = A {} | B {p: P} | C {n: number, u: unsigned}\n"
	for i := range 6 {
		types := []string{w.of(dlTypes...), w.of(dlTypes...), "number"}
		w.relations = append(w.relations, types)
		text += fmt.Sprintf(".decl r%d(a: %s, b: %s, c: number)\n.output r%[1]d\n", i, types[0], types[1])
		for range 4 {
			text += w.atom(i, w.constant) + ".\n"
		}
		if i < 2 {
			continue
		}
		// Subsumption within a recursion that is not monotone has more than one result.
		isRecursive := w.IntN(2) == 0
		if text += w.rule(i, false) + w.rule(i, isRecursive); !isRecursive && w.IntN(2) == 0 {
			text += fmt.Sprintf("r%d(a, %s, x) <= r%[1]d(a, %[2]s, y) :- x %s y.\n", i, w.of("b", "_"), w.of("<", ">"))
		}
	}
	return text
}

// With SOUFFLE set to a Soufflé of 64 bits, the results are compared with its own too.
func TestRandomSouffleProgramsGiveTheSameBytesInEveryRun(t *testing.T) {
	for seed := range scaled(40) {
		text := randomDL(seed)
		run := func(e engine.Engine) string {
			printed, err := runSouffleWith(t.Context(), e, souffleText(text), datalog.SouffleOptions{Quiet: true, OutputsOnly: true}, "-")
			require.NoError(t, err, text)
			return printed
		}
		alone := run(engine.Engine{Threads: 1})
		restore := tuning.Lower(func() bool { return true })
		shared := run(engine.Engine{Threads: 4})
		restore()
		require.Equal(t, alone, shared, text)
		if souffle := os.Getenv("SOUFFLE"); souffle != "" {
			file := filepath.Join(t.TempDir(), "random.dl")
			require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
			if theirs, err := exec.CommandContext(t.Context(), souffle, "-w", "-D-", file).Output(); err != nil {
				t.Logf("Soufflé fails on seed %d: %v", seed, err)
			} else {
				require.Equal(t, namedRows(string(theirs)), namedRows(alone), text)
			}
		}
	}
}
