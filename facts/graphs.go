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
	cells     cellReader
}

func (l *load) readGraph(file Source, data []byte, format Format) error {
	plan, err := l.planGraph(file, data, format)
	if err != nil {
		return err
	}
	s := l.newGraphScanner(plan, data, l.shards[0])
	l.entries = 0
	if err := l.scanText(s, plan.Start, len(data)); err != nil {
		return err
	}
	sizeLine := term.Position{File: file.path, Line: plan.SizeLine}
	switch message := fmt.Sprintf("this line declares %d entries, and the file has %d", plan.Entries, l.entries); {
	case plan.Entries < 0 || plan.Entries == l.entries:
	case format == MatrixMarket:
		return &InputError{sizeLine, message}
	case plan.Entries != 2*l.entries: // Some count an undirected edge in each direction.
		l.warn(sizeLine, "%s", message)
	}
	if format == Edges && file.options.Header == DetectHeader && plan.StartsWithSize(data, l.entries-1) {
		l.warn(term.Position{File: file.path, Line: (&text.Lines{Text: data}).At(plan.Start)},
			"the first line is read as an edge, though it looks like the numbers of nodes and edges; "+
				"if it is that give the option header(true), and if not, header(false)")
	}
	l.warnOfTallies(file)
	l.addTable(tableRecord{file: file, predicate: plan.predicate, format: format, find: func(wanted []term.Term) (found finding, err error) {
		data, err := l.text(file, format)
		if err == nil {
			found = plan.find(data, wanted)
		}
		return found, err
	}})
	return nil
}

func (l *load) planGraph(file Source, data []byte, format Format) (p *graphPlan, err error) {
	o := file.options
	p = &graphPlan{columns: []int{0, 1}, picked: len(o.Columns) > 0, cells: cellReader{Options: o}}
	switch format {
	case MatrixMarket:
		p.Layout, err = graph.MatrixMarket(data)
	case DIMACS:
		p.Layout, err = graph.DIMACS(data)
	default:
		p.Layout, err = l.edgeLayout(file, data)
	}
	if err != nil {
		return nil, err
	}
	if p.picked {
		p.columns = fromZero(o.Columns)
	}
	if last := slices.Max(p.columns); p.Width > 0 && last >= p.Width {
		return nil, &text.Error{Line: 1, Cause: fmt.Sprintf("the option columns asks for column %d, but an entry of a %s matrix has %d", last+1, p.Field, p.Width)}
	}
	name, arity := l.tableName(file)
	if p.predicate = (term.Indicator{Name: cmp.Or(name, file.stem()), Arity: len(p.columns)}); arity != 0 && arity != len(p.columns) {
		return nil, &text.Error{Cause: fmt.Sprintf("%s needs %d column(s); pick them with the option columns([I,J])", term.Indicator{Name: name, Arity: arity}, arity)}
	}
	top := term.Position{File: file.path, Line: 1}
	if p.Bipartite && !p.picked && (l.spec == nil || l.spec.Types[0] == l.spec.Types[1]) {
		l.warn(top, "the graph is bipartite, so node 1 on the left is not node 1 on the right, though both are the constant 1; the option columns([1,2]) accepts that")
	}
	if p.Removals && !p.picked {
		l.warn(top, "edges are added and removed over time, and all are read as facts; the option columns([1,2,3,4]) also reads the sign and the time")
	}
	return p, nil
}

func (l *load) edgeLayout(file Source, data []byte) (*graph.Layout, error) {
	layout, o := graph.Edges(data), file.options
	if o.Separator != 0 {
		if layout.Commas = o.Separator == ','; !strings.ContainsRune(", \t", o.Separator) {
			return nil, &text.Error{Cause: "blanks or commas separate the cells of a list of edges; for another separator give the option format(csv)"}
		}
	}
	first := layout.Fields(nil, data[layout.Start:text.LineEnd(data, layout.Start)], 2)
	if o.Header == WithHeader || o.Header == DetectHeader && table.AreSureNames(first) {
		if o.Header == DetectHeader && bytes.Contains(data[text.NextLine(data, layout.Start):], first[0]) {
			l.warn(term.Position{File: file.path, Line: (&text.Lines{Text: data}).At(layout.Start)}, "%s", doubtfulHeader(term.Atom(first[0])))
		}
		layout.Start = text.NextLine(data, layout.Start)
	}
	return layout, nil
}

// find returns the first of some constants that the file holds, with its line.
func (p *graphPlan) find(data []byte, wanted []term.Term) finding {
	texts := make([]string, len(wanted))
	for i, constant := range wanted {
		texts[i] = cellText(constant)
	}
	var fields [][]byte
	for at := p.Start; at < len(data) && !p.Dense; at = text.NextLine(data, at) {
		fields, _ = p.entry(fields[:0], data[at:text.LineEnd(data, at)])
		for _, column := range p.columns {
			for i := 0; i < len(texts) && column < len(fields) && (column < 2 || p.Rows < 0); i++ {
				if texts[i] == string(fields[column]) {
					return finding{constant: wanted[i], line: (&text.Lines{Text: data}).At(at)}
				}
			}
		}
	}
	return finding{}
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
	lines    text.Lines
	shard    *gather.Shard
	relation *gather.Relation
	isFork   bool
	row, col int64 // of the next entry of a dense matrix
	fields   [][]byte
	args     []uint32
}

func (l *load) newGraphScanner(plan *graphPlan, data []byte, shard *gather.Shard) *graphScanner {
	return &graphScanner{
		graphPlan: plan, load: l, data: data, lines: text.Lines{Text: data}, shard: shard,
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
		if err := s.line(at, bytes.TrimPrefix(s.data[at:end], []byte(text.ByteOrderMark)), into); err != nil {
			return 0, text.ErrorAt(s.data, at, "%v", err)
		}
		at = text.NextLine(s.data, end)
	}
	return at, nil
}

func (s *graphScanner) line(at int, line []byte, into *notes) (err error) {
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
		if left := s.cells.leftOut(s.fields, s.columns); left != kept || len(s.fields[0]) == 0 || len(s.fields[1]) == 0 {
			if left != declaredMissing {
				into.tallies[emptyCells].add(&s.lines, at)
			}
			return nil
		}
		if s.cells.Format == "" && (s.fields[0][0] == '"' || s.fields[1][0] == '"') {
			into.tallies[quotedEdges].add(&s.lines, at)
		}
		ends = [2]uint32{s.cells.number(s.shard, s.fields[0]), s.cells.number(s.shard, s.fields[1])}
	}
	if err != nil {
		return err
	}
	if len(s.fields) > 2 && !s.picked {
		s.doubtValue(at, into)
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

// doubtValue counts the entries whose third field, which is not read, suggests that they are no edge as they stand.
func (s *graphScanner) doubtValue(at int, into *notes) {
	switch value := s.fields[2]; {
	case s.Dense:
		if f, err := strconv.ParseFloat(string(value), 64); err == nil && f == 0 {
			into.tallies[zeroEntries].add(&s.lines, at)
		}
	case s.Rows < 0 && len(value) > 0 && !numeral.MayStart(value[0]) && value[0] != '{':
		into.tallies[wordyEdges].add(&s.lines, at)
	}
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
