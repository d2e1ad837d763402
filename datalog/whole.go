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
)

// request asks for the predicates of the program's .output and .printsize.
func (s *Souffle) request() database.Request {
	request := database.Request{Outputs: make([]rule.Pred, len(s.translation.Outputs))}
	for i, output := range s.translation.Outputs {
		request.Outputs[i] = rule.Named(output.Predicate)
	}
	return request
}

// materialise derives a request's outputs by one plan, and keeps them. Any other relation is freed after its last reader.
func (p *Program) materialise(ctx context.Context, e engine.Engine, request database.Request) (err error) {
	defer export(&err)
	defer p.enter().Leave()
	p.db.Evaluate(set.NewTeam(ctx, e), request)
	return nil
}

// Explain is [Program.Explain] for all the outputs, of a program that was compiled from [Souffle.Input].
func (s *Souffle) Explain(p *Program) (text string, err error) {
	defer export(&err)
	defer p.enter().Leave()
	return p.db.Explain(set.NewTeam(context.Background(), engine.Engine{}), s.request()), nil
}

// Analyze is [Program.Analyze] for all the outputs, which it does not write. The rules come by their time, the costliest first.
func (s *Souffle) Analyze(ctx context.Context, e engine.Engine, p *Program) (text string, err error) {
	defer export(&err)
	defer p.enter().Leave()
	start, profile, team := time.Now(), &physical.Profile{}, set.NewTeam(ctx, e)
	defer func() {
		text = fmt.Sprintf("%s%s%% %.3f ms in all\n", profile.Costliest(), serialShare(team, profile, start), time.Since(start).Seconds()*1000)
	}()
	p.db.Analyze(team, s.request(), profile)
	return "", nil
}
