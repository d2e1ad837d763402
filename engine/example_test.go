package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func Example() {
	ctx := context.Background()
	var e engine.Engine
	nodes := engine.NewDomain(term.Atom("a"), term.Atom("b"), term.Atom("c"))
	edge, err := e.FromPairs(ctx, nodes, nodes, []engine.Pair{{Row: 0, Col: 1}, {Row: 1, Col: 2}})
	if err != nil {
		log.Fatal(err)
	}
	path, err := e.RMS(ctx, edge)
	if err != nil {
		log.Fatal(err)
	}
	for from, to := range path.All() {
		fmt.Println(from, to)
	}
	// Output:
	// a b
	// a c
	// b c
}

func ExampleEngine_FromStrings() {
	ctx, e := context.Background(), engine.Engine{}
	edge, _ := e.FromStrings(ctx, [][2]string{{"a", "b"}, {"b", "c"}})
	path, _ := e.RMS(ctx, edge)
	fmt.Println(path)
	// Output: {(a,b), (a,c), (b,c)}
}

func ExampleEngine_SMP() {
	ctx := context.Background()
	var e engine.Engine
	nodes := engine.NewDomain(term.Atom("a"), term.Atom("b"), term.Atom("c"))
	edge, _ := e.FromPairs(ctx, nodes, nodes, []engine.Pair{{Row: 0, Col: 1}, {Row: 1, Col: 2}})
	start, _ := e.Vector(ctx, nodes, 1)
	reached, _, err := e.SMP(ctx, start, edge)
	if err != nil {
		log.Fatal(err)
	}
	for _, node := range reached.All() {
		fmt.Println(node)
	}
	// Output: c
}
