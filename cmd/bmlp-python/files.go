package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	_ "github.com/bmlp-go/bmlp/facts/parquet"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/plot"
	"github.com/bmlp-go/bmlp/term"
)

// A file is a path, with the options of bmlp.File.
type file struct {
	Path          string
	Name          term.Atom
	Format        string
	Header        *bool
	Columns       []int
	ColumnNames   []string `json:"column_names"`
	Encoding      string
	Separator     rune
	Numbers       facts.Numbers
	Missing       []string
	Fill          *string
	Comments      *bool
	Strict        bool
	AllowFormulas bool `json:"allow_formulas"`
}

func (f file) options() (options facts.Options, err error) {
	options = facts.Options{
		Columns: f.Columns, ColumnNames: f.ColumnNames, Fill: f.Fill, Comments: f.Comments, Encoding: f.Encoding, Separator: f.Separator,
		Numbers: f.Numbers, Missing: f.Missing, Strict: f.Strict, AllowFormulas: f.AllowFormulas,
	}
	if f.Header != nil {
		options.Header = map[bool]facts.Header{true: facts.WithHeader, false: facts.NoHeader}[*f.Header]
	}
	if f.Format != "" {
		options.Format, err = facts.ParseFormat(f.Format)
	}
	return options, cmp.Or(err, options.Validate())
}

func (f file) source() (facts.Source, error) {
	options, err := f.options()
	if f.Name != "" {
		return facts.File(f.Path, options).Named(f.Name), err
	}
	return facts.File(f.Path, options), err
}

func (c *call) readDatabase(f file, questions ...facts.Source) (*facts.Database, error) {
	source, err := f.source()
	if err != nil {
		return nil, err
	}
	c.warnings = nil
	return facts.Loader{Engine: c.engine, Warn: c.warnOfSource}.Read(c.ctx, append(questions, source)...)
}

// anyTable is a name that only a table answers to, as it takes whatever name it is given.
const anyTable = "$table"

type readParams struct {
	File file
	// DropNA leaves out the rows with a missing value.
	DropNA bool
	// For, if set, is the program whose facts these are. Its rules say which columns are wanted, and may ignore a missing value.
	For *compileParams
}

// questions returns the rules of a program. Large sources are passed over, which would take as long again to read.
func (c *call) questions(p *compileParams) facts.Source {
	const largest = 1 << 20
	var sources []facts.Source
	for _, text := range p.Texts {
		if len(text) <= largest {
			sources = append(sources, facts.Bytes("rules", []byte(text), facts.Options{Format: facts.Prolog}))
		}
	}
	for _, f := range p.Files {
		source, _ := f.source()
		if info, err := os.Stat(f.Path); err == nil && info.Mode().IsRegular() && info.Size() <= largest && !source.IsData() {
			sources = append(sources, source)
		}
	}
	db, err := facts.Loader{Engine: c.engine, Warn: ignore, Sparse: true}.Read(c.ctx, sources...)
	if err != nil {
		return facts.Questions() // Compiling reports the fault, unless the rules are Soufflé's.
	}
	return facts.Questions(slices.Concat(db.Directives, db.Rules)...)
}

// read returns the predicate of a file that has the given name, or else its only one.
func read(c *call, p readParams) (*relation, error) {
	var questions facts.Source
	if p.For != nil {
		questions = c.questions(p.For)
	}
	named := p.File
	named.Name = cmp.Or(p.File.Name, anyTable)
	db, err := c.readDatabase(named, questions)
	if err == nil && p.File.Name == "" && len(db.Relations) == 0 {
		db, err = c.readDatabase(p.File)
	}
	switch {
	case err != nil:
		return nil, err
	case len(db.Gaps) > 0 && p.DropNA && !slices.Contains(p.File.Missing, db.Gaps[0].Marker):
		for _, gap := range db.Gaps {
			p.File.Missing = append(p.File.Missing, gap.Marker)
		}
		return read(c, p)
	case len(db.Gaps) > 0 && p.For == nil:
		return nil, db.Gaps[0].ReadBy("the relation")
	}
	r, err := c.onlyRelation(p.File, db)
	if err == nil && len(db.Relations) > 0 {
		r.columns, r.gaps = db.Relations[0].Columns, db.Gaps
	}
	return r, err
}

func (c *call) onlyRelation(f file, db *facts.Database) (*relation, error) {
	refuse := func(pos term.Position, format string, args ...any) error {
		pos.File = f.Path
		return &facts.InputError{Pos: pos, Cause: fmt.Sprintf(format, args...)}
	}
	if len(db.Rules) > 0 {
		return nil, refuse(db.Rules[0].Pos, "%s is not a ground fact with arguments; bmlp.Program reads rules", terms.Brief(db.Rules[0].Term, 80))
	}
	switch len(db.Relations) {
	case 0:
		if len(db.Empty) == 0 {
			c.warn("source", fmt.Sprintf("%s: there are no facts of %s, so it is empty", f.Path, cmp.Or(f.Name, "the relation")))
		}
		return c.ofTuples(cmp.Or(len(f.Columns), 2), engine.NewDomain(), nil)
	case 1:
		if r := db.Relations[0]; r.Matrix == nil {
			return c.ofTuples(r.Predicate.Arity, db.Constants, r.Tuples)
		}
		return ofMatrix(db.Relations[0].Matrix, nil)
	}
	var names []string
	for _, r := range db.Relations[:min(len(db.Relations), 8)] {
		names = append(names, r.Predicate.String())
	}
	return nil, refuse(term.Position{}, "there are %d predicates, such as %s; choose one with name=, or give the file to bmlp.Program",
		len(db.Relations), strings.Join(names, ", "))
}

// listFacts gives each fact of arity one or two in a file, as a tuple that starts with its name.
func listFacts(c *call, f file) (none, error) {
	db, err := c.readDatabase(f)
	if err != nil {
		return none{}, err
	}
	if len(db.Gaps) > 0 {
		return none{}, db.Gaps[0].ReadBy("the list of facts")
	}
	var all []term.Term
	for _, stored := range db.Relations {
		if stored.Matrix == nil {
			continue
		}
		r, _ := ofMatrix(stored.Matrix, nil)
		for args := range r.facts() {
			all = append(all, term.New("-", append([]term.Term{stored.Predicate.Name}, args...)...))
		}
	}
	c.results = encodeConstants(all)
	return none{}, nil
}

type writeParams struct {
	File    file
	Columns []string
}

func write(c *call, p writeParams) (none, error) {
	options, err := p.File.options()
	if err != nil {
		return none{}, err
	}
	r := c.relation(0)
	answers := r.asAnswers()
	answers.Name, answers.Columns = p.File.Name, p.Columns
	if answers.Like, err = c.takeConstants(); err != nil {
		return none{}, err
	}
	for range r.arity {
		answers.Args = append(answers.Args, &term.Var{})
	}
	if r.strips != nil {
		answers.Pieces = func(yield func(facts.Answers, error) bool) {
			for piece, err := range c.pieces(r) {
				if err != nil {
					yield(facts.Answers{}, err)
					return
				}
				if !yield(piece.asAnswers(), nil) {
					return
				}
			}
		}
	}
	return none{}, c.writer().WriteFile(c.ctx, p.File.Path, answers, options)
}

// asAnswers gives the writer whatever facts r holds.
func (r *relation) asAnswers() facts.Answers {
	const factsInBatch = 1 << 14
	switch {
	case r.matrix != nil:
		return facts.Answers{Matrix: r.matrix}
	case r.strips != nil:
		return facts.Answers{Domain: r.constants}
	case r.arity == 0:
		return facts.Answers{Domain: r.constants, Batches: r.positions()}
	}
	return facts.Answers{Domain: r.constants, Batches: slices.Chunk(r.tuples, r.arity*factsInBatch)}
}

func (c *call) writer() facts.Writer { return facts.Writer{Engine: c.engine, Warn: c.warnOfSource} }

func ignore(facts.Warning) {}

func save(c *call, f file) (none, error) {
	return none{}, c.writer().Save(c.ctx, f.Path, facts.Saved{Matrix: c.relation(0).matrix})
}

func load(c *call, f file) (*relation, error) {
	saved, err := facts.Load(c.ctx, c.engine, f.Path)
	return ofMatrix(saved.Matrix, err)
}

// dump gives the arrays of a pickle. A matrix is in the saved format, which keeps it compressed.
func dump(c *call, _ none) (none, error) {
	r := c.relation(0)
	if r.matrix == nil {
		c.results = append(encodeConstants(r.constants.Constants()), bytesOf(r.tuples))
		return none{}, nil
	}
	return none{}, c.giveFile(func(path string) error { return c.writer().Save(c.ctx, path, facts.Saved{Matrix: r.matrix}) })
}

// restore is the reverse of dump.
func restore(c *call, p columnsParams) (r *relation, err error) {
	switch p.Arity {
	case 0:
		return truth(p.Holds), nil
	case 1, 2:
		err = inTemporaryFile(func(path string) error {
			if err = os.WriteFile(path, c.takeArray(), 0o600); err == nil {
				r, err = load(c, file{Path: path})
			}
			return err
		})
		return r, err
	}
	constants, err := c.takeConstants()
	if err != nil {
		return nil, err
	}
	d, positions, err := c.engine.Number(c.ctx, constants)
	if err != nil {
		return nil, err
	}
	tuples := arrayOf[uint32](c.takeArray())
	for i, place := range tuples {
		tuples[i] = positions[place]
	}
	return c.ofTuples(p.Arity, d, tuples)
}

// draw gives a PNG picture.
func draw(c *call, p struct{ Title string }) (none, error) {
	return none{}, c.giveFile(func(path string) error { return plot.WriteFile(c.ctx, c.relation(0).matrix, p.Title, path) })
}

// giveFile replies with the bytes that write puts in a file.
func (c *call) giveFile(write func(path string) error) error {
	return inTemporaryFile(func(path string) error {
		if err := write(path); err != nil {
			return err
		}
		written, err := os.Stat(path)
		if err != nil {
			return err
		}
		if err := c.reserve(written.Size()); err != nil {
			return err
		}
		data, err := os.ReadFile(path)
		c.results = [][]byte{data}
		return err
	})
}

func inTemporaryFile(use func(path string) error) error {
	dir, err := os.MkdirTemp("", "bmlp-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	return use(filepath.Join(dir, "relation"))
}
