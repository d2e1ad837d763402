package facts

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// checkComments refuses a name such as `2 # ferry`, where its start is a constant by itself or the format often has comments.
func (s *sheet) checkComments(arg int) error {
	if s.cells.Comments != nil || s.format != TSV && s.format != Text && s.format != Edges {
		return nil
	}
	for _, name := range s.texts(commentedCell, math.MaxInt) {
		at := table.CommentStart(name)
		before := strings.TrimSpace(name[:at])
		if !numeral.Spells(before) && !s.isKnown(term.Atom(before)) && (s.format == TSV || !strings.Contains(name[at+2:min(at+4, len(name))], " ")) {
			continue
		}
		if line := s.line(name, s.columns[arg], true); line > 0 {
			return &text.Error{Line: line, Cause: fmt.Sprintf("the cell %s may end in a comment; %s", brief(term.Atom(name)), askComments)}
		}
	}
	return nil
}

const askComments = "if it does give the option comments(true), and if not, comments(false)"

// A decomposedName is a cell such as Zürich with its dots as a code point of their own.
type decomposedName struct {
	name  string
	sheet *sheet
	arg   int
}

// checkSpellings refuses a name that the sources or the rules also have in its composed spelling.
func (l *load) checkSpellings(domains ...*engine.Domain) error {
	if len(l.decomposed) == 0 {
		return nil
	}
	asked := map[term.Atom]bool{}
	for _, clause := range slices.Concat(l.rules, l.goals) {
		terms.Subterms(clause.Term, func(t term.Term) {
			if name, ok := t.(term.Atom); ok {
				asked[name] = true
			}
		})
	}
	for _, d := range l.decomposed {
		composed := term.Atom(norm.NFC.String(d.name))
		if asked[composed] || slices.ContainsFunc(domains, func(domain *engine.Domain) bool { return contains(domain, composed) }) {
			return inFile(d.sheet.file.path, text.Guard(func() error {
				return d.sheet.fault(d.name, d.arg, "%s has two spellings in Unicode, %+q and %+q; normalise the text, as `uconv -x nfc` does, "+
					"or keep them apart with the option encoding(utf8)", brief(composed), d.name, composed)
			}))
		}
	}
	return nil
}
