package facts

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// tableName returns the predicate that is wanted of a table. Either part is zero if any will do.
func (l *load) tableName(file Source) (name term.Atom, arity int) {
	switch {
	case l.spec == nil:
		return file.name, 0
	case file.inFolder && file.name != l.spec.Name:
		return file.name, 1 // a type
	}
	return l.spec.Name, len(l.spec.Types)
}

// emptyTuple is how Soufflé writes the one fact of a predicate with no arguments.
const emptyTuple = "()"

func (l *load) readTable(file Source, data []byte, format Format) error {
	o := file.options
	name, arity := l.tableName(file)
	if l.spec != nil && name != l.spec.Name {
		o.Columns = nil
	}
	hints := table.Hints{
		Kind: tableKinds[format], Separator: byte(o.Separator), HasHeader: o.Header == WithHeader, NoHeader: o.Header == NoHeader,
		Reserve: l.Engine.Reserve,
	}
	if len(o.Columns) == 0 {
		hints.Arity = arity
	}
	layout, err := table.Detect(data, hints)
	if err != nil {
		return err
	}
	record := tableRecord{file: file, predicate: term.Indicator{Name: cmp.Or(name, file.stem())}, format: format}
	if layout.Width == 0 {
		l.addTable(record)
		return nil
	}
	plan := tablePlan{Layout: layout, name: name, cells: cellReader{o, layout.Separator == ';'}}
	if err := plan.choose(file, o.Columns, arity); err != nil {
		return err
	}
	plan.doubtFormat(data, o)
	for _, doubt := range layout.Doubts {
		l.warn(term.Position{File: file.path, Line: doubt.Line}, "%s", doubt.Cause)
	}
	switch {
	case plan.triples:
		record.predicate = term.Indicator{}
	case l.spec == nil && len(data) < 8 && string(bytes.TrimSpace(data)) == emptyTuple:
		// Such a file could also be a list of one name. The arity that the rules use decides.
		l.rules = append(l.rules, term.Clause{Term: plan.name, Pos: term.Position{File: file.path, Line: 1}})
	default:
		record.predicate.Arity = len(plan.columns)
	}
	if layout.HeaderLine > 0 {
		record.header, record.headerLine = layout.Header, layout.HeaderLine
	}
	record.find = l.tableSearch(file, format, hints, plan.columns)
	l.addTable(record)
	err = l.scanText(l.newTableScanner(&plan, data, l.shards[0]), layout.Start, len(data))
	l.warnOfTallies(file)
	return err
}

// tableSearch gets the text again when it is needed, so that no expanded file is kept for a search that seldom comes.
func (l *load) tableSearch(file Source, format Format, hints table.Hints, columns []int) func([]term.Term) (finding, error) {
	return func(wanted []term.Term) (finding, error) {
		data, err := l.text(file, format)
		if err != nil {
			return finding{}, err
		}
		layout, err := table.Detect(data, hints)
		for i := 0; err == nil && i < len(wanted); i++ {
			if at := layout.Find(cellText(wanted[i]), columns); at >= 0 {
				return finding{wanted[i], (&text.Lines{Text: data}).At(at), at > 0 && data[at-1] == '"'}, nil
			}
		}
		return finding{}, err
	}
}

// A tableScanner reads plain rows by the fast path, and all others by the full splitter.
type tableScanner struct {
	*tablePlan
	load      *load
	splitter  table.Splitter
	separator byte
	lines     text.Lines
	shard     *gather.Shard
	relations relationsByName
	relation  *gather.Relation
	row       [][]byte
	args      []uint32
	above     [][]byte // the long cells that args stand for
	plainRun  int      // rows since the fastest path last read one
}

func (l *load) newTableScanner(plan *tablePlan, data []byte, shard *gather.Shard) *tableScanner {
	return &tableScanner{
		tablePlan: plan, load: l, shard: shard,
		splitter: table.Splitter{Dialect: plan.Dialect, Text: data, Reserve: l.Engine.Reserve}, separator: plan.PlainSeparator(),
		lines:     text.Lines{Text: data},
		relations: relationsByName{shard: shard, only: plan.name},
		row:       make([][]byte, plan.Width), args: make([]uint32, len(plan.columns)), above: make([][]byte, len(plan.columns)),
	}
}

func (s *tableScanner) fork(shard *gather.Shard) scanner {
	return s.load.newTableScanner(s.tablePlan, s.splitter.Text, shard)
}

func (s *tableScanner) boundary(from, limit int) int {
	return lineBoundary(s.splitter.Text, from, limit)
}

func (s *tableScanner) scan(at, to int, into *notes) (_ int, err error) {
	isFast := !s.load.tuning.noFastPath
	isShort := isFast && !s.picked && s.cells.isPlain() && slices.IsSorted(s.columns)
	for at < to && err == nil {
		if isShort && s.relation != nil && s.plainRun%plainRunsBetweenTries == 0 {
			if at = s.shortRows(at, to); at >= to {
				break
			}
		}
		s.plainRun++
		if next := s.splitter.PlainRow(at, s.separator, s.row); isFast && next >= 0 {
			if len(s.cells.Missing) == 0 || s.cells.leftOut(s.row, s.columns) == kept {
				s.add(s.row)
			}
			at = next
		} else {
			at, err = s.anyRow(at, into)
		}
	}
	return at, err
}

// plainRunsBetweenTries keeps a table of long names from trying the fastest path at each row.
const plainRunsBetweenTries = 8

func (s *tableScanner) shortRows(at, to int) (next int) {
	if s.Width == 2 {
		next = s.splitter.ShortPairs(at, to, s.separator, s.relation)
	} else {
		next = s.splitter.ShortRows(at, to, s.separator, s.Width, s.relation)
	}
	if next > at {
		s.plainRun = -1
	}
	return next
}

func (s *tableScanner) anyRow(at int, into *notes) (next int, err error) {
	data := s.splitter.Text
	isComment := s.splitter.IsComment(at)
	isMarked := isComment || table.HasMarker(data[at:])
	if isMarked && !s.splitter.LineFits(at, s.Width) {
		return text.NextLine(data, at), nil
	}
	if isComment {
		if s.Width > 1 && s.separator != ' ' && at > s.FirstRow() {
			into.tallies[commentsLikeRows].add(&s.lines, at)
		}
		return text.NextLine(data, at), nil
	}
	cells, next, err := s.splitter.Row(at)
	switch isShort, left := len(cells) <= slices.Max(s.columns), s.cells.leftOut(cells, s.columns); {
	case err != nil:
		return 0, err
	case len(cells) == 0 || s.Verbatim && len(bytes.Trim(data[at:next], " \t\r\n")) == 0:
	case len(cells) > s.Width && !s.picked, isShort && s.splitter.Cut() <= slices.Max(s.columns):
		return 0, s.misfit(at, len(cells))
	case left == emptyCell:
		into.tallies[emptyCells].add(&s.lines, at)
	case left == kept:
		if len(cells) > s.Width {
			into.tallies[longRows].add(&s.lines, at)
		}
		if s.Verbatim && slices.ContainsFunc(cells, isPadded) {
			into.tallies[paddedCells].add(&s.lines, at)
		}
		s.add(cells)
	}
	return next, nil
}

func isPadded(cell []byte) bool { return len(bytes.Trim(cell, " ")) < len(cell) }

func (s *tableScanner) misfit(offset, cells int) error {
	advice := "put a cell that holds the separator in quotes, or pick columns with the option columns([I,J])"
	switch {
	case s.Verbatim:
		advice = "in this format only a tab separates cells, and format(txt) takes spaces too"
	case cells < s.Width:
		advice = fmt.Sprintf("its cells are separated by %q, unless the option separator(Char) says otherwise", s.separator)
	}
	return text.ErrorAt(s.splitter.Text, offset, "the row has %d cell(s) where the table has %d; %s", cells, s.Width, advice)
}

const longestRemembered = 1 << 12

func (s *tableScanner) add(cells [][]byte) {
	if s.triples {
		if relation := s.relations.find(cells[s.columns[1]]); relation != nil {
			relation.AddPair(s.cells.number(s.shard, cells[s.columns[0]]), s.cells.number(s.shard, cells[s.columns[2]]))
		}
		return
	}
	if s.relation == nil {
		s.relation = s.shard.Relation(term.Indicator{Name: s.name, Arity: len(s.columns)})
	}
	for i, column := range s.columns {
		// A long name often repeats the one above it, and comparing costs less than hashing.
		if cell := cells[column]; len(cell) <= 8 || !bytes.Equal(cell, s.above[i]) {
			s.args[i], s.above[i] = s.cells.number(s.shard, cell), s.above[i][:0]
			if len(cell) > 8 && len(cell) < longestRemembered {
				s.above[i] = append(s.above[i], cell...)
			}
		}
	}
	s.relation.Add(s.args)
}
