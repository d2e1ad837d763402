package prologlib

import (
	"cmp"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// plainGoal takes a goal whose answers are exactly those of its general form.
func (c *call) plainGoal() (g goal, general term.Term, targets []term.Term, err error) {
	if g, err = c.goal(); err != nil {
		return g, nil, nil, err
	}
	if g.hasPattern() {
		return g, nil, nil, iso.DomainError("bmlp_goal", g.term, "each argument must be ground or a variable")
	}
	general, targets = g.general()
	return g, general, targets, nil
}

func countAnswersBy(c *call) (Answers, error) {
	g, general, targets, err := c.plainGoal()
	if err = cmp.Or(err, param.CheckIntegerOutput(c.args[3], "the count")); err != nil {
		return nil, err
	}
	target := slices.Index(targets, c.args[2])
	if target < 0 {
		return nil, iso.New(term.New("domain_error", term.Atom("bmlp_goal_variable"), c.args[2]), "answers are counted by one of the goal's variables")
	}
	var by *term.Var
	terms.Subterms(general, func(t term.Term) {
		if v, ok := t.(*term.Var); ok && v.Name == variableName(target) {
			by = v
		}
	})
	counts, err := g.program.CountBy(c.ctx, c.engine, general, by)
	if err != nil {
		return nil, err
	}
	var positions []int
	for position, count := range counts.Answers {
		if count > 0 {
			positions = append(positions, position)
		}
	}
	return solutions(0, len(positions), func(i int) Solution {
		return Solution{nil, nil, counts.Domain.At(positions[i]), term.Int(counts.Answers[positions[i]])}
	}), nil
}

func writeAnswers(c *call) (Answers, error) {
	g, general, _, err := c.plainGoal()
	if err != nil {
		return nil, err
	}
	path, err := param.Path(c.args[2], "the file's name")
	if err != nil {
		return nil, err
	}
	answers, err := g.program.Output(c.ctx, c.engine, general)
	if err != nil {
		return nil, err
	}
	return success, c.writer().WriteFile(c.ctx, path, answers, c.options.file.Layout)
}

// A stream is the state of one call of bmlp_stream. Answers must come quickly, so each
// host defines that predicate as a loop: a call that may block computes a piece, and another enumerates it.
type stream struct {
	mu      sync.Mutex
	program *program
	cursor  *datalog.Cursor
	piece   *datalog.Answers
}

const streamKind = "bmlp_stream"

// Bytes reports the stream as large, so that the host collects abandoned ones soon. Each holds a piece and the graph's
// components.
func (s *stream) Bytes() int64 { return s.program.weight }

func openStream(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	general, _ := g.general()
	return bind(2, &term.Blob{Kind: streamKind, Value: &stream{program: g.program, cursor: g.program.Cursor(general)}}), nil
}

// nextPiece fails after the last.
func nextPiece(c *call) (Answers, error) {
	s, err := param.Handle[*stream](c.args[0], streamKind)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.piece = nil; s.cursor != nil {
		if s.piece, err = s.cursor.Next(c.ctx, c.engine); s.piece == nil && err == nil {
			s.cursor = nil
		}
	}
	return holds(s.piece != nil), err
}

func answerFromPiece(c *call) (Answers, error) {
	s, err := param.Handle[*stream](c.args[0], streamKind)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	piece := s.piece
	s.mu.Unlock()
	g, err := s.program.goal(c.args[1])
	if err != nil || piece == nil {
		return nil, err
	}
	_, targets := g.general()
	return c.enumerate(g, targets, piece)
}
