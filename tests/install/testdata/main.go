// A user's program, in a module of its own.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func main() {
	ctx, e := context.Background(), engine.Engine{}
	program, err := datalog.Compile(ctx, e, datalog.File("rules.pl"), datalog.File("graph.pl"))
	if err != nil {
		log.Fatal(err)
	}
	count, err := program.Count(ctx, e, term.New("path", &term.Var{}, &term.Var{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(count)
}
