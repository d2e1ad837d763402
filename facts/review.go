package facts

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A tableRecord is what is kept of a file of cells, for the warnings that need all the sources.
//
// Those look at each distinct constant once, and go back to a file only for one that is
// suspect. So a clean file costs nothing for each of its cells.
type tableRecord struct {
	file Source
	// predicate has no name for triples, and the arity 0 for a table with no rows.
	predicate term.Indicator
	format    Format
	// header is one that was guessed.
	header     []string
	headerLine int
	// find returns one of some constants that the file holds. It is nil for a table with no rows.
	find func([]term.Term) (finding, error)
}

// A finding is a constant in a file, or none.
type finding struct {
	constant term.Term
	line     int
	isQuoted bool
}

func (l *load) addTable(t tableRecord) { l.tables = append(l.tables, t) }

// mostSuspects bounds the searches through a file for each kind of warning.
const mostSuspects = 16

// suspects are constants that would deserve a warning if they came from a table, each with the text of that warning.
type suspects struct {
	constants []term.Term
	messages  []string
}

func (s *suspects) add(constant term.Term, format string, args ...any) {
	if len(s.constants) < mostSuspects && s.index(constant) < 0 {
		s.constants, s.messages = append(s.constants, constant), append(s.messages, fmt.Sprintf(format, args...))
	}
}

func (s *suspects) index(constant term.Term) int {
	return slices.IndexFunc(s.constants, func(other term.Term) bool { return term.Equal(constant, other) })
}

// A review holds the constants of a load.
type review struct {
	*load
	domains []*engine.Domain
}

func (r review) has(constant term.Term) bool {
	return slices.ContainsFunc(r.domains, func(d *engine.Domain) bool { return contains(d, constant) })
}

// reviewTables warns where another reading of a table is plausible, and would change the answers.
func (l *load) reviewTables(domains ...*engine.Domain) error {
	if len(l.tables) == 0 {
		return nil
	}
	r, asked := review{l, slices.Compact(domains)}, l.usage()
	twins, twinsInFacts, err := r.numberTwins(asked.numbers())
	markers, comments, misses, misordered := r.markers(), r.comments(), r.misses(asked), r.misordered()
	for _, t := range l.tables {
		o := t.file.options
		r.check(&err, t, r.recurringNames(t), t.headerLine)
		r.check(&err, t, misses, 0)
		if o.Numbers == "" && t.format == Souffle {
			r.check(&err, t, twinsInFacts, 0)
		} else if o.Numbers == "" {
			r.check(&err, t, twins, 0)
		}
		if o.Numbers == "" {
			r.check(&err, t, misordered, 0)
		}
		// Parquet has nulls of its own, and in a program's facts null and None are ordinary names.
		if o.Missing == nil && t.format != Parquet && t.format != Souffle {
			r.check(&err, t, markers, 0)
		}
		if t.format == Text || t.format == TSV || t.format == Edges {
			r.check(&err, t, comments, 0)
		}
	}
	if l.spec == nil {
		l.reviewPredicates(asked)
	}
	return err
}

// check gives one warning if a table holds a suspect, at its line unless another is given.
func (r review) check(err *error, t tableRecord, s suspects, line int) {
	if *err = cmp.Or(*err, r.ctx.Err()); *err != nil || len(s.constants) == 0 || t.find == nil {
		return
	}
	*err = inFile(t.file.path, text.Guard(func() error {
		found, err := t.find(s.constants)
		if i := s.index(found.constant); err == nil && found.constant != nil && (!found.isQuoted || s.messages[i] != commentInCell(found.constant)) {
			r.warn(term.Position{File: t.file.path, Line: cmp.Or(line, found.line)}, "%s", s.messages[i])
		}
		return err
	}))
}

func doubtfulHeader(name term.Term) string {
	return fmt.Sprintf("the first row is read as a header, though %s is also in the data; "+
		"if it is a header give the option header(true), and if not, header(false)", brief(name))
}

func (r review) recurringNames(t tableRecord) (s suspects) {
	for _, name := range t.header {
		if r.has(term.Atom(name)) {
			s.add(term.Atom(name), "%s", doubtfulHeader(term.Atom(name)))
		}
	}
	return s
}

// missingMarkers are how R, pandas, spreadsheets and databases write that there is no value.
var missingMarkers = []term.Atom{"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "None", `\N`}

func (r review) markers() (s suspects) {
	for _, marker := range missingMarkers {
		if r.has(marker) {
			s.add(marker, "the cell %s is read as a name, so the rows that hold it are joined through it; "+
				"if it means no value give the option missing(%s), and if not, missing('')", marker, term.Quoted(marker))
		}
	}
	return s
}

func commentInCell(name term.Term) string {
	return fmt.Sprintf("%s is read as one name, though it seems to end in a comment; "+
		"give a comment a line of its own, or put the name in quotes", brief(name))
}

// comments finds names such as `2 # ferry`.
func (r review) comments() (s suspects) {
	hasFormat := func(format Format) bool {
		return slices.ContainsFunc(r.tables, func(t tableRecord) bool { return t.format == format })
	}
	isLikely := hasFormat(Text) || hasFormat(Edges)
	if !isLikely && !hasFormat(TSV) {
		return s
	}
	for _, d := range r.domains {
		for i := range d.Len() {
			v := d.Value(i)
			name := term.Atom(v.Text)
			if v.Kind != values.Atom || strings.IndexByte(v.Text, ' ') < 0 {
				continue
			}
			for _, mark := range []string{" #", " % ", " // "} {
				before, after, ok := strings.Cut(string(name), mark)
				if !ok {
					continue
				}
				before = strings.TrimSpace(before)
				if _, isNumber := numeral.Parse(before, false); isNumber || isLikely && strings.HasPrefix(after, " ") || r.has(term.Atom(before)) {
					s.add(name, "%s", commentInCell(name))
				}
			}
		}
	}
	return s
}

// numberOf returns the number that an atom spells, or the integer that a float equals. It may pass over fractions, unless they are wanted.
func numberOf(v values.Value, wantsFractions bool) (term.Term, bool) {
	switch v.Kind {
	case values.Atom:
		if v.Text != "" && numeral.MayStart(v.Text[0]) && (wantsFractions || !numeral.HasFraction(v.Text)) {
			return numeral.Parse(v.Text, true)
		}
	case values.Other:
		if f, isFloat := v.Term().(term.Float); isFloat {
			whole := numeral.Whole(f)
			_, isInt := whole.(term.Int)
			return whole, isInt
		}
	}
	return nil, false
}

const settleNumbers = "the option numbers(value) reads it as that number, and numbers(typed) keeps it as it is"

// numberTwins finds constants such as '1.0' and '007' where their number is there in another spelling, or is asked for.
// Programs write .facts files, so leading zeros there are taken as meant, unless a rule or a goal asks for the number.
func (r review) numberTwins(asked map[term.Term]term.Position) (s, inFacts suspects, err error) {
	type spelt struct {
		value    term.Int
		constant term.Term
	}
	var integers []spelt
	hasIntegers, wantsFractions := false, false
	for value := range asked {
		_, isFloat := value.(term.Float)
		wantsFractions = wantsFractions || isFloat
	}
	for _, d := range r.domains {
		table := d.Table()
		for i := range table.Len() {
			if _, isInt := table.Int(uint32(i)); isInt {
				hasIntegers = true
				continue
			}
			v := table.At(uint32(i))
			value, ok := numberOf(v, wantsFractions)
			if !ok {
				continue
			}
			constant := v.Term()
			n, isInt := value.(term.Int)
			if _, isBig := value.(term.BigInt); isBig {
				continue
			} else if pos, isAsked := asked[value]; isAsked && len(s.constants) < mostSuspects {
				s.add(constant, "the table has %s, which is not the number %s of %s; %s", brief(constant), brief(value), placeOfGoal(pos), settleNumbers)
			} else if isInt {
				if len(integers) == cap(integers) && err == nil {
					err = r.Engine.Reserve(48 * int64(len(integers)))
				}
				if err != nil {
					return s, s, err
				}
				integers = append(integers, spelt{n, constant})
			}
		}
	}
	inFacts = suspects{slices.Clone(s.constants), slices.Clone(s.messages)}
	slices.SortFunc(integers, func(a, b spelt) int { return cmp.Compare(a.value, b.value) })
	for i := 0; i < len(integers) && len(inFacts.constants) < mostSuspects; i++ {
		this, twin := integers[i], term.Term(integers[i].value)
		name, _ := this.constant.(term.Atom)
		isPadded := len(name) > 1 && name[0] == '0' && !strings.Contains(string(name), ".")
		if isPadded && len(s.constants) == mostSuspects {
			continue
		}
		if !hasIntegers || !r.has(twin) {
			if i == 0 || integers[i-1].value != this.value || integers[i-1].constant == this.constant {
				continue
			}
			twin = integers[i-1].constant
		}
		message := fmt.Sprintf("%s and %s are two constants, though they may be one number; %s", brief(this.constant), brief(twin), settleNumbers)
		if s.add(this.constant, "%s", message); !isPadded {
			inFacts.add(this.constant, "%s", message)
		}
	}
	return s, inFacts, nil
}
