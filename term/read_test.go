package term

import (
	"errors"
	"io"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// transcript reads a whole text, obeying its declarations.
func transcript(t *testing.T, text string) (lines []string) {
	for r := NewReader("f.pl", []byte(text)); ; {
		clause, err := r.Read()
		if errors.Is(err, io.EOF) {
			return lines
		} else if err != nil {
			lines = append(lines, err.Error())
			continue
		}
		obeyed, err := r.Declare(clause.Term)
		require.NoError(t, err)
		if !obeyed {
			lines = append(lines, clause.Pos.String()+" "+Quoted(clause.Term))
		}
	}
}

func TestErrorsNameThePlaceAndReadingGoesOn(t *testing.T) {
	for text, want := range map[string][]string{
		"a(b)\nc(d).\ne.":  {"f.pl:1:5: syntax error: expected a full stop before `c`", "f.pl:3:1 e"},
		"é('\\q. x'). b.":  {"f.pl:1:4: syntax error: `\\q` is not an escape sequence; write a backslash as `\\\\`", "f.pl:1:13 b"},
		"a.\r% c\rb.\r\nc": {"f.pl:1:1 a", "f.pl:3:1 b", "f.pl:4:2: syntax error: the text ends where a full stop is expected"},
		"\n'a.\nb.":        {"f.pl:2:1: syntax error: the quote ' that opens here is never closed"},
		"'\xe9'. a.":       {"f.pl:1:2: syntax error: the byte 0xE9 is not UTF-8", "f.pl:1:6 a"},
		"#!/bin/x\na.%":    {"f.pl:2:1 a"},
		"\n. a.":           {"f.pl:2:1: syntax error: expected a term before `.`", "f.pl:2:3 a"},
	} {
		assert.Equal(t, want, transcript(t, text), text)
	}
}

func TestDeclarationsChangeOnlyTheirReader(t *testing.T) {
	for declaration, example := range map[string][2]string{
		"op(700,xfx,[likes,hates])":                {"a hates b", "hates(a,b)"},
		"module(m,[p/1,op(200,xf,km)])":            {"1 km + 2 km", "km(1)+km(2)"},
		"op(200,yf,*)":                             {"f(a*, a*b)", "f(*(a),a*b)"},
		"set_prolog_flag(double_quotes,chars)":     {`"ab"`, "[a,b]"},
		"set_prolog_flag(double_quotes,atom)":      {`"ab"`, "ab"},
		"set_prolog_flag(back_quotes,string)":      {"`ab`", `"ab"`},
		"set_prolog_flag(character_escapes,false)": {`'a\n'`, `'a\\n'`},
		"set_prolog_flag(var_prefix,true)":         {"Abc", "'Abc'"},
		"set_prolog_flag(rational_syntax,natural)": {"2/6", "1r3"},
	} {
		want := []string{"f.pl:2:1 " + example[1]}
		assert.Equal(t, want, transcript(t, declaration+".\n"+example[0]+"."))
		assert.NotEqual(t, want, transcript(t, "\n"+example[0]+"."))
	}
}

func TestMoveTo(t *testing.T) {
	r := NewReader("f", []byte("a.\nb. c.\n"))
	r.MoveTo(5, 2)
	clause, err := r.Read()
	require.NoError(t, err)
	assert.Equal(t, Clause{Term: Atom("c"), Pos: Position{"f", 2, 4}}, clause)
	assert.Equal(t, []int{8, 2}, []int{r.Offset(), r.Line()})
}

func TestLimits(t *testing.T) {
	nested := func(open, shut string, n int) string { return strings.Repeat(open, n) + "a" + strings.Repeat(shut, n) }
	for _, pair := range [][2]string{{"f(", ")"}, {"[", "]"}, {"(", ")"}, {"{", "}"}, {"- ", ""}, {"a,", ""}, {"a+", ""}} {
		_, err := Parse(nested(pair[0], pair[1], MaxDepth))
		assert.NoError(t, err, pair)
		_, err = Parse(nested(pair[0], pair[1], MaxDepth+1))
		assert.ErrorContains(t, err, "nested deeper than the limit", pair)
	}
	for _, text := range []string{strings.Repeat("a", MaxTokenLength+1), strings.Repeat("1", MaxDigits+1)} {
		_, err := Parse(text)
		assert.ErrorContains(t, err, "longer than the limit")
	}
}

func TestLongListsTakeNoStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
	text := "[" + strings.Repeat("a,", 100_000) + "b]"
	list, err := Parse(text)
	require.NoError(t, err)
	items, _ := Items(list)
	twin := List(items...)
	assert.True(t, IsGround(list) && Equal(list, twin) && Key(list) == Key(twin) && Quoted(list) == text)
}

func FuzzRead(f *testing.F) {
	for _, text := range cases(f) {
		f.Add([]byte(text + " ."))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for r := NewReader("", text); ; {
			before := r.Offset()
			clause, err := r.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			require.Greater(t, r.Offset(), before)
			if err == nil {
				again, err := Parse(Quoted(clause.Term))
				require.NoError(t, err, Quoted(clause.Term))
				require.Equal(t, shapeOf(clause.Term), shapeOf(again))
			}
		}
	})
}
