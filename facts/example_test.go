package facts_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// Load a file, close it, and range over the answers.
func Example() {
	ctx := context.Background()
	edge, err := facts.Loader{}.Relation(ctx, facts.File("testdata/graph.pl", facts.Options{}), facts.Spec{Name: "edge"})
	if err != nil {
		log.Fatal(err)
	}
	path, _ := engine.Engine{}.RMS(ctx, edge)
	for x, y := range path.All() {
		fmt.Println(x, y)
	}
	// Output:
	// a b
	// a c
	// b c
}

func ExampleLoader_Relation() {
	loader := facts.Loader{Warn: func(w facts.Warning) { fmt.Println(w) }}
	source := facts.Bytes("pets.pl", []byte("person(ann). person(bo). pet(rex). owns(ann,rex). owns(cy,rex)."), facts.Options{})
	owns, err := loader.Relation(context.Background(), source, facts.Spec{Name: "owns", Types: []term.Atom{"person", "pet"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(owns.Rows().Len(), "x", owns.Cols().Len())
	// Output:
	// pets.pl: 1 fact(s) of owns/2 left out, as a constant lacks its type; the first is owns(cy,rex)
	// 2 x 1
}

func ExampleLoader_Read() {
	db, err := facts.Loader{}.Read(context.Background(),
		facts.Bytes("rules.pl", []byte("near(X,Y) :- road(X,Y)."), facts.Options{}),
		facts.Bytes("export.csv", []byte("From;To\nBern;Basel\n"), facts.Options{}).Named("road"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.Relations[0].Predicate, db.Constants.Constants(), db.Rules[0].Pos)
	// Output: road/2 [Bern Basel] rules.pl:1:1
}

func ExampleInputError() {
	_, err := facts.Loader{}.Read(context.Background(), facts.Bytes("links.csv", []byte("a,b\n\"b,c\n"), facts.Options{}))
	if fault, ok := errors.AsType[*facts.InputError](err); ok {
		fmt.Println(fault.Pos.File, fault.Pos.Line)
	}
	// Output: links.csv 2
}

func ExampleWrite() {
	ctx := context.Background()
	edge, err := facts.Loader{}.Relation(ctx, facts.File("testdata/graph", facts.Options{}), facts.Spec{Name: "edge"})
	if err == nil {
		err = facts.Write(ctx, engine.Engine{}, os.Stdout, facts.Answers{Matrix: edge}, facts.Options{Format: facts.CSV})
	}
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// from,to
	// a,b
	// b,c
}

func ExampleLoad() {
	saved, err := facts.Load(context.Background(), engine.Engine{}, "testdata/version1.bmlp")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(saved.Name, saved.ID, saved.Matrix.Count())
	// Output: e 3 204
}
