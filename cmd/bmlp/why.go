package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
)

func (a *app) whyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "why FILE... --goal FACT",
		Example: `  bmlp why family.pl --goal 'ancestor(ann,cy)'`,
	}
	return a.goalCommand(cmd, func(ctx context.Context, t task) error {
		if t.rules != nil {
			return usagef("only a fact of one predicate has a proof")
		}
		proof, err := t.program.Why(ctx, t.engine, t.call)
		if err != nil {
			return err
		}
		if proof == nil {
			return fmt.Errorf("%s does not hold", cmd.Flag("goal").Value)
		}
		_, err = fmt.Fprintln(a.screen.stdout, proof)
		return err
	})
}
