package datalog

import (
	"context"
	"fmt"
	"time"

	"github.com/bmlp-go/bmlp/datalog/internal/database"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func requestFor(preds []term.Indicator) database.Request {
	request := database.Request{Outputs: make([]rule.Pred, len(preds))}
	for i, pred := range preds {
		request.Outputs[i] = rule.Named(pred)
	}
	return request
}

// materialise derives predicates by one plan, and keeps them. Any other relation is freed after its last reader.
func (p *Program) materialise(ctx context.Context, e engine.Engine, preds []term.Indicator) (err error) {
	defer export(&err)
	defer p.enter().Leave()
	p.db.Evaluate(set.NewTeam(ctx, e), requestFor(preds))
	return nil
}

// outputs returns the predicates of the program's .output and .printsize.
func (s *Souffle) outputs() (preds []term.Indicator) {
	for _, output := range s.translation.Outputs {
		preds = append(preds, output.Predicate)
	}
	return preds
}

// Explain is [Program.Explain] for all the outputs, of a program that was compiled from [Souffle.Input].
func (s *Souffle) Explain(p *Program) (text string, err error) {
	defer export(&err)
	defer p.enter().Leave()
	return p.db.Explain(set.NewTeam(context.Background(), engine.Engine{}), requestFor(s.outputs())), nil
}

// Analyze is [Program.Analyze] for all the outputs, which it does not write. The rules come by their time, the costliest first.
func (s *Souffle) Analyze(ctx context.Context, e engine.Engine, p *Program) (text string, err error) {
	defer export(&err)
	defer p.enter().Leave()
	start, profile, team := time.Now(), &physical.Profile{}, set.NewTeam(ctx, e)
	defer func() {
		text = fmt.Sprintf("%s%s%% %.3f ms in all\n", profile.Costliest(), serialShare(team, profile, start), time.Since(start).Seconds()*1000)
	}()
	p.db.Analyze(team, requestFor(s.outputs()), profile)
	return "", nil
}
