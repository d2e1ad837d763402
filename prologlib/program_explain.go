package prologlib

import (
	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

func explainGoal(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	analyzes, err := wantsAnalysis(c.args[2:])
	if err != nil {
		return nil, err
	}
	general, _ := g.general()
	var text string
	if !analyzes {
		text, err = g.program.Explain(general)
	} else if err = c.block(); err == nil {
		text, err = g.program.Analyze(c.ctx, c.engine, general)
	}
	if err == nil {
		c.host.Print(text)
	}
	return success, err
}

// wantsAnalysis reads the option analyze from a call's list of options, if it has one.
func wantsAnalysis(lists []term.Term) (analyzes bool, err error) {
	if len(lists) == 0 {
		return false, nil
	}
	err = param.EachOption(lists[0], func(name term.Atom, value term.Term) error {
		if name != "analyze" {
			return nil
		}
		answer, err := param.Choice(value, name, "true", "false")
		analyzes = answer == "true"
		return err
	})
	return analyzes, err
}

func proveFact(c *call) (Answers, error) {
	g, err := c.goal()
	if err != nil {
		return nil, err
	}
	if !term.IsGround(g.term) {
		return nil, iso.InstantiationError("only a ground fact has a proof, but found " + iso.Brief(g.term))
	}
	if !terms.IsVar(c.args[2]) && terms.ArgsOf(c.args[2], "-", 2) == nil {
		return nil, iso.TypeError("pair", c.args[2], "the proof must be Fact-SubProofs or unbound")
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
	return iso.New(term.New("resource_error", term.Atom("memory")),
		"the proof of %s has %.3g steps, which is more than Prolog has room for", iso.Brief(proof.Goal), steps)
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
