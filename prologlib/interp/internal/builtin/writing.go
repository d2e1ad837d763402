package builtin

import (
	"strings"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

var (
	writeStyle     = term.Style{NumberVars: true}
	writeqStyle    = term.Style{NumberVars: true, Quoted: true}
	canonicalStyle = term.Style{Quoted: true, IgnoreOps: true}
)

func (sys *System) defineWriting() {
	writes := func(k kind, name string, arity int, text func(s *solver, a []cell) string) {
		sys.onStream(k, name, arity, &sys.output, sys.sink, func(s *solver, st *stream, a []cell) bool {
			sys.write(st, text(s, a))
			return true
		})
	}
	styled := func(style term.Style, end string) func(*solver, []cell) string {
		return func(s *solver, a []cell) string { return sys.show(s.Export(a[0]), style) + end }
	}
	writes(iso, "write", 1, styled(writeStyle, ""))
	writes(iso, "writeq", 1, styled(writeqStyle, ""))
	writes(iso, "write_canonical", 1, func(s *solver, a []cell) string { return sys.show(withLetters(s, a[0]), canonicalStyle) })
	writes(extra, "print", 1, styled(writeqStyle, ""))
	writes(extra, "writeln", 1, styled(writeStyle, "\n"))
	writes(iso, "write_term", 2, sys.showWithOptions)
	writes(iso, "nl", 0, func(*solver, []cell) string { return "\n" })
	writes(iso, "put_char", 1, func(_ *solver, a []cell) string { return string(needChar(a[0])) })
	writes(iso, "put_code", 1, func(_ *solver, a []cell) string { return string(needCode(a[0])) })
	writes(iso, "put_byte", 1, byteText)
	writes(extra, "tab", 1, func(s *solver, a []cell) string { return repeated(s, ' ', needInt(s.Eval(a[0]).Term())) })
	sys.onStream(iso, "flush_output", 0, &sys.output, sys.sink, func(_ *solver, st *stream, _ []cell) bool {
		checkIO("write", st, st.out.Flush())
		return true
	})
	sys.define(extra, table{
		"format/2":    func(s *solver, a []cell) bool { return sys.formatTo(s, sys.output.handle, a[0], a[1]) },
		"format/3":    func(s *solver, a []cell) bool { return sys.formatTo(s, a[0], a[1], a[2]) },
		"$describe/2": func(s *solver, a []cell) bool { return s.Unify(a[1], term.String(Describe(s.Export(a[0])))) },
	})
}

func (sys *System) show(t term.Term, style term.Style) string {
	style.Operators = sys.Syntax.Operators
	return string(style.Append(nil, t))
}

// withLetters exports t with its variables called A, B and so on, or _ if they occur once.
func withLetters(s *solver, t cell) term.Term {
	bridge, counts, named := s.NewBridge(), occurrences(s, t), 0
	for _, v := range variables(s, t) {
		name := "_"
		if counts[v] > 1 {
			name = string(writeStyle.Append(nil, term.New("$VAR", term.Int(named))))
			named++
		}
		bridge.Link(v.(*machine.Var), &term.Var{Name: name})
	}
	return bridge.Export(t)
}

func (sys *System) showWithOptions(s *solver, a []cell) string {
	options, bridge := needOptions(a[1], "write_option"), s.NewBridge()
	on := func(name string) bool {
		return options[name] != nil && need[atom](options[name], "bool") == machine.True
	}
	style := term.Style{
		Quoted: on("quoted"), IgnoreOps: on("ignore_ops"), NumberVars: on("numbervars"),
		Spaced: options["spacing"] == cell(machine.Intern("next_argument")),
	}
	if priority := options["priority"]; priority != nil {
		style.Priority = max(needInt(priority), 1)
	}
	if names := options["variable_names"]; names != nil {
		for _, binding := range needList(names) {
			if sides := equals.Match(binding, 2); sides != nil && machine.IsVar(sides[1]) {
				bridge.Link(need[*machine.Var](sides[1], "var"), &term.Var{Name: atomicText(sides[0], "atom")})
			}
		}
	}
	return ended(sys.show(bridge.Export(a[0]), style), on("fullstop"), on("nl"))
}

func ended(text string, fullStop, newline bool) string {
	if fullStop && strings.TrimRight(text, `+-*/\^<>=~:.?@#&$`) != text {
		text += " "
	}
	switch {
	case fullStop && newline:
		return text + ".\n"
	case fullStop:
		return text + ". "
	case newline:
		return text + "\n"
	}
	return text
}

func byteText(_ *solver, a []cell) string {
	n := need[term.Int](a[0], "byte")
	if n < 0 || n > 255 {
		panic(machine.TypeError("byte", n))
	}
	return string([]byte{byte(n)})
}

func repeated(s *solver, c rune, count int) string {
	s.Reserve(count, len(string(c)))
	return strings.Repeat(string(c), max(count, 0))
}
