package prologlib

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

func explainGoal(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	general, targets := g.general()
	text, err := g.program.Explain(withNames(general, len(targets)))
	if err == nil {
		c.host.Print(text)
	}
	return success, err
}

// withNames calls a goal's variables X, Y and so on, since not every host passes their names.
func withNames(general term.Term, variables int) term.Term {
	pred, args, _ := terms.Split(general)
	if variables == 0 {
		return general
	}
	names, named := map[term.Term]term.Term{}, slices.Clone(args)
	for i, arg := range args {
		if !isVar(arg) {
			continue
		}
		if names[arg] == nil {
			names[arg] = &term.Var{Name: variableName(len(names))}
		}
		named[i] = names[arg]
	}
	return term.New(pred.Name, named...)
}

func variableName(n int) string {
	if n < 3 {
		return "XYZ"[n : n+1]
	}
	return "V" + term.Text(term.Int(n+1))
}

func proveFact(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	if !term.IsGround(g.term) {
		return nil, instantiationError("only a ground fact has a proof, but found " + brief(g.term))
	}
	if !isVar(c.args[2]) && argsOf(c.args[2], "-", 2) == nil {
		return nil, typeError("pair", c.args[2], "the proof must be Fact-SubProofs or unbound")
	}
	proof, err := g.program.Why(c.ctx, c.engine, g.term)
	if proof == nil {
		return nil, err
	}
	return bind(2, proof.Term()), c.checkProofRoom(proof)
}

// checkProofRoom refuses a proof that is small as a graph, but too large as a tree.
func (c *call) checkProofRoom(proof *datalog.Proof) error {
	const alwaysFits, bytesPerStep = 10_000, 128
	steps := treeSize(proof, map[*datalog.Proof]float64{})
	if steps <= alwaysFits {
		return nil
	}
	room, err := c.host.Room(c.ctx)
	if err != nil || steps*bytesPerStep <= float64(room) {
		return fromHost(err)
	}
	return newError(term.New("resource_error", term.Atom("memory")),
		"the proof of %s has %.3g steps, which is more than Prolog has room for", brief(proof.Goal), steps)
}

func treeSize(proof *datalog.Proof, known map[*datalog.Proof]float64) float64 {
	if known[proof] == 0 {
		size := 1.0
		for _, premise := range proof.Premises {
			size += treeSize(premise, known)
		}
		known[proof] = size
	}
	return known[proof]
}
