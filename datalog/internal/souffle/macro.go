package souffle

import (
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// maxExpanded bounds the tokens that macros make, since a few lines can ask for any number.
const maxExpanded = 1 << 23

// maxMacroNesting bounds the brackets within a macro's arguments, each level of which copies them all.
const maxMacroNesting = 256

const restParameter = "__VA_ARGS__"

type macro struct {
	takesArgs bool
	params    []string
	body      []token
}

type macroList struct {
	macro *macro
	next  *macroList
}

func (l *macroList) has(m *macro) bool {
	for ; l != nil; l = l.next {
		if l.macro == m {
			return true
		}
	}
	return false
}

// A stream gives the tokens that were pushed back, and then those of more, which may be nil.
type stream struct {
	pushed []token // last first
	more   func() token
}

func (s *stream) next() (t token) {
	if last := len(s.pushed) - 1; last >= 0 {
		t, s.pushed = s.pushed[last], s.pushed[:last]
	} else if s.more != nil {
		t = s.more()
	}
	return t
}

func (s *stream) push(tokens ...token) {
	for _, t := range slices.Backward(tokens) {
		s.pushed = append(s.pushed, t)
	}
}

func macroName(pos term.Position, line []token) string {
	if len(line) == 0 || line[0].class != wordToken {
		failSyntax(pos, "expected the name of a macro")
	}
	return line[0].text
}

func (p *preprocessor) define(pos term.Position, line []token) {
	name := macroName(pos, line)
	m := &macro{body: line[1:]}
	if m.takesArgs = len(m.body) > 0 && m.body[0].is("(") && !m.body[0].spaced; m.takesArgs {
		in := &stream{}
		in.push(m.body[1:]...)
		params, _ := macroArguments(line[0], in, -1)
		for _, param := range params {
			if spell(param) == "..." {
				m.params = append(m.params, restParameter)
			} else if len(param) == 1 && param[0].class == wordToken {
				m.params = append(m.params, param[0].text)
			} else if len(param) > 0 || len(params) > 1 {
				failSyntax(pos, "a parameter of the macro %s is not a name", name)
			}
		}
		m.body = m.body[len(m.body)-len(in.pushed):]
	}
	p.macros[name] = m
}

// macroArguments reads up to the parenthesis that closes a call, and returns that too. The argument at index rest
// takes all that remain.
func macroArguments(name token, in *stream, rest int) ([][]token, token) {
	args := [][]token{nil}
	for depth := 0; ; {
		t, last := in.next(), len(args)-1
		switch {
		case t.class == endToken:
			failSyntax(name.pos, "the arguments of the macro %s have no end", name)
		case depth == 0 && t.is(")"):
			return args, t
		case depth == 0 && t.is(",") && last != rest:
			args = append(args, nil)
			continue
		case t.is("("):
			if depth++; depth > maxMacroNesting {
				fail(rule.TooLarge, name.pos, name.text, "the arguments of the macro %s are nested more than %d deep", name, maxMacroNesting)
			}
		case t.is(")"):
			depth--
		}
		args[last] = append(args[last], t)
	}
}

// nextExpanded returns the next token that is not a call of a macro.
func (p *preprocessor) nextExpanded(in *stream, depth int) token {
	for {
		t := in.next()
		m := p.macros[t.text]
		switch {
		case t.is("__LINE__"):
			t.class, t.text = numberToken, strconv.Itoa(t.pos.Line)
		case t.is("__FILE__"):
			t.class, t.text = stringToken, quote(t.pos.File)
		case m != nil && !t.hidden.has(m) && p.expand(t, m, in, depth):
			continue
		}
		return t
	}
}

func (p *preprocessor) expandAll(tokens []token, depth int) (expanded []token) {
	in := &stream{}
	in.push(tokens...)
	for t := p.nextExpanded(in, depth); t.class != endToken; t = p.nextExpanded(in, depth) {
		expanded = append(expanded, t)
	}
	return expanded
}

// expand pushes back what a macro stands for. It returns false if the macro needs arguments and has none.
func (p *preprocessor) expand(name token, m *macro, in *stream, depth int) bool {
	var args [][]token
	hidden := name.hidden
	if m.takesArgs {
		if open := in.next(); !open.is("(") {
			in.push(open)
			return false
		}
		rest := slices.Index(m.params, restParameter)
		var closing token
		if args, closing = macroArguments(name, in, rest); len(args) == rest {
			args = append(args, nil)
		}
		if len(args) != len(m.params) && (len(args) > 1 || len(args[0]) > 0 || len(m.params) > 1) {
			failSyntax(name.pos, "the macro %s takes %d arguments, not %d", name, len(m.params), len(args))
		}
		for _, arg := range args {
			p.noteExpansion(name, arg)
		}
		hidden = closing.hidden
	}
	if depth > maxNesting {
		failSyntax(name.pos, "calls of macros are nested more than %d deep", maxNesting)
	}
	hidden = &macroList{m, hidden}
	result := p.substitute(name, m, args, depth)
	for i := range result {
		// A macro's name that is still in an argument after expansion must not be expanded later.
		if inner := p.macros[result[i].text]; inner != nil && result[i].hidden.has(inner) {
			result[i].hidden = &macroList{inner, hidden}
		} else {
			result[i].hidden = hidden
		}
		result[i].pos = name.pos
	}
	if len(result) > 0 {
		result[0].spaced = name.spaced
	}
	in.push(result...)
	return true
}

func (p *preprocessor) substitute(name token, m *macro, args [][]token, depth int) (result []token) {
	isAt := func(i int, text string) bool { return 0 <= i && i < len(m.body) && m.body[i].is(text) }
	operandStart := 0 // where, in result, the left operand of a ## would start
	for i := 0; i < len(m.body); i++ {
		t, pasted := m.body[i], isAt(i-1, "##")
		piece := []token{t}
		switch param := slices.Index(m.params, t.text); {
		case t.is("##"):
			continue
		case t.is("#") && i+1 < len(m.body) && slices.Contains(m.params, m.body[i+1].text):
			i++
			piece[0].class, piece[0].text = stringToken, quote(spell(args[slices.Index(m.params, m.body[i].text)]))
		case param >= 0 && (pasted || isAt(i+1, "##")):
			piece = slices.Clone(args[param])
		case param >= 0:
			piece = p.expandAll(args[param], depth+1)
		}
		if len(piece) > 0 {
			piece[0].spaced = t.spaced
		}
		if !pasted {
			operandStart = len(result)
		} else if last := len(result) - 1; last >= operandStart && len(piece) > 0 {
			joined := tokensOf(result[last].text + piece[0].text)
			if len(joined) > 0 {
				joined[0].spaced = result[last].spaced
			}
			result, piece = result[:last], append(joined, piece[1:]...)
		}
		result = append(result, piece...)
		p.noteExpansion(name, piece)
	}
	return result
}

func (p *preprocessor) noteExpansion(name token, piece []token) {
	const bytesAsOneToken = 16
	size := 1
	for _, t := range piece {
		size += 1 + len(t.text)/bytesAsOneToken
	}
	p.spend(size * bytesPerToken / 2)
	if p.expanded += size; p.expanded > maxExpanded {
		fail(rule.TooLarge, name.pos, name.text, "macros expand to too much text, at %s", name)
	}
}

func quote(text string) string { return `"` + escaper.Replace(text) + `"` }

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
