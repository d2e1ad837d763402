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

func (l *load) readTable(file Source, data []byte, kind table.Kind) error {
	o := file.options
	hints := table.Hints{Kind: kind, Separator: byte(o.Separator), HasHeader: o.Header == WithHeader, NoHeader: o.Header == NoHeader}
	name, arity := file.name, 0
	if l.spec != nil {
		name, arity = l.spec.Name, len(l.spec.Types)
		if file.inFolder && file.name != name {
			name, arity, o.Columns = file.name, 1, nil
		}
	}
	if hints.Arity = arity; len(o.Columns) > 0 {
		hints.Arity = 0
	}
	layout, err := table.Detect(data, hints)
	if err != nil {
		return err
	}
	if layout.Width == 0 {
		l.tables = append(l.tables, file.Named(cmp.Or(name, file.stem())))
		return nil
	}
	plan := tablePlan{Layout: layout, name: name}
	if err := plan.choose(file, o.Columns, arity); err != nil {
		return err
	}
	if !plan.triples {
		l.tables = append(l.tables, file.Named(plan.name))
	}
	for _, doubt := range layout.Doubts {
		l.warn(term.Position{File: file.path, Line: doubt.Line}, "%s", doubt.Cause)
	}
	err = l.scanText(l.newTableScanner(&plan, data, l.shards[0]), layout.Start, len(data))
	for kind, t := range l.tallies {
		if t.count > 0 {
			l.warn(term.Position{File: file.path, Line: t.firstLine}, tallyMessages[kind], t.count)
		}
	}
	clear(l.tallies[:])
	return err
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
	cells     [][]byte
	args      []uint32
}

func (l *load) newTableScanner(plan *tablePlan, data []byte, shard *gather.Shard) *tableScanner {
	return &tableScanner{
		tablePlan: plan, load: l, shard: shard,
		splitter: table.Splitter{Dialect: plan.Dialect, Text: data}, separator: plan.PlainSeparator(),
		lines:     text.Lines{Text: data},
		relations: relationsByName{shard: shard, only: plan.name},
		cells:     make([][]byte, plan.Width), args: make([]uint32, len(plan.columns)),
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
	isPairs := isFast && s.Width == 2 && !s.picked
	for at < to && err == nil {
		if isPairs && s.relation != nil {
			if at = s.splitter.ShortPairs(at, to, s.separator, s.relation); at >= to {
				break
			}
		}
		if next := s.splitter.PlainRow(at, s.separator, s.cells); isFast && next >= 0 {
			s.add(s.cells)
			at = next
		} else {
			at, err = s.anyRow(at, into)
		}
	}
	return at, err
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
			s.count(&into.tallies[commentsLikeRows], at)
		}
		return text.NextLine(data, at), nil
	}
	cells, next, err := s.splitter.Row(at)
	switch isShort := len(cells) <= slices.Max(s.columns); {
	case err != nil:
		return 0, err
	case len(cells) == 0 || s.Verbatim && len(bytes.Trim(data[at:next], " \t\r\n")) == 0:
	case len(cells) > s.Width && !s.picked, isShort && s.splitter.Cut() <= slices.Max(s.columns):
		return 0, s.misfit(at, len(cells))
	case isShort || slices.ContainsFunc(s.columns, func(column int) bool { return len(cells[column]) == 0 }):
		s.count(&into.tallies[emptyCells], at)
	default:
		if s.Verbatim && slices.ContainsFunc(cells, isPadded) {
			s.count(&into.tallies[paddedCells], at)
		}
		s.add(cells)
	}
	return next, nil
}

func isPadded(cell []byte) bool { return len(bytes.Trim(cell, " ")) < len(cell) }

func (s *tableScanner) count(t *tally, offset int) {
	if t.count++; t.count == 1 {
		t.firstLine = s.lines.At(offset)
	}
}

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

func (s *tableScanner) add(cells [][]byte) {
	constants := &s.shard.Constants
	if s.triples {
		if relation := s.relations.find(cells[s.columns[1]]); relation != nil {
			relation.AddPair(table.Number(constants, cells[s.columns[0]]), table.Number(constants, cells[s.columns[2]]))
		}
		return
	}
	if s.relation == nil {
		s.relation = s.shard.Relation(term.Indicator{Name: s.name, Arity: len(s.columns)})
	}
	for i, column := range s.columns {
		s.args[i] = table.Number(constants, cells[column])
	}
	s.relation.Add(s.args)
}
