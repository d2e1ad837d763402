package facts

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/graph"
	"github.com/bmlp-go/bmlp/facts/internal/numeral"
	"github.com/bmlp-go/bmlp/facts/internal/table"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// A graphPlan says what facts the entries of a graph's file are.
type graphPlan struct {
	*graph.Layout
	predicate term.Indicator
	columns   []int // counted from 0
	picked    bool
	hasHeader bool
	cells     cellReader
}

func (l *load) readGraph(file Source, data []byte, format Format) error {
	s := &sheet{load: l, file: file, format: format, cells: cellReader{Options: file.options}, data: data}
	plan, err := s.planGraph()
	if err != nil {
		return err
	}
	s.columns, s.line = plan.columns, func(cell string, column int, bare bool) int { return plan.line(data, cell, column, bare) }
	l.tables, l.entries = append(l.tables, tableRecord{file, plan.predicate, s.names()}), 0
	s.begin()
	if err := l.scanText(l.newGraphScanner(plan, data, l.shards[0]), plan.Start, len(data)); err != nil {
		return err
	}
	// In DIMACS some count an undirected edge in each direction.
	if plan.Entries >= 0 && plan.Entries != l.entries && (format != DIMACS || plan.HasArcs || plan.Entries != 2*l.entries) {
		return &text.Error{Line: plan.SizeLine, Cause: fmt.Sprintf("this line declares %d entries, and the file has %d; "+
			"unless the file is cut short, correct the line", plan.Entries, l.entries)}
	}
	return s.settle()
}

// checkCounts refuses a first line that may count the nodes and the edges.
func checkCounts(o Options, data []byte, first int) error {
	if o.Header == DetectHeader && graph.StartsWithCounts(data, first) {
		return text.ErrorAt(data, first, "the first line may be an edge, or the numbers of nodes and edges; %s", table.AskHeader)
	}
	return nil
}

func (s *sheet) planGraph() (p *graphPlan, err error) {
	o, data, d := s.file.options, s.data, s.demandOn(s.file)
	p = &graphPlan{columns: []int{0, 1}, picked: o.picks() > 0, cells: s.cells}
	switch s.format {
	case MatrixMarket:
		p.Layout, err = graph.MatrixMarket(data)
	case DIMACS:
		p.Layout, err = graph.DIMACS(data)
	default:
		p.Layout, err = s.edgeLayout()
	}
	if err != nil {
		return nil, err
	}
	if p.picked {
		p.columns, err = pickColumns(o, s.header, cmp.Or(p.Width, table.MaxColumns))
	} else {
		p.columns, err = d.followHeader(s.header, p.columns)
	}
	p.hasHeader = s.header != nil
	p.predicate = term.Indicator{Name: cmp.Or(d.name, s.file.stem()), Arity: len(p.columns)}
	switch {
	case err != nil:
	case d.isMatrix && !d.wants(len(p.columns)):
		err = fmt.Errorf("%s needs %d column(s); pick them with the option columns([I,J])", term.Indicator{Name: d.name, Arity: d.only()}, d.only())
	case p.Bipartite && !p.picked && (s.spec == nil || s.spec.Types[0] == s.spec.Types[1]):
		err = errors.New("the graph is bipartite, so node 1 on the left is not node 1 on the right, though both would be the constant 1; " +
			"the option columns([1,2]) accepts that")
	case p.Removals && !p.picked:
		err = errors.New("edges are added and removed over time; the option columns([1,2,3,4]) also reads the sign and the time, " +
			"and columns([1,2]) takes every line for an edge")
	}
	if err != nil {
		return nil, &text.Error{Line: 1, Cause: err.Error()}
	}
	return p, nil
}

func (s *sheet) edgeLayout() (*graph.Layout, error) {
	layout, o, data := graph.Edges(s.data), s.file.options, s.data
	if o.Separator != 0 {
		if layout.Commas = o.Separator == ','; !strings.ContainsRune(", \t", o.Separator) {
			return nil, &text.Error{Cause: "blanks or commas separate the cells of a list of edges; for another separator give the option format(csv)"}
		}
	}
	first := layout.Fields(nil, data[layout.Start:text.LineEnd(data, layout.Start)], table.MaxColumns)
	if o.Header != WithHeader && (o.Header == NoHeader || !o.picksByName() && !table.AreSureNames(first[:min(2, len(first))])) {
		return layout, checkCounts(o, data, layout.Start)
	}
	for _, cell := range first {
		s.header = append(s.header, string(cell))
	}
	if o.Header == DetectHeader {
		s.headerLine = text.LineAt(data, layout.Start)
	}
	next := text.NextLine(data, layout.Start)
	s.headerText, s.body, layout.Start = data[layout.Start:next], data[next:], next
	return layout, nil
}

// line returns the first that has a cell in a column, or 0. If bare, one in quotes does not count.
func (p *graphPlan) line(data []byte, cell string, column int, bare bool) int {
	var fields [][]byte
	for at := p.Start; at < len(data); at = text.NextLine(data, at) {
		line := data[at:text.LineEnd(data, at)]
		if fields, _ = p.entry(fields[:0], line); string(cellAt(fields, column)) == cell && (!bare || !bytes.Contains(line, []byte(`"`+cell+`"`))) {
			return text.LineAt(data, at)
		}
	}
	return 0
}

// entry appends the fields of the entry on a line, if it has one, and says how it is mirrored.
func (p *graphPlan) entry(fields [][]byte, line []byte) ([][]byte, graph.Symmetry) {
	symmetry := p.Symmetry
	if p.Tagged {
		if line = bytes.TrimLeft(line, " \t"); len(line) == 0 || line[0] == 'c' || line[0] == 'n' {
			return fields, symmetry
		}
		// In DIMACS an edge is undirected, whether or not its line starts with e. An arc is directed.
		if line[0] != 'a' {
			symmetry = graph.Symmetric
		}
		if line[0] == 'a' || line[0] == 'e' {
			line = line[1:]
		}
	}
	return p.Fields(fields, line, max(5, slices.Max(p.columns)+1)), symmetry
}

// A graphScanner reads an entry from each line.
type graphScanner struct {
	*graphPlan
	load     *load
	data     []byte
	shard    *gather.Shard
	relation *gather.Relation
	isFork   bool
	row, col int64 // of the next entry of a dense matrix
	fields   [][]byte
	args     []uint32
}

func (l *load) newGraphScanner(plan *graphPlan, data []byte, shard *gather.Shard) *graphScanner {
	return &graphScanner{
		graphPlan: plan, load: l, data: data, shard: shard,
		row: plan.FirstRow(1), col: 1, args: make([]uint32, len(plan.columns)),
	}
}

func (s *graphScanner) fork(shard *gather.Shard) scanner {
	fork := s.load.newGraphScanner(s.graphPlan, s.data, shard)
	fork.isFork = true
	return fork
}

func (s *graphScanner) boundary(from, limit int) int { return lineBoundary(s.data, from, limit) }

func (s *graphScanner) scan(at, to int, into *notes) (int, error) {
	if s.Dense && s.isFork {
		return 0, errOutOfOrder
	}
	for at < to {
		end := text.LineEnd(s.data, at)
		if err := s.load.reserveForLine(end - at); err != nil {
			return 0, err
		}
		if err := s.read(at, bytes.TrimPrefix(s.data[at:end], []byte(text.ByteOrderMark)), into); err != nil {
			return 0, text.ErrorAt(s.data, at, "%v", err)
		}
		at = text.NextLine(s.data, end)
	}
	return at, nil
}

func (s *graphScanner) read(at int, line []byte, into *notes) (err error) {
	var symmetry graph.Symmetry
	first := 0
	if s.fields = s.fields[:0]; s.Dense {
		s.fields, first = append(s.fields, nil, nil), 2
	}
	if s.fields, symmetry = s.entry(s.fields, line); len(s.fields) == first {
		return nil
	}
	into.entries++
	if needed := max(s.Width, 2, slices.Max(s.columns)+1); len(s.fields) < needed || s.Width > 0 && len(s.fields) > needed {
		return fmt.Errorf("the entry has %d field(s) where %d are needed", len(s.fields)-first, needed-first)
	}
	var ends [2]uint32
	if s.Rows >= 0 {
		ends, err = s.ids()
	} else {
		if len(line) > term.MaxTokenLength || bytes.IndexByte(line, 0) >= 0 {
			return errors.New("the line holds a zero byte, or is past the limit of 16 MiB")
		}
		if s.cells.leavesOut(s.fields, s.columns) {
			return nil
		}
		for arg, column := range s.columns {
			if len(s.fields[column]) == 0 {
				into.noteEmpty(arg, at)
			}
		}
		err = s.checkNames()
		ends = [2]uint32{s.cells.number(s.shard, s.fields[0]), s.cells.number(s.shard, s.fields[1])}
	}
	if err != nil || s.isZero() {
		return err
	}
	if err = s.add(ends, graph.General); err == nil && symmetry != graph.General && ends[0] != ends[1] {
		err = s.add([2]uint32{ends[1], ends[0]}, symmetry)
	}
	return err
}

func (s *graphScanner) ids() (ends [2]uint32, err error) {
	ids := [2]int64{s.row, s.col}
	if !s.Dense {
		for i, most := range [2]int64{s.Rows, s.Cols} {
			if ids[i] = graph.ID(s.fields[i], most); ids[i] == 0 {
				return ends, fmt.Errorf("`%.30s` is not an id from 1 to %d, as line %d declares", s.fields[i], most, s.SizeLine)
			}
		}
	} else if s.row++; s.row > s.Rows {
		s.col++
		s.row = s.FirstRow(s.col)
	}
	return [2]uint32{s.shard.AddInt(ids[0]), s.shard.AddInt(ids[1])}, nil
}

// isZero holds for an entry of an array that is no edge, unless its value is asked for.
func (s *graphScanner) isZero() bool {
	return s.Dense && slices.Max(s.columns) < 2 && !slices.ContainsFunc(s.fields[2:], func(field []byte) bool {
		f, err := strconv.ParseFloat(fortranExponent.Replace(string(field)), 64)
		return err != nil || f != 0
	})
}

// checkNames refuses a line whose names seem to hold the separator, as (0, 1) and New York do.
func (s *graphScanner) checkNames() error {
	const advice = "put a tab between the names, or put them in quotes; the option columns([1,2]) reads the first two fields as they are"
	if s.picked {
		return nil
	}
	for _, name := range s.fields[:2] {
		if len(name) > 0 && (name[0] == '"' || name[0] == '(' && bytes.IndexByte(name, ')') < 0) {
			return fmt.Errorf("`%.30s` seems to be only part of a name; %s", name, advice)
		}
	}
	if third := cellAt(s.fields, 2); len(third) > 0 && !numeral.MayStart(third[0]) && third[0] != '{' && !s.hasHeader {
		return fmt.Errorf("the line has a third word, `%.30s`; %s", third, advice)
	}
	return nil
}

// add records the entry in hand, or its mirror image.
func (s *graphScanner) add(ends [2]uint32, mirror graph.Symmetry) error {
	for i, column := range s.columns {
		switch {
		case column < 2:
			s.args[i] = ends[column]
		case s.Field == "":
			s.args[i] = s.cells.number(s.shard, s.fields[column])
		default:
			value, err := s.value(s.fields[column], mirror == graph.Skew || mirror == graph.Hermitian && column == 3)
			if err != nil {
				return err
			}
			s.args[i] = s.shard.AddTerm(value)
		}
	}
	if s.relation == nil {
		s.relation = s.shard.Relation(s.predicate)
	}
	s.relation.Add(s.args)
	return nil
}

var fortranExponent = strings.NewReplacer("D", "e", "d", "e")

// value reads one of the type that a Matrix Market file declares.
func (s *graphScanner) value(field []byte, negated bool) (term.Term, error) {
	written := strings.TrimPrefix(string(field), "+")
	if negated {
		written = strings.TrimPrefix("-"+written, "--")
	}
	if strings.HasSuffix(s.Field, "integer") {
		value, ok := numeral.Parse(written, false)
		if _, isFloat := value.(term.Float); ok && !isFloat {
			return value, nil
		}
	} else if f, err := strconv.ParseFloat(fortranExponent.Replace(written), 64); err == nil {
		if f == 0 {
			f = math.Abs(f)
		}
		return s.cells.float(f), nil
	}
	return nil, fmt.Errorf("`%.30s` is not a value of the type %s", field, s.Field)
}
