package facts

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A sheet is a table whose cells have been read as typed. It settles what only a whole column can tell: whether
// 9.5 is a number and NA a missing value. It does so on the gathered facts, which keeps the readers' fast paths as they are.
type sheet struct {
	*load
	file   Source
	format Format
	cells  cellReader
	// columns gives the column of each argument, counted from 0, and header the name of each column, if there is one.
	columns []int
	header  []string
	// headerLine is that of a header which is in doubt if its names are also in the data, or else 0.
	headerLine int
	// headerText is the header as it stands, with its line end, and body all that follows it.
	headerText, body []byte
	// line returns the first that has a cell in a column, or 0. If bare, one in quotes does not count.
	line func(cell string, column int, bare bool) int
	data []byte
	// For Parquet, these say of each argument whether it holds decimals, and whether it had a null.
	isDecimal, hadNull []bool
}

// begin sets the facts that follow apart from those of earlier sources.
func (s *sheet) begin() {
	s.firstEmpty, s.emptyArgs = nil, 0
	for i, shard := range s.shards {
		s.survey(i).mark, s.survey(i).firstNew = shard.Seal(), uint32(shard.Len())
	}
}

func (s *sheet) survey(i int) *survey {
	if i == len(s.surveys) {
		s.surveys = append(s.surveys, &survey{Shard: s.shards[i]})
	}
	return s.surveys[i]
}

// inShards does some work on each shard that has facts of the table.
func (s *sheet) inShards(work func(*survey) error) error {
	return parallel.For(s.ctx, s.Engine.Threads, len(s.surveys), func(_, i int) error {
		if len(s.surveys[i].parts) == 0 {
			return nil
		}
		return work(s.surveys[i])
	})
}

// names returns those of the arguments, or nil.
func (s *sheet) names() (names []string) {
	for _, column := range s.columns {
		if column >= len(s.header) || s.header[column] == "" {
			return nil
		}
		names = append(names, s.header[column])
	}
	return names
}

func (s *sheet) columnName(arg int) string {
	if column := s.columns[arg]; column < len(s.header) && s.header[column] != "" {
		return fmt.Sprintf("the column %.80s", s.header[column])
	}
	return fmt.Sprint("column ", s.columns[arg]+1)
}

func (s *sheet) fault(cell string, arg int, format string, args ...any) error {
	return &text.Error{Line: s.line(cell, s.columns[arg], false), Cause: fmt.Sprintf(format, args...)}
}

// settle is called once the rows have been read.
func (s *sheet) settle() error {
	for i, shard := range s.shards {
		s.survey(i).parts = shard.Since(s.survey(i).mark)
		shard.Seal()
	}
	defer func() {
		for _, in := range s.surveys {
			in.parts = nil
		}
	}()
	if err := s.inShards(func(in *survey) error { return in.update(s.Engine) }); err != nil {
		return err
	}
	isOdd := slices.Contains(s.hadNull, true) || slices.ContainsFunc(s.surveys, func(in *survey) bool { return len(in.parts) > 0 && in.all&oddCells != 0 })
	recurs := s.format != Parquet && slices.ContainsFunc(s.columns, func(column int) bool {
		return column < len(s.header) && s.isKnown(term.Atom(s.header[column]))
	})
	if !isOdd && !recurs {
		return nil
	}
	if err := s.inShards(func(in *survey) error { return in.list(s.Engine) }); err != nil {
		return err
	}
	if recurs {
		if err := s.dropRepeatedHeader(); err != nil || !isOdd {
			return err
		}
	}
	return s.settleColumns()
}

// isKnown reports whether any source so far has a constant.
func (s *sheet) isKnown(constant term.Term) bool {
	return slices.ContainsFunc(s.shards, func(shard *gather.Shard) bool { return shard.Find(values.Of(constant)) != values.None })
}

// dropRepeatedHeader serves exports that were joined end to end. A name that is still in the data then puts the header in doubt.
func (s *sheet) dropRepeatedHeader() error {
	names := s.names()
	isRepeated := len(s.header) > 1 && bytes.Contains(s.body, s.headerText)
	for _, in := range s.surveys {
		row := make([]uint32, len(names))
		for i, name := range names {
			row[i] = in.Find(values.Of(term.Atom(name)))
		}
		for i := 0; i < len(in.parts) && isRepeated && len(row) > 0 && !slices.Contains(row, values.None); i++ {
			in.parts[i].Delete(row)
		}
	}
	for arg := 0; arg < len(names) && s.headerLine > 0; arg++ {
		if err := s.visit(arg); err != nil {
			return err
		}
		if i := slices.IndexFunc(names, func(name string) bool { return s.has(term.Atom(name)) }); i >= 0 {
			return &text.Error{Line: s.headerLine, Cause: fmt.Sprintf("the first row looks like a header, but %s is also in the data; %s", names[i], table.AskHeader)}
		}
	}
	return nil
}

// visit takes a column in hand.
func (s *sheet) visit(arg int) error {
	return s.inShards(func(in *survey) error {
		in.visit(arg)
		return nil
	})
}

func (s *sheet) has(constant term.Term) bool {
	return slices.ContainsFunc(s.surveys, func(in *survey) bool { return len(in.parts) > 0 && in.has(constant) })
}

// texts returns the atoms of some kinds in the column in hand, or at least so many of them. They are sorted, so that no message depends on the threads.
func (s *sheet) texts(kinds cellKind, enough int) (texts []string) {
	for _, in := range s.surveys {
		if len(in.parts) == 0 {
			continue
		}
		start := len(texts)
		for id := range in.ofKind(kinds) {
			if texts = append(texts, in.At(id).Text); len(texts)-start == enough {
				break
			}
		}
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

func (s *sheet) settleColumns() error {
	var mu sync.Mutex
	kinds := make([]cellKind, len(s.columns))
	err := s.inShards(func(in *survey) error {
		found := in.kindsOfColumns(len(kinds))
		mu.Lock()
		defer mu.Unlock()
		for arg, kind := range found {
			kinds[arg] |= kind
		}
		return nil
	})
	if err == nil && len(kinds) == 2 {
		err = s.checkEnds(kinds)
	}
	areAll := true
	for arg, kind := range kinds {
		areAll = areAll && (kind&numeralCell == 0 || s.holdsNumerals(arg, kind))
	}
	for arg := 0; arg < len(kinds) && err == nil; arg++ {
		if kinds[arg]&oddCells != 0 || s.wasWidened(arg, kinds[arg]) {
			err = s.settleColumn(arg, kinds[arg], areAll)
		}
	}
	if err != nil {
		return err
	}
	return s.inShards(func(in *survey) error { return in.respell(s.Engine) })
}

func (s *sheet) settleColumn(arg int, kinds cellKind, allNumeralsAreNumbers bool) error {
	if err := s.visit(arg); err != nil {
		return err
	}
	if kinds&decomposedCell != 0 && s.cells.Encoding == "" {
		for _, name := range s.texts(decomposedCell, math.MaxInt) {
			s.decomposed = append(s.decomposed, decomposedName{name, s, arg})
		}
	}
	missing, err := s.missingMarkers(arg, kinds)
	if err == nil && kinds&commentedCell != 0 {
		err = s.checkComments(arg)
	}
	if err == nil && kinds&numeralCell != 0 && kinds&nameCell != 0 {
		err = s.checkStrays(arg)
	}
	if err == nil && s.holdsNumerals(arg, kinds) {
		err = s.makeNumbers(arg, allNumeralsAreNumbers)
	}
	if err != nil {
		return err
	}
	var mu sync.Mutex
	lacking := map[term.Indicator]bool{}
	err = s.inShards(func(in *survey) error {
		for id := range in.ofKind(emptyCell | markerCell | wholeCell) {
			if v := in.At(id); in.kinds[id] == emptyCell || in.kinds[id] == markerCell && slices.Contains(missing, v.Text) {
				in.replace(id, s.cells.gap())
			} else if in.kinds[id] == wholeCell && s.wasWidened(arg, kinds) {
				in.replace(id, term.Int(v.Term().(term.Float)))
			}
		}
		gap, last := in.Find(values.Of(NoValue)), (*gather.Relation)(nil)
		in.eachCell(arg, func(part *gather.Relation, cell *uint32) {
			if *cell = in.next[*cell] - 1; *cell == gap && part != last {
				mu.Lock()
				lacking[part.Predicate()], last = true, part
				mu.Unlock()
			}
		})
		return in.Reserve(s.Engine)
	})
	for _, p := range slices.SortedFunc(maps.Keys(lacking), func(a, b term.Indicator) int { return cmp.Compare(a.Name, b.Name) }) {
		err = cmp.Or(err, s.addGap(s.gapAt(p, arg, kinds, missing)))
	}
	return err
}
