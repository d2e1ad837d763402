package terms

import "github.com/bmlp-go/bmlp/term"

// Bindings are the values of a pattern's variables.
type Bindings map[*term.Var]term.Term

// Matches reports whether a ground term is an instance of a pattern.
func Matches(pattern, ground term.Term) bool { return Bindings{}.Match(pattern, ground) }

// Match binds the pattern's variables so that it is the ground term, if it can
// be. It loops along lists, which may be long.
func (b Bindings) Match(pattern, ground term.Term) bool {
	for {
		if v, ok := pattern.(*term.Var); ok {
			if b[v] == nil {
				b[v] = ground
				return true
			}
			return term.Equal(b[v], ground)
		}
		pred, args, _ := Split(pattern)
		otherPred, others, _ := Split(ground)
		if len(args) == 0 || pred != otherPred {
			return term.Equal(pattern, ground)
		}
		last := len(args) - 1
		for i := range last {
			if !b.Match(args[i], others[i]) {
				return false
			}
		}
		pattern, ground = args[last], others[last]
	}
}
