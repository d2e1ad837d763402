package prologlib

import (
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/term"
)

// checkSpelling warns, once for a program that was read from files, of a constant in a goal that it holds only in another spelling.
func (c *call) checkSpelling(p *program, goal term.Term) (err error) {
	if !p.checksSpelling.Load() {
		return nil
	}
	holds := func(constant term.Term) bool {
		_, ok := p.Domain().Index(constant)
		return ok
	}
	pred, args, _ := terms.Split(goal)
	for _, arg := range args {
		if pred.Name == "," && pred.Arity == 2 {
			err = c.checkSpelling(p, arg)
		} else if !terms.IsVar(arg) && !terms.IsCompound(arg) && !holds(arg) {
			others := terms.OtherSpellings(arg)
			if i := slices.IndexFunc(others, holds); i >= 0 {
				if err = c.block(); err == nil && p.checksSpelling.Swap(false) {
					c.host.Warn(fmt.Sprintf("the program has %s, which is not the %s of the query; spell the two alike", iso.Brief(others[i]), iso.Brief(arg)))
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
