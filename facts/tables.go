package facts

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/graph"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// emptyTuple is how Soufflé writes the one fact of a predicate with no arguments.
const emptyTuple = "()"

func (l *load) readTable(file Source, data []byte, format Format) error {
	o, d := file.options, l.demandOn(file)
	if l.spec != nil && d.name != l.spec.Name {
		o.Columns, o.ColumnNames = nil, nil
	}
	if graph.KONECTKind(data) == "sym" && o.Format == "" {
		return &text.Error{Line: 1, Cause: "the graph is undirected, and a table gives each edge in one direction; the option format(edges) gives both, and format(txt) one"}
	}
	hints := table.Hints{
		Kind: tableKinds[format], Separator: byte(o.Separator), HasHeader: o.Header == WithHeader || o.Header == DetectHeader && o.picksByName() && !file.inFolder,
		NoHeader: o.Header == NoHeader, Comments: o.Comments, Names: o.ColumnNames, Reserve: l.Engine.Reserve,
	}
	if o.picks() == 0 && len(d.arities) == 1 {
		hints.Arity = d.arities[0]
	}
	layout, err := table.Detect(data, hints)
	if err != nil {
		return err
	}
	record := tableRecord{file: file, predicate: term.Indicator{Name: cmp.Or(d.name, file.stem())}}
	if layout.Width == 0 {
		l.tables = append(l.tables, record)
		return nil
	}
	if format == Text && layout.Header == nil {
		if err := checkCounts(o, data, layout.FirstRow()); err != nil {
			return err
		}
	}
	plan := &tablePlan{Layout: layout, name: d.name, cells: cellReader{o, layout.Separator == ';', layout.IsSPARQL}}
	if err := plan.choose(file, d); err != nil {
		return err
	}
	if title := layout.Title; title != nil {
		l.warn(term.Position{File: file.path, Line: title.Line}, "%s", title.Cause)
	}
	s := &sheet{
		load: l, file: file, format: format, cells: plan.cells, data: data,
		columns: plan.columns, header: layout.Header, headerLine: layout.HeaderLine, line: layout.Line,
		headerText: layout.HeaderText, body: data[layout.Start:],
	}
	switch {
	case plan.triples:
		record.predicate, s.columns = term.Indicator{}, []int{plan.columns[0], plan.columns[2]}
	case l.spec == nil && len(data) < 8 && string(bytes.TrimSpace(data)) == emptyTuple:
		// Such a file could also be a list of one name. The arity that the rules use decides.
		l.rules = append(l.rules, term.Clause{Term: plan.name, Pos: term.Position{File: file.path, Line: 1}})
	default:
		record.predicate.Arity, record.names = len(plan.columns), s.names()
	}
	l.tables = append(l.tables, record)
	s.begin()
	if err := l.scanText(l.newTableScanner(plan, data, l.shards[0]), layout.Start, len(data)); err != nil {
		return err
	}
	return s.settle()
}

// A tableScanner reads plain rows by the fast path, and all others by the full splitter.
type tableScanner struct {
	*tablePlan
	load      *load
	splitter  table.Splitter
	separator byte
	shard     *gather.Shard
	relations relationsByName
	relation  *gather.Relation
	row       [][]byte
	args      []uint32
	queue     *table.Queue // of plain rows, if the options let their cells be numbered together
	plainRun  int          // rows since the fastest path last read one
}

func (l *load) newTableScanner(plan *tablePlan, data []byte, shard *gather.Shard) *tableScanner {
	return &tableScanner{
		tablePlan: plan, load: l, shard: shard,
		splitter: table.Splitter{Dialect: plan.Dialect, Text: data, Reserve: l.Engine.Reserve}, separator: plan.PlainSeparator(),
		relations: relationsByName{shard: shard, only: plan.name},
		row:       make([][]byte, plan.Width), args: make([]uint32, len(plan.columns)),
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
	isShort := isFast && len(s.columns) == s.Width && s.cells.isPlain() && slices.IsSorted(s.columns) && len(slices.Compact(slices.Clone(s.columns))) == s.Width
	isQueued := s.cells.isPlain() && len(s.columns) <= values.BatchSize
	for at < to && err == nil {
		if isShort && s.relation != nil && s.plainRun%plainRunsBetweenTries == 0 {
			if at = s.shortRows(at, to, into); at >= to {
				break
			}
		}
		s.plainRun++
		if next := s.splitter.PlainRow(at, s.separator, s.row); isFast && next >= 0 {
			if isQueued && s.relation != nil {
				s.enqueue()
			} else if !s.cells.leavesOut(s.row, s.columns) {
				s.add(s.row)
			}
			at = next
		} else {
			at, err = s.anyRow(at, into)
		}
	}
	if s.queue != nil {
		s.queue.Flush(&s.shard.Table, s.relation)
	}
	return at, err
}

func (s *tableScanner) enqueue() {
	if s.queue == nil {
		s.queue = &table.Queue{Arity: len(s.columns)}
	}
	if isFull := s.queue.Add(s.row, s.columns); isFull {
		s.queue.Flush(&s.shard.Table, s.relation)
	}
}

// plainRunsBetweenTries keeps a table of long names from trying the fastest path at each row.
const plainRunsBetweenTries = 8

func (s *tableScanner) shortRows(at, to int, into *notes) (next int) {
	switch {
	case s.Width == 2:
		next = s.splitter.ShortPairs(at, to, s.separator, s.relation)
	case s.Separator == table.Blanks:
		next = s.splitter.ShortRows(at, to, s.separator, s.Width, 0, s.relation)
	default:
		next = s.splitter.ShortRows(at, to, s.separator, s.Width, into.emptyArgs, s.relation)
	}
	if next > at {
		s.plainRun = -1
	}
	return next
}

func (s *tableScanner) anyRow(at int, into *notes) (next int, err error) {
	data := s.splitter.Text
	if isComment := s.splitter.IsComment(at); isComment || s.MayBeComment(data[at:]) {
		fits := s.Fits(s.splitter.CountLine(at))
		// Above the first row a comment often names the columns, and between blanks any words are cells.
		if isComment && fits && s.Comments == nil && s.Width > 1 && s.separator != ' ' && (s.Header != nil || at > s.FirstRow()) {
			return 0, text.ErrorAt(data, at, "the line has the cells of a row, but starts as a comment does; "+
				"if such lines are comments give the option comments(true), and if not, comments(false)")
		} else if isComment || !fits {
			return text.NextLine(data, at), nil
		}
	}
	cells, next, err := s.splitter.Row(at)
	switch isRagged := s.picked && s.cells.Header == NoHeader; {
	case err != nil:
		return 0, err
	case len(cells) == 0 || s.Verbatim && len(bytes.Trim(data[at:next], " \t\r\n")) == 0:
	case len(cells) > s.Width && !isRagged, s.splitter.Cut() <= slices.Max(s.columns):
		return 0, s.misfit(at, len(cells))
	case s.Verbatim && s.cells.Format == "" && slices.ContainsFunc(cells, isPadded):
		return 0, text.ErrorAt(data, at, "a cell starts or ends with a space; the option format(facts) keeps that in the name, and format(tsv) trims it")
	case !s.cells.leavesOut(cells, s.columns):
		if s.triples && len(cellAt(cells, s.columns[1])) == 0 {
			return 0, text.ErrorAt(data, at, "the row names no relation; the option missing('') leaves such rows out")
		}
		for i, column := range s.columns {
			if len(cellAt(cells, column)) == 0 && s.triples {
				into.noteEmpty(i/2, at)
			} else if len(cellAt(cells, column)) == 0 {
				into.noteEmpty(i, at)
			}
		}
		s.add(cells[:s.splitter.Cut()])
	}
	return next, nil
}

func isPadded(cell []byte) bool { return len(bytes.Trim(cell, " ")) < len(cell) }

func (s *tableScanner) misfit(offset, cells int) error {
	advice := "put a cell that holds the separator in quotes, or read rows of any length with the options header(false) and columns([I,J])"
	switch {
	case s.Width < cells && cells <= s.Cut:
		advice = "the rows above it have nothing in that column, so pick those to read with the option columns([I,J])"
	case cells > s.Width && s.Header != nil:
		advice = "put a cell that holds the separator in quotes, or name every column in the header"
	case s.Verbatim:
		advice = "in this format only a tab separates cells, and format(txt) takes spaces too"
	case cells < s.Width:
		advice = fmt.Sprintf("its cells are separated by %q, unless the option separator(Char) says otherwise", s.separator)
	}
	return text.ErrorAt(s.splitter.Text, offset, "the row has %d cell(s) where the table has %d; %s", cells, s.Width, advice)
}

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
		s.args[i] = s.cells.number(s.shard, cells[column])
	}
	s.relation.Add(s.args)
}
